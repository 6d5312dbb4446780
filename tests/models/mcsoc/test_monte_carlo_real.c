// The Monte Carlo of real chips, weights and variation, against an independent simulation and closed forms.
#include "support/support.h"

#include "sample_chips.h"

#include "numerics/special.h"

#include <math.h>

#define GRID(rows, cols) "model = \"mcsoc\"; grid = { rows = " #rows "; cols = " #cols "; };"
#define COLD "thermal = { c0 = \"60 C\"; c1 = 0; c2 = 0; c3 = 0; };"
#define BAND   \
  GRID(12, 12) \
  "layout = { pattern = \"band\"; primaries = 72; }; workload = { total = 64.8; policy = \"spares\"; };"

static estimate life_of(const char *source, const char *const *overrides, size_t trials) {
  return simulated_result(solve(source, overrides), "mttf", 0, trials, 1);
}

static void assert_mean(estimate sampled, double expected) {
  assert_close(sampled.mean, expected, 0, 3 * sampled.error);
}

// The known lives are from a separate program that simulates the same equations.
TEST(lives_match_an_independent_simulation) {
  const struct {
    const char *source, *overrides[4];
    double life, error;
  } known[] = {
      {MESH6, {"workload.total=18"}, 8.618, 0.011},
      {MESH6,
       {"workload.total=14.4", "workload.policy=spares",
        "layout.spares=[\"c0_#\", \"c5_#\", \"c#_0\", \"c#_5\"]"},
       10.514,
       0.013},
      {MESH6, {"workload.total=18", LEAKAGE(25)}, 8.510, 0.023},
      {BIG_LITTLE, {"workload.total=14"}, 11.813, 0.024},
      {BIG_LITTLE,
       {"workload.total=14", "workload.policy=spares", "layout.spares=[\"big1\", \"big2\"]"},
       8.786,
       0.025},
      {STACK, {"workload.total=16"}, 8.318, 0.012},
      {BAND, {"variation.sigma=0.3"}, 4.820, 0.007},
      {BAND, {"variation.sigma=0.6"}, 4.729, 0.009},
      {GRID(12, 12),
       {"workload.total=64.8", "workload.policy=weighted",
        "workload.weight=if(min(row, col) == 0 || max(row, col) == 11, 3, 1)"},
       5.295,
       0.010},
  };
  for (size_t i = 0; i < MAM_COUNT(known); i++) {
    const solution *solved = solve(known[i].source, known[i].overrides);
    const bool is_real = i < 6;
    const estimate life = simulated_result(solved, "mttf", 0, is_real ? 5000 : 1500, 1);
    const double tolerance = 3 * hypot(life.error, known[i].error);
    assert_close(life.mean, known[i].life, 0, tolerance);
    if (is_real) assert_true(tolerance < fabs(result_of(solved, "mttd") - known[i].life));
  }
}

// ---- The two engines

enum { SIDE = 7, CORES = SIDE * SIDE };

// The default regression, with c4 = 0.1, for cores that draw 1 W at work.
static const char *regression_as_matrix(void) {
  mam_buffer plan = {.ctx = test_context()}, table = {.ctx = test_context()};
  mam_buffer_add(&table, "unit");
  for (int i = 0; i < CORES; i++) mam_buffer_print(&table, ",c%d", i);
  for (int i = 0; i < CORES; i++) {
    mam_buffer_print(&plan, "c%d 1e-3 1e-3 %de-3 %de-3\n", i, i % SIDE, i / SIDE);
    mam_buffer_print(&table, "\nc%d", i);
    for (int j = 0; j < CORES; j++) {
      const int down = i / SIDE - j / SIDE, across = i % SIDE - j % SIDE,
                square = down * down + across * across;
      mam_buffer_print(&table, ",%g", square == 0 ? 16 : 0.1 + 3 * (square == 1) + 1.5 * (square == 2));
    }
  }
  return text_of("model = \"mcsoc\"; thermal = { floorplan = \"%s\"; influence = \"%s\"; ambient = 329; };"
                 "cores = { c = { units = ( { name = \"c#\"; working = 1; idle = 0; } ); }; };",
                 scratch_file("mesh.flp", plan.text), scratch_file("mesh.csv", table.text));
}

