// The mean field against values that independent programs computed, and against closed forms.
#include "support/support.h"

#include <math.h>

static const char patterns[] = "cases/mcsoc/patterns.cfg", benchmark[] = "cases/mcsoc/benchmark.cfg";
static const char *const closures[] = {"aging.closure=published", "aging.closure=survivor"};

// No heat from work: every core sits at the calibration's 60 C, where its mean life is 10 years.
static const char uncoupled[] =
    "model = \"mcsoc\"; grid = { rows = 1; cols = 1; }; workload = { utilization = 0.5; };"
    "thermal = { c0 = \"60 C\"; c1 = 0; c2 = 0; c3 = 0; };";

TEST(uniform_chips) {
  const struct {
    int cores;
    double mttd[2], simulated_mttf;
  } chips[] = {{16, {0.959820, 0.957013}, 1.271},
               {36, {6.061364, 5.918683}, 6.041},
               {64, {9.925839, 9.653105}, 9.757}};
  for (size_t k = 0; k < MAM_COUNT(chips); k++) {
    for (size_t c = 0; c < 2; c++) {
      const solution *solved =
          solve(text_of("cases/mcsoc/uniform-%d.cfg", chips[k].cores), OVERRIDES(closures[c]));
      assert_close(result_of(solved, "mttd"), chips[k].mttd[c], 5e-6, 0);
      if (c == 1)
        assert_close(result_of(solved, "mttf"), chips[k].simulated_mttf, 0.003, 0); // mttd is 1% to 25% off
    }
  }
  assert_close(result_of(solve(benchmark, NULL), "mttd"), 5.211167, 5e-6, 0);
  assert_close(result_of(solve(benchmark, OVERRIDES("grid.rows=512", "grid.cols=512")), "mttd"), 5.004836,
               5e-6, 0);
}

TEST(patterns_of_spares) {
  // By closure, then utilization (0.6, 0.9), then policy (spares, balanced).
  const struct {
    const char *pattern;
    double mttd[8];
  } rows[] = {
      {"band", {7.557717, 7.975922, 5.004437, 5.101575, 7.370651, 7.735896, 4.861851, 4.949018}},
      {"checkerboard", {7.642194, 8.149262, 5.269811, 5.388745, 7.476390, 7.925107, 5.147838, 5.255553}},
      {"corner", {7.557444, 7.978455, 5.009341, 5.106352, 7.370115, 7.738136, 4.866543, 4.953632}},
      {"l-shape", {7.581706, 8.017684, 5.067419, 5.166328, 7.396177, 7.778460, 4.926148, 5.015103}},
  };
  for (size_t r = 0; r < MAM_COUNT(rows); r++) {
    for (size_t k = 0; k < 8; k++) {
      const solution *solved =
          solve(patterns, OVERRIDES(text_of("layout.pattern=%s", rows[r].pattern), closures[k / 4],
                                    k / 2 % 2 ? "workload.utilization=0.9" : "workload.utilization=0.6",
                                    k % 2 ? "workload.policy=P2" : "workload.policy=P1"));
      assert_close(result_of(solved, "mttd"), rows[r].mttd[k], 5e-6, 0);
    }
  }
  const solution *band = solve(patterns, NULL);
  assert_close(result_of(band, "mttf"), 4.881, 0.002, 0); // simulated; mttd is 0.4% off
  assert_close(result_of(band, "peak_temperature"), 329 + 0.9 * (16 + 4 * 3 + 4 * 1.5), 1e-9, 0);
  assert_close(result_of(band, "load"), 64.8, 1e-12, 0);
}

// CALIPER's Monte Carlo lifetimes, in hours.
TEST(averaged_temperature) {
  const char *caliper =
      "model = \"mcsoc\"; workload = { utilization = 0.5; }; aging = { em = { mttf = \"88145.6 h\"; }; };"
      "thermal = { c0 = 295; c1 = 40; c2 = 5; c3 = 0; averaging = \"temperature\"; };";
  const double hours[][2] = {{4, 115807}, {6, 108165}, {12, 101917}};
  for (size_t k = 0; k < MAM_COUNT(hours); k++) {
    const solution *solved =
        solve(caliper, OVERRIDES(text_of("grid.rows=%g", hours[k][0]), text_of("grid.cols=%g", hours[k][0])));
    assert_close(result_of(solved, "mttf") * 8760, hours[k][1], 0.008, 0);
  }
}

