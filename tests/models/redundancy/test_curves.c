// Reliability against time, of one group and of networks.
#include "cases.h"

#define STEADY(years) "distribution = \"exponential\"; processing = " #years ";"
// Two cores share the load of one: each ages at 1/2, and the survivor at 1.
#define PAIR "shape = 2; processing = 1; wait = \"cold\";"

static double at_most_4_of_36(double survival) {
  const double ways[] = {1, 36, 630, 7140, 58905};
  double probability = 0;
  for (int k = 0; k <= 4; k++) probability += ways[k] * pow(1 - survival, k) * pow(survival, 36 - k);
  return probability;
}

TEST(hot_degrading_is_binomial) {
  const solution *solved = solve_sampled(one_group(36, 36, 32, 10, "shape = 4; processing = 3;"), NULL);
  assert_null(mam_record_variable(solved->run.record, MAM_TOTAL, "reliability_error"));
  for (size_t i = 0; i < solved->samples; i++)
    assert_close(total_of(solved, "reliability", i), at_most_4_of_36(exp(-pow(solved->times[i] / 3, 4))), 0,
                 1e-7);
  assert_true(total_of(solved, "reliability", solved->samples - 1) <= 1e-3);
  assert_true(total_of(solved, "reliability", solved->samples / 2) > 1e-3);
}

TEST(exponential_stages_are_exact) {
  // A first stage at 2 (1/2 + 1/8), then a second at 1.
  const solution *solved =
      solve_sampled(one_group(2, 2, 1, 1, "distribution = \"exponential\"; processing = 1; wait = 4;"),
                    OVERRIDES("service_life=2"));
  for (size_t i = 0; i < solved->samples; i++)
    assert_close(total_of(solved, "reliability", i),
                 5 * exp(-solved->times[i]) - 4 * exp(-1.25 * solved->times[i]), 0, 1e-7);
  assert_close(result_of(solved, "computation"), 1.8, 1e-7, 0);
  assert_close(result_of(solved, "service_reliability"), 5 * exp(-2) - 4 * exp(-2.5), 1e-7, 0);
  assert_close(result_of(solved, "service_computation"), 5 * (1 - exp(-2)) - 3.2 * (1 - exp(-2.5)), 1e-7, 0);
  assert_true(isnan(error_of(solved, "service_computation")));
}

// One core fails at `age`, so at time 2 age, and the other lasts until `time`.
static double survivor_lasts(const void *time, double age) {
  const double last = *(const double *)time - age;
  return 2 * (2 * age * exp(-age * age)) * exp(-last * last);
}

static double pair_reliability(const void *unused __attribute__((unused)), double time) {
  return exp(-time * time / 2) + integral_of(survivor_lasts, &time, 0, time / 2, 1e-12);
}

static double pair_and_exponential(const void *unused, double time) {
  return pair_reliability(unused, time) * exp(-time / 2);
}

// Over many seeds, errors in units of the stated standard error have a deviation of 1.
TEST(standard_errors_are_honest) {
  enum { SEEDS = 60 };
  const char *alone = one_group(2, 2, 1, 1, PAIR);
  const char *network =
      case_of(text_of("%s %s", group_of("a", 2, 2, 1, 1, PAIR), group_of("b", 1, 1, 1, 1, STEADY(2))));
  const struct {
    const char *source, *name;
    double exact;
  } checks[] = {{alone, "service_reliability", pair_reliability(NULL, 1.5)},
                {alone, "service_computation", integral_of(pair_reliability, NULL, 0, 1.5, 1e-10)},
                {network, "mttf", integral_of(pair_and_exponential, NULL, 0, 12, 1e-10)}};
  for (size_t i = 0; i < MAM_COUNT(checks); i++) {
    double sum = 0, squares = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
      const solution *solved =
          solve(checks[i].source, OVERRIDES("service_life=1.5", "simulate.curve_trials=1000",
                                            text_of("simulate.curve_seed=%d", seed)));
      const double z =
          (result_of(solved, checks[i].name) - checks[i].exact) / error_of(solved, checks[i].name);
      sum += z;
      squares += z * z;
    }
    assert_close(sum / SEEDS, 0, 0, 3 / sqrt(SEEDS));
    assert_close(sqrt(squares / SEEDS), 1, 0, 3 / sqrt(2 * SEEDS));
  }
}

