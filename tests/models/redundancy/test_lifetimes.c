// One group's sojourn times, against published figures, closed forms and simulation.
#include "cases.h"

#include "reliability/lifetime.h"

#define LINEAR "distribution = \"linear\"; a = 0.03; b = 0.15; processing = 3; wait = 10;"

// From an independent program. Their first two columns are also those of Huang and Xu.
TEST(reference_rows) {
  const struct {
    const char *distribution;
    size_t extra, spares;
    double mttf, sojourns[5];
  } rows[] = {
      {WEAR, 0, 0, 2.2039, {2.2039}},
      {WEAR, 1, 0, 2.7727, {2.2153, 0.5574}},
      {WEAR, 4, 0, 3.6530, {2.2452, 0.5649, 0.3553, 0.2682, 0.2194}},
      {WEAR, 3, 1, 3.654, {2.236, 0.569, 0.358, 0.270, 0.221}},
      {WEAR, 0, 4, 3.625, {2.204, 0.562, 0.358, 0.274, 0.2275}},
      {LINEAR, 1, 0, 2.9830, {1.8463, 1.1367}},
      {LINEAR, 4, 0, 5.1994, {1.8133, 1.1237, 0.8706, 0.7377, 0.6541}},
      {LINEAR, 0, 4, 5.311, {1.8572, 1.1419}},
  };
  for (size_t i = 0; i < MAM_COUNT(rows); i++) {
    const size_t active = 32 + rows[i].extra;
    const solution *solved =
        solve(one_group(active + rows[i].spares, active, 32, 10, rows[i].distribution), NULL);
    assert_close(result_of(solved, "mttf"), rows[i].mttf, 2e-4, 0);
    assert_true(isnan(error_of(solved, "mttf")));
    for (size_t state = 0; state < 5 && rows[i].sojourns[state] > 0; state++)
      assert_close(results_of(solved, "sojourn")[state], rows[i].sojourns[state], 1e-3, 0);
  }
}

TEST(rotation_ratios) {
  const double *sojourns = results_of(solve("cases/redundancy/rotation.cfg", NULL), "sojourn");
  // The first of 36 failures, with each core at 34/36 of the rate.
  assert_close(sojourns[0], tgamma(1.4) * pow(36, -0.4) / (0.1 * 34 / 36), 1e-9, 0);
  assert_close(22.35 * sojourns[1] / sojourns[0], 8.8645, 2e-5, 0);
  assert_close(22.35 * sojourns[2] / sojourns[0], 6.1515, 2e-5, 0);
}

// The sojourn times take the general path for this distribution too, so this checks every integral.
TEST(exponential_closed_forms) {
  const size_t sizes[][3] = {{36, 36, 32},   {36, 32, 32}, {36, 34, 32},      {3, 2, 1},
                             {14, 5, 2},     {9, 1, 1},    {5000, 5000, 100}, {100000, 99998, 99996},
                             {300, 280, 270}};
  for (size_t i = 0; i < MAM_COUNT(sizes); i++) {
    const size_t cores = sizes[i][0], active = sizes[i][1], required = sizes[i][2];
    const solution *solved = solve(
        one_group(cores, active, required, 0.7, "distribution = \"exponential\"; processing = 3; wait = 10;"),
        NULL);
    const double *sojourns = results_of(solved, "sojourn");
    for (size_t state = 0; state <= cores - required; state++) {
      const double working = fmin((double)active, (double)(cores - state));
      assert_close(sojourns[state], 1 / (0.7 / 3 + (working - 0.7) / 10), 1e-7, 0);
    }
  }
}

TEST(a_single_place_adds_its_lives) {
  const struct {
    const char *distribution;
    double mean;
  } distributions[] = {{"shape = 0.2;", 120},
                       {"shape = 60;", tgamma(1 + 1. / 60)},
                       {"distribution = \"lognormal\"; sigma = 3;", exp(4.5)}};
  for (size_t i = 0; i < MAM_COUNT(distributions); i++) {
    const double *sojourns = results_of(
        solve(one_group(6, 1, 1, 1, text_of("%s processing = 2;", distributions[i].distribution)), NULL),
        "sojourn");
    for (size_t state = 0; state < 6; state++)
      assert_close(sojourns[state], 2 * distributions[i].mean, 1e-7, 0);
  }
}

// With two active cores and a spare, the group lasts max(Y, X + Z): X and Y are the first and the last of the
// first two lives, and Z is the spare's. For shape 2, E max(Y - X, Z) has an elementary inner integral.
static double last_of_three(const void *first, double last) {
  const double x = *(const double *)first,
               density = 2 * (2 * x * exp(-x * x)) * (2 * last * exp(-last * last));
  return density * (last + sqrt(M_PI) / 2 * erfc(last - x));
}

static double given_first(const void *unused __attribute__((unused)), double first) {
  return integral_of(last_of_three, &first, first, 8, 1e-12);
}

TEST(hybrid_one_out_of_three) {
  assert_close(result_of(solve(one_group(3, 2, 1, 1, "shape = 2; processing = 1;"), NULL), "mttf"),
               integral_of(given_first, NULL, 0, 8, 1e-11), 1e-8, 0);
}