TEST(one_core_follows_its_weibull_law) {
  const double shapes[] = {0.05, 0.3, 0.5, 1, 2, 3.7, 40, 1000};
  for (size_t k = 0; k < MAM_COUNT(shapes); k++) {
    const double shape = shapes[k], scale = 10 / tgamma(1 + 1 / shape);
    for (size_t form = 0; form < 3; form++) {
      const solution *solved = solve_sampled(
          uncoupled, OVERRIDES(text_of("aging.em.shape=%g", shape), "time.end=20", "time.samples=9",
                               form == 2 ? "switching.cycle=1 s" : closures[form]));
      assert_close(result_of(solved, "mttd"), scale * pow(log(2), 1 / shape), 1e-6, 0);
      assert_close(result_of(solved, "mttf"), 10, 1e-5, 0);
      for (size_t s = 0; s < solved->samples; s++) {
        const double survival = exp(-pow(solved->times[s] / scale, shape));
        assert_close(total_of(solved, "reliability", s), survival, 0, 1e-6);
        assert_close(*field_of(solved, "failed", s), 1 - survival, 0, 1e-6);
        assert_close(*field_of(solved, "age", s), solved->times[s] / scale, 1e-6, 0);
      }
    }
  }
}

// With exponential lives, the time to lose f + 1 of n cores is the sum of 10 / j over the counts j passed.
TEST(independent_cores_follow_their_order_statistics) {
  const int chips[][2] = {{4, 4},   {10, 1},  {30, 15},   {200, 197},
                          {200, 3}, {60, 30}, {400, 100}, {3000, 2950}};
  for (size_t k = 0; k < MAM_COUNT(chips); k++) {
    const int cores = chips[k][0], needed = chips[k][1];
    double expected = 0;
    for (int j = needed; j <= cores; j++) expected += 10.0 / j;
    const solution *solved = solve(uncoupled, OVERRIDES("aging.em.shape=1", text_of("grid.cols=%d", cores),
                                                        text_of("workload.total=%d", needed)));
    assert_close(result_of(solved, "mttd"), 10 * log((double)cores / needed), 1e-6, 0);
    assert_close(result_of(solved, "mttf"), expected, cores < 60 ? 1e-5 : 1e-3, 0);
  }
}

TEST(the_stiff_form_agrees_with_the_averaged) {
  const char *const cycles[] = {"1 ms", "1 s", "1 h"};
  const char *const variants[][2] = {
      {"workload.policy=spares"},
      {"workload.policy=balanced"},
      {"workload.policy=uniform", "thermal.averaging=temperature"},
      {"workload.policy=standby", "aging.em.shape=40"},
      {"workload.policy=rotation"},
      {"workload.utilization=1"},
      {"workload.utilization=if(t < 1, 0.3, 0.8)"},
      {"aging.closure=published"},
      {"aging.em.shape=0.5"},
  };
  for (size_t v = 0; v < MAM_COUNT(variants); v++) {
    const char *small[] = {
        NULL,           "grid.rows=6",  "grid.cols=4", "layout.primaries=12", "time.samples=6",
        variants[v][0], variants[v][1], NULL};
    const solution *averaged = solve_sampled(patterns, small + 1);
    for (size_t c = 0; c < MAM_COUNT(cycles); c++) {
      small[0] = text_of("switching.cycle=%s", cycles[c]);
      const solution *stiff = solve_sampled(patterns, small);
      assert_string_equal(stiff->run.record->method, "bdf");
      assert_close(result_of(stiff, "mttd"), result_of(averaged, "mttd"), 1e-4, 0);
      assert_close(result_of(stiff, "mttf"), result_of(averaged, "mttf"), 1e-4, 0);
      for (size_t s = 0; s < stiff->samples; s++) // the last are past saturation
        assert_close(total_of(stiff, "workload", s), total_of(averaged, "workload", s), 1e-4, 1e-9);
    }
  }
}

// Exponential cores: n are awake until the s spares are used up, which takes 10 s / n years, and then all
// decay.
TEST(sleeping_cores_do_not_age) {
  for (size_t k = 0; k < 2; k++) {
    const solution *solved =
        solve(uncoupled, OVERRIDES("aging.em.shape=1", "grid.cols=100", "layout.primaries=40",
                                   k ? "workload.policy=standby" : "workload.policy=rotation"));
    assert_close(result_of(solved, "mttd"), 10 * (60.0 / 40 + log(2)), k ? 3e-3 : 1e-6, 0);
  }
  // Under rotation a Weibull age gains (n / alive) / scale a year, which integrates to an error function.
  const solution *solved = solve(uncoupled, OVERRIDES("grid.cols=36", "layout.primaries=27",
                                                      "workload.utilization=1", "workload.policy=rotation"));
  assert_close(result_of(solved, "mttd"), 10 * 36 / 27.0 * erf(sqrt(log(36 / 27.0))), 1e-6, 0);
}

// Where work does not heat, the two closures are one.
TEST(spares_wake_under_the_published_closure) {
  const char *chip[] = {closures[0],
                        "grid.cols=40",
                        "layout.primaries=25",
                        "workload.policy=standby",
                        "aging.em.shape=40",
                        "aging.tddb.shape=1.3",
                        NULL};
  const solution *published = solve(uncoupled, chip), *survivor = solve(uncoupled, chip + 1);
  assert_close(result_of(published, "mttd"), result_of(survivor, "mttd"), 1e-5, 0);
}

