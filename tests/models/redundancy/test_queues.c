// Utilization and response time.
#include "cases.h"

#define MIXED "groups.g.tasks.service=hyperexponential"

static double response_of(size_t cores, double load, const char *const *overrides) {
  return result_of(solve(one_group(cores, cores, cores, load, WEAR), overrides), "response_time");
}

TEST(textbook_queues) {
  assert_close(response_of(1, 0.8, NULL), 5, 1e-12, 0);
  assert_close(response_of(2, 1.5, OVERRIDES("groups.g.tasks.mean=5 ms")), 0.005 / (1 - 0.75 * 0.75), 1e-12,
               0);
  assert_close(response_of(3, 2, NULL), 1 + 4. / 9, 1e-12, 0);
  assert_close(response_of(4, 3, OVERRIDES("groups.g.tasks.queue=per-core")), 4, 1e-12, 0);
  // Pollaczek and Khinchine, which a central queue on one core must meet too.
  assert_close(response_of(4, 3, OVERRIDES("groups.g.tasks.queue=per-core", MIXED)), 16, 1e-12, 0);
  assert_close(response_of(1, 0.75, OVERRIDES(MIXED)), 16, 1e-10, 0);
  assert_close(response_of(4, 0, OVERRIDES(MIXED)), 1, 0, 0);
}

TEST(a_mixture_of_equal_kinds_is_exponential) {
  const char *const *nearly = OVERRIDES(MIXED, "groups.g.tasks.variation=1.00000001");
  assert_close(response_of(36, 33, nearly), response_of(36, 33, NULL), 1e-7, 0);
}

// From SciPy's sparse solution of the whole Markov chain, cut off at 3,000 tasks.
TEST(central_queue_with_uneven_tasks) {
  assert_close(response_of(4, 3, OVERRIDES(MIXED)), 3.1429033132, 1e-8, 0);
  assert_close(response_of(32, 30, OVERRIDES(MIXED)), 2.3499384381, 1e-8, 0);
}

TEST(averages_weigh_states_by_their_time) {
  // Half a year on two cores, then a year on one.
  const solution *solved = solve(one_group(2, 2, 1, 0.5, "shape = 1; processing = 1;"), NULL);
  assert_close(result_of(solved, "utilization"), (0.25 * 0.5 + 0.5) / 1.5, 1e-7, 0);
  assert_close(result_of(solved, "response_time"), (16. / 15 * 0.5 + 2) / 1.5, 1e-7, 0);
  assert_close(result_of(solved, "response_time_worst"), 2, 1e-12, 0);
  const double *by_state =
      mam_record_variable(solved->run.record, MAM_CONSTANT, "state_response_time")->values;
  assert_close(by_state[0], 16. / 15, 1e-12, 0);
}

TEST(what_is_not_exact_is_said) {
  const solution *full = solve(one_group(3, 3, 2, 2, WEAR), OVERRIDES(MIXED));
  assert_true(isnan(result_of(full, "response_time")));
  assert_contains(full->warnings, "the queue on 2 cores grows without bound");
  assert_contains(solve(one_group(200, 200, 200, 190, WEAR), OVERRIDES(MIXED))->warnings, "approximation");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(textbook_queues),
      cmocka_unit_test(a_mixture_of_equal_kinds_is_exponential),
      cmocka_unit_test(central_queue_with_uneven_tasks),
      cmocka_unit_test(averages_weigh_states_by_their_time),
      cmocka_unit_test(what_is_not_exact_is_said),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