TEST(a_sampled_curve_falls_and_follows_the_exact_one) {
  const solution *solved = solve_sampled(one_group(2, 2, 1, 1, PAIR), NULL);
  assert_close(total_of(solved, "reliability", 0), 1, 0, 0);
  for (size_t i = 1; i < solved->samples; i++) {
    const double value = total_of(solved, "reliability", i), error = total_of(solved, "reliability_error", i);
    assert_true(value <= total_of(solved, "reliability", i - 1) && error < 1.2e-3);
    assert_close(value, pair_reliability(NULL, solved->times[i]), 0, 4 * error + 1e-5);
  }
}

TEST(networks_of_exact_groups_are_exact) {
  const char *source =
      case_of(text_of("%s %s %s", group_of("main", 4, 4, 4, 1, STEADY(8)),
                      group_of("a", 1, 1, 1, 1, STEADY(1)), group_of("b", 2, 1, 1, 0.5, STEADY(1))));
  // b's curve is (1 + t) exp(-t).
  const solution *series = solve(source, NULL);
  assert_close(result_of(series, "mttf"), 1 / 2.5 + 1 / 6.25, 1e-7, 0);
  assert_close(result_of(series, "computation"), 2.5 * (1 / 2.5 + 1 / 6.25), 1e-7, 0);
  assert_close(result_of(series, "b_mttf"), 2, 1e-7, 0);
  assert_true(isnan(error_of(series, "mttf")));
  assert_null(mam_record_result(series->run.record, "sojourn"));

  const solution *nested = solve(source, OVERRIDES("structure=series(main, parallel(a, b))"));
  assert_close(result_of(nested, "mttf"), 2 / 1.5 + 1 / 2.25 - 1 / 2.5 - 1 / 6.25, 1e-7, 0);
  assert_null(mam_record_result(nested->run.record, "computation"));
  assert_close(result_of(solve(source, OVERRIDES("structure=standby(main, a, b)")), "mttf"), 5, 1e-7, 0);
}

TEST(a_mixed_network_agrees_with_simulation) {
  const char *source = "cases/redundancy/heterogeneous.cfg";
  const solution *solved = solve_sampled(source, OVERRIDES("time.samples=11", "time.end=5"));
  const char *results[] = {"mttf", "service_reliability", "main_mttf", "a_mttf", "b_mttf"};
  for (size_t i = 0; i < MAM_COUNT(results); i++) {
    const estimate simulated = simulated_result(solved, results[i], 0, 10000, 1);
    assert_close(result_of(solved, results[i]), simulated.mean, 0, 3 * simulated.error);
  }
  const char *totals[] = {"reliability", "main_reliability", "a_reliability", "b_reliability"};
  for (size_t i = 0; i < MAM_COUNT(totals); i++) {
    const estimate simulated = simulated_total(solved, totals[i], 7, 10000, 1);
    assert_close(total_of(solved, totals[i], 7), simulated.mean, 0, 3 * simulated.error);
  }
  assert_true(error_of(solved, "mttf") < 1e-4 * result_of(solved, "mttf"));
  assert_close(result_of(solve(source, NULL), "mttf"), result_of(solved, "mttf"), 0, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(hot_degrading_is_binomial),
      cmocka_unit_test(exponential_stages_are_exact),
      cmocka_unit_test(standard_errors_are_honest),
      cmocka_unit_test(a_sampled_curve_falls_and_follows_the_exact_one),
      cmocka_unit_test(networks_of_exact_groups_are_exact),
      cmocka_unit_test(a_mixed_network_agrees_with_simulation),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