TEST(mechanisms_compete) {
  // Equal shapes: the hazards, here 1 / mttf^2, add up.
  const solution *alike =
      solve(uncoupled, OVERRIDES("aging.tddb.mttf=20", "aging.nbti.mttf=30", "aging.sm.mttf=40"));
  const double sum = 1 / 100.0 + 1 / 400.0 + 1 / 900.0 + 1 / 1600.0;
  assert_close(result_of(alike, "mttf"), 1 / sqrt(sum), 1e-5, 0);
  assert_close(result_of(alike, "share_em"), 1 / 100.0 / sum, 1e-6, 0);
  assert_close(result_of(alike, "share_sm"), 1 / 1600.0 / sum, 1e-6, 0);

  // S = exp(-a t - b t^2), whose exponential part causes the share a * mttf of failures.
  const solution *unlike = solve(uncoupled, OVERRIDES("aging.tddb.mttf=15", "aging.tddb.shape=1"));
  const double a = 1 / 15.0, b = M_PI / 400,
               mttf = sqrt(M_PI / b) / 2 * exp(a * a / (4 * b)) * erfc(a / (2 * sqrt(b)));
  assert_close(result_of(unlike, "mttf"), mttf, 1e-5, 0);
  assert_close(result_of(unlike, "share_tddb"), a * mttf, 5e-3, 0);
}

TEST(stresses_scale_the_rates) {
  // At the first instant: half the time at twice the current, half at none, with Black's exponent of 2.
  const solution *gated = solve_sampled(
      uncoupled, OVERRIDES("aging.working.current=2", "aging.idle.current=0", "time.end=0.001"));
  assert_close(*field_of(gated, "age", gated->samples - 1), 0.001 * 2 * tgamma(1.5) / 10, 1e-6, 0);
  // Cycles of half the calibration's swing, twice as often.
  const solution *cycled = solve(uncoupled, OVERRIDES("aging.em.enabled=false", "aging.cycling.mttf=10",
                                                      "thermal.c1=10", "switching.cycle=30 min"));
  assert_close(result_of(cycled, "mttd"), 10 / tgamma(1.5) * sqrt(log(2)) * pow(2, 2.35) / 2, 1e-6, 0);
}

TEST(a_load_may_vary) {
  const char *const chip = "grid.cols=100";
  // 100 exp(-t / 10) meets 20 exp(t / 5).
  const solution *growing =
      solve(uncoupled, OVERRIDES(chip, "aging.em.shape=1", "workload.total=20 * exp(t / 5)"));
  assert_close(result_of(growing, "mttd"), log(5) / 0.3, 1e-6, 0);

  // A peak of nine hours ends the chip, which stays ended when the load falls back.
  const solution *pulsed =
      solve_sampled(uncoupled, OVERRIDES(chip, "workload.total=if(t > 8 && t < 8.001, 99, 10)", "time.end=10",
                                         "time.samples=11"));
  assert_close(result_of(pulsed, "mttd"), 8, 1e-9, 0);
  assert_close(result_of(pulsed, "mttf"), 8, 1e-6, 0);
  assert_close(total_of(pulsed, "reliability", 7), 1, 1e-9, 0);
  assert_close(total_of(pulsed, "reliability", 9), 0, 0, 1e-9);
  assert_close(total_of(pulsed, "workload", 9), 10, 1e-9, 0);

  // Sleeping cores cannot help once the load outgrows the 72 that are awake.
  for (size_t k = 0; k < 2; k++) {
    const solution *outgrown =
        solve(patterns, OVERRIDES("workload.total=40 + 10 * t",
                                  k ? "workload.policy=standby" : "workload.policy=rotation"));
    assert_close(result_of(outgrown, "mttd"), 3.2, 1e-8, 0);
    assert_close(result_of(outgrown, "mttf"), 3.2, 1e-4, 0);
  }

  const solution *constant = solve(patterns, OVERRIDES("workload.utilization=0.9 + 1e-14 * t"));
  assert_close(result_of(constant, "mttd"), 4.861851, 5e-6, 0);
  // On a chip small enough to tell them apart: mttd is 2% short of the simulated life.
  const solution *small =
      solve("cases/mcsoc/uniform-36.cfg", OVERRIDES(closures[1], "workload.total=15 - 1e-14 * t"));
  assert_close(result_of(small, "mttf"), 6.041, 0.008, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(uniform_chips),
      cmocka_unit_test(patterns_of_spares),
      cmocka_unit_test(averaged_temperature),
      cmocka_unit_test(one_core_follows_its_weibull_law),
      cmocka_unit_test(independent_cores_follow_their_order_statistics),
      cmocka_unit_test(the_stiff_form_agrees_with_the_averaged),
      cmocka_unit_test(sleeping_cores_do_not_age),
      cmocka_unit_test(spares_wake_under_the_published_closure),
      cmocka_unit_test(mechanisms_compete),
      cmocka_unit_test(stresses_scale_the_rates),
      cmocka_unit_test(a_load_may_vary),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