TEST(the_regression_as_a_matrix_gives_the_same_trials) {
  const char *const policies[] = {"uniform", "spares", "balanced", "standby", "rotation"};
  const char *matrix = regression_as_matrix();
  for (size_t i = 0; i < MAM_COUNT(policies); i++) {
    const char *policy = text_of("workload.policy=%s", policies[i]), *load = "workload.total=30";
    const char *variation = "variation={ sigma = 0.3; common = 0.1; }", *tddb = "aging.tddb.shape=1.5";
    const estimate grid = life_of(GRID(7, 7),
                                  OVERRIDES(policy, load, variation, tddb, "thermal.c4=0.1",
                                            "layout={ pattern = \"corner\"; primaries = 48; }"),
                                  5);
    const estimate real =
        life_of(matrix, OVERRIDES(policy, load, variation, tddb, "layout.spares=[\"c48\"]"), 5);
    assert_close(real.mean, grid.mean, 1e-10, 0);
  }
}

TEST(equal_weights_give_the_trials_of_the_uniform_policy) {
  const char *chip = "model = \"mcsoc\"; layout = { map = [\"PP.\", \"PPP\"]; }; workload = { total = 2; };"
                     "variation = { map = ( (0.5, 1.0, 1.0), (2.0, 1.0, 0.7) ); };";
  assert_close(life_of(chip, OVERRIDES("workload.policy=weighted", "workload.weight=2 + exp(-t)"), 20).mean,
               life_of(chip, NULL, 20).mean, 1e-10, 0);
}

// ---- Weights that change between failures

// Both cores are needed, they age by their work alone, and the spare all but never fails.
static double life_of_pair(const char *weight, uint64_t seed) {
  const char *pair = GRID(1, 2) COLD "layout = { pattern = \"corner\"; primaries = 1; }; workload = { total "
                                     "= 1.000001; policy = \"weighted\"; };"
                                     "aging = { idle = { current = 0; }; em = { shape = 1; mttf = 1; }; }; "
                                     "variation = { map = ( (1.0, 1e6) ); };";
  return simulated_result(solve(pair, OVERRIDES(text_of("workload.weight=%s", weight))), "mttf", 0, 1, seed)
      .mean;
}

// One trial under several weights, so there is no sampling error.
TEST(weights_are_followed_between_failures) {
  for (uint64_t seed = 1; seed <= 5; seed++) {
    const double due = life_of_pair("1", seed) / 2; // the primary's age at failure
    assert_close(life_of_pair("if(spare, t, 1)", seed), expm1(due), 1e-3, 0);
    assert_close(life_of_pair("if(spare, 1, 1 / (1 + 4 * age))", seed), 2 * due + 2 * due * due, 1e-3, 0);
    assert_close(life_of_pair("if(spare, 1, t < 0.001 || t > 0.002)", seed), 2 * due + 0.001, 1e-5, 0);
  }
}

// ---- Uncore, capacities and runaway, on a chip whose units are all at the temperature of the calibration

static const char *trio(const char *rest) {
  return text_of("model = \"mcsoc\"; thermal = { floorplan = \"%s\"; influence = \"%s\"; ambient = \"60 C\"; "
                 "}; aging = { em = { shape = 1; }; }; %s",
                 scratch_file("trio.flp", "a0 1e-3 1e-3 0 0\nb0 1e-3 1e-3 1e-3 0\nb1 1e-3 1e-3 2e-3 0\n"),
                 scratch_file("trio.csv", "unit,a0,b0,b1\na0,1e-9,0,0\nb0,0,1e-9,0\nb1,0,0,1e-9\n"), rest);
}

#define KIND(name, capacity) \
#name " = { capacity = " #capacity "; units = ( { name = \"" #name "#\"; working = 1; idle = 1; } ); };"

TEST(essential_uncore_ends_the_chip) {
  const char *chip = trio("cores = { " KIND(
      b, 1) " }; uncore = ( { name = \"a0\"; power = 1; essential = true; } ); workload = { total = 1; };");
  assert_mean(life_of(chip, NULL, 20000), 2 * 10.0 / 2 - 10.0 / 3); // the integral of S (2 S - S^2)
}