TEST(hot_warm_and_cold_wait) {
  const char *source = one_group(8, 8, 8, 2, "shape = 2; processing = 4;");
  const double age = sqrt(M_PI / 8) / 2;
  assert_close(result_of(solve(source, NULL), "mttf"), age * 4, 1e-9, 0);
  assert_close(result_of(solve(source, OVERRIDES("groups.g.lifetime.wait=Hot")), "mttf"), age * 4, 1e-9, 0);
  assert_close(result_of(solve(source, OVERRIDES("groups.g.lifetime.wait=cold")), "mttf"), age * 16, 1e-9, 0);
  assert_close(result_of(solve(source, OVERRIDES("groups.g.lifetime.wait=4380 days")), "mttf"), age * 8, 1e-9,
               0);
}

TEST(wear_out_rates_by_active_cores) {
  const char *rates =
      "shape = 1; rate = ({ active = 5; rate = 0.1; }, { active = 2; rate = \"0.4 /year\"; });";
  const double *sojourns = results_of(solve(one_group(5, 4, 2, 1, rates), NULL), "sojourn");
  const double expected[] = {1 / 0.8, 1 / 0.8, 1 / 0.9, 1 / 0.8};
  for (size_t state = 0; state < 4; state++) assert_close(sojourns[state], expected[state], 1e-7, 0);
  const solution *rotating = solve(one_group(5, 2, 2, 1, rates), OVERRIDES("groups.g.rotation=true"));
  assert_close(result_of(rotating, "mttf"), 4 / 0.8, 1e-7, 0);
}

typedef enum scheme { DEGRADING, STANDBY, HYBRID, ROTATION, SCHEMES } scheme;

static const char *random_distribution(mam_random *random, mam_distribution distribution) {
  const double x = mam_random_uniform(random), y = mam_random_uniform(random);
  const char *parameters[] = {text_of("shape = %g;", 0.6 + 6 * x), "", text_of("a = %g; b = %g;", x, y),
                              text_of("sigma = %g;", 0.1 + x)};
  const char *waits[] = {"\"hot\"", "9", "\"cold\""};
  return text_of("distribution = \"%s\"; %s processing = 3; wait = %s;", mam_lifetime_names[distribution],
                 parameters[distribution], waits[mam_random_below(random, 3)]);
}

TEST(every_scheme_agrees_with_simulation) {
  mam_random random = mam_random_stream(1, 0);
  for (size_t i = 0; i < 8 * (size_t)SCHEMES; i++) {
    const scheme kind = (scheme)(i % SCHEMES);
    const size_t required = 1 + mam_random_below(&random, 12), extra = 2 + mam_random_below(&random, 6);
    const size_t active = required + (kind == DEGRADING ? extra
                                      : kind == HYBRID  ? 1 + mam_random_below(&random, extra - 1)
                                                        : 0);
    const double load = (double)required * mam_random_uniform(&random);
    const char *source = one_group(required + extra, active, required, load,
                                   random_distribution(&random, (mam_distribution)(i / SCHEMES % 4)));
    const solution *solved = solve(source, kind == ROTATION ? OVERRIDES("groups.g.rotation=true") : NULL);
    const estimate mttf = simulated_result(solved, "mttf", 0, 10000, i);
    assert_close(result_of(solved, "mttf"), mttf.mean, 0, 3 * mttf.error);
    const estimate last = simulated_result(solved, "sojourn", extra, 10000, i);
    assert_close(results_of(solved, "sojourn")[extra], last.mean, 0, 3 * last.error);
  }
}

// Follows each core's own age in real time, and shares nothing with the model but the distribution.
static double naive_life(size_t cores, size_t active, size_t required, const mam_lifetime *distribution,
                         mam_random *random) {
  double left[16], years = 0;
  for (size_t i = 0; i < active; i++) left[i] = mam_lifetime_draw(distribution, random);
  for (; cores >= required; cores--) {
    size_t first = 0;
    for (size_t i = 1; i < active; i++)
      if (left[i] < left[first]) first = i;
    const double step = left[first], busy = 1.5 / (double)active;
    years += step / (busy / 3 + (1 - busy) / 10);
    for (size_t i = 0; i < active; i++) left[i] -= step;
    left[first] = cores > active ? mam_lifetime_draw(distribution, random) : left[--active];
  }
  return years;
}

TEST(hybrid_agrees_with_a_naive_simulation) {
  const mam_lifetime distribution = mam_lifetime_weibull(4);
  const double trials = 100000;
  mam_random random = mam_random_stream(2, 0);
  double sum = 0, squares = 0;
  for (int i = 0; i < (int)trials; i++) {
    const double years = naive_life(12, 5, 2, &distribution, &random);
    sum += years / trials;
    squares += years * years / trials;
  }
  assert_close(result_of(solve(one_group(12, 5, 2, 1.5, WEAR), NULL), "mttf"), sum, 0,
               3 * sqrt((squares - sum * sum) / trials));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reference_rows),
      cmocka_unit_test(rotation_ratios),
      cmocka_unit_test(exponential_closed_forms),
      cmocka_unit_test(a_single_place_adds_its_lives),
      cmocka_unit_test(hybrid_one_out_of_three),
      cmocka_unit_test(hot_warm_and_cold_wait),
      cmocka_unit_test(wear_out_rates_by_active_cores),
      cmocka_unit_test(every_scheme_agrees_with_simulation),
      cmocka_unit_test(hybrid_agrees_with_a_naive_simulation),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