TEST(two_small_spares_wake_for_a_large_core) {
  const char *chip = trio("cores = { " KIND(a, 2) KIND(
      b, 1) " }; layout = { spares = [\"b#\"]; }; workload = { total = 1; policy = \"standby\"; };");
  assert_mean(life_of(chip, NULL, 20000), 10 + 5 + 10);
}

TEST(a_runaway_after_a_failure_ends_the_chip) {
  // Each core is stable at half its power, but not at all of it.
  const char *chip = text_of("model = \"mcsoc\"; thermal = { floorplan = \"%s\"; influence = \"%s\"; ambient "
                             "= 300; leakage = { share = 1; at = 310; doubling = 5; }; };"
                             "cores = { c = { units = ( { name = \"c#\"; working = 21; idle = 1; } ); }; }; "
                             "workload = { total = 1; };"
                             "aging = { em = { shape = 1; activation_energy = 0; }; };",
                             scratch_file("pair.flp", "c0 1e-3 1e-3 0 0\nc1 1e-3 1e-3 1e-3 0\n"),
                             scratch_file("pair.csv", "unit,c0,c1\nc0,1,0\nc1,0,1\n"));
  test_context()->warning[0] = '\0';
  assert_mean(life_of(chip, NULL, 5000), 5);
  assert_contains(test_context()->warning, "thermal runaway");
}

// ---- Variation, on chips that their first failure ends

#define ROW(cols) GRID(1, cols) COLD "workload = { utilization = 0.9; };"

static double over_difference(const void *deviation, double z) {
  return mam_normal_density(z) / sqrt(2 * cosh(*(const double *)deviation * z));
}

// The lesser of two Weibull lives of shape 2 has the mean 10 / sqrt(1 / f^2 + 1 / g^2), for their factors f
// and g. The sum and the difference of their logarithms, whose correlation is `rho`, are independent normals.
static double lesser_life(double sigma, double rho) {
  const double deviation = sigma * sqrt(2 * (1 - rho));
  return 10 * exp(sigma * sigma * (1 + rho) / 4) * integral_of(over_difference, &deviation, -9, 9, 1e-9);
}

TEST(variation_has_its_spread_and_correlation) {
  assert_mean(life_of(ROW(2), OVERRIDES("variation.sigma=0.5"), 20000), lesser_life(0.5, 0));
  assert_mean(life_of(ROW(2), OVERRIDES("variation.common=0.5"), 20000), lesser_life(0.5, 1));
  assert_mean(life_of(ROW(2), OVERRIDES("variation.sigma=0.5", "variation.correlation=2"), 20000),
              lesser_life(0.5, exp(-0.5)));
  assert_mean(life_of(ROW(8), OVERRIDES("variation.sigma=0.5", "variation.correlation=1e30"), 20000),
              lesser_life(0.5, 1) / 2);
  const char *plan = trio("cores = { " KIND(
      b, 1) " }; workload = { total = 1.5; }; variation = { sigma = 0.5; correlation = \"2 mm\"; };");
  assert_mean(life_of(plan, OVERRIDES("aging.em.shape=2"), 20000), lesser_life(0.5, exp(-0.5)));
}

TEST(too_many_cores_to_correlate_are_refused) {
  const solution *solved = solve(
      GRID(65, 64) "workload = { utilization = 0.5; }; variation = { sigma = 0.1; correlation = 3; };", NULL);
  void *worker = NULL;
  assert_int_equal(solved->run.model->monte_carlo->open(test_context(), solved->run.instance, &worker),
                   MAM_ERROR_INPUT);
  assert_contains(test_context()->message, "the limit is 4096");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(lives_match_an_independent_simulation),
      cmocka_unit_test(the_regression_as_a_matrix_gives_the_same_trials),
      cmocka_unit_test(equal_weights_give_the_trials_of_the_uniform_policy),
      cmocka_unit_test(weights_are_followed_between_failures),
      cmocka_unit_test(essential_uncore_ends_the_chip),
      cmocka_unit_test(two_small_spares_wake_for_a_large_core),
      cmocka_unit_test(a_runaway_after_a_failure_ends_the_chip),
      cmocka_unit_test(variation_has_its_spread_and_correlation),
      cmocka_unit_test(too_many_cores_to_correlate_are_refused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
