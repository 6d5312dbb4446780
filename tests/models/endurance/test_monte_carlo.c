// The mean field against the flash translation layer, on small drives. bench/endurance_accuracy.py has large
// ones.
#include "support/support.h"

#include "models/endurance/endurance.h"

#include <string.h>

// Blocks that all last equally long make one trial enough.
static const char small[] =
    "model = \"endurance\"; drive = { pages_per_block = 8; spare_factor = 0.15; pe_cycles = 600; };"
    "wear = { distribution = \"fixed\"; }; simulation = { blocks = 512; };";

#define HOT "workload.hot.writes=0.8", "workload.hot.data=0.2"
#define HOTTER "workload.hot.writes=0.95", "workload.hot.data=0.05"
#define SAMPLING "gc.policy=d-choices", "gc.choices=8"

typedef struct pair {
  const solution *solved;
  double simulated[MAM_ENDURANCE_RESULTS];
} pair;

static pair run_both(const char *const *overrides) {
  pair both = {solve(small, overrides)};
  void *worker;
  mam_random random = mam_random_stream(1, 0);
  assert_ok(mam_endurance_monte_carlo.open(test_context(), both.solved->run.instance, &worker));
  assert_ok(mam_endurance_monte_carlo.trial(test_context(), worker, &random, &(mam_trial){both.simulated}));
  return both;
}

static double ratio(const pair *both, const char *name) {
  size_t index = 0;
  while (strcmp(mam_endurance_results[index].name, name) != 0) index++;
  return result_of(both->solved, name) / both->simulated[index];
}

#define assert_amplification_agrees(...)                                                        \
  do {                                                                                          \
    const pair both = run_both(OVERRIDES("time.end=1 s", "simulate.blocks=1024", __VA_ARGS__)); \
    assert_close(ratio(&both, "write_amplification"), 1, 0.02, 0);                              \
  } while (0)

TEST(amplification_agrees_for_every_policy_and_workload) {
  const char *const policies[] = {"greedy", "d-choices", "fifo", "random"};
  for (size_t i = 0; i < MAM_COUNT(policies); i++) {
    const char *policy = text_of("gc.policy=%s", policies[i]);
    assert_amplification_agrees(policy);
    assert_amplification_agrees(policy, HOT);
    assert_amplification_agrees(policy, HOT, "gc.frontiers=separate");
    assert_amplification_agrees(policy, HOT, "workload.static=0.4", "workload.trim=0.1");
  }
}

TEST(life_agrees_for_each_kind_of_leveling) {
  const char *const kinds[] = {"none", "dynamic", "static"};
  double life = 0;
  for (size_t i = 0; i < MAM_COUNT(kinds); i++) {
    const pair both =
        run_both(OVERRIDES(SAMPLING, HOT, "workload.static=0.5", text_of("leveling.policy=%s", kinds[i])));
    assert_close(ratio(&both, "lifetime"), 1, 0.05, 0);
    assert_close(ratio(&both, "erase_deviation"), 1, 0.2, 0);
    assert_true(result_of(both.solved, "lifetime") > life);
    life = result_of(both.solved, "lifetime");
  }
}

TEST(blocks_that_keep_their_data_wear_unevenly) {
  const char *const frontiers[] = {"gc.frontiers=one", "gc.frontiers=separate"};
  for (size_t i = 0; i < MAM_COUNT(frontiers); i++) {
    const pair both = run_both(OVERRIDES(SAMPLING, HOTTER, frontiers[i]));
    assert_close(ratio(&both, "erase_deviation"), 1, 0.15, 0);
    assert_close(ratio(&both, "lifetime"), 1, 0.05, 0);
  }
}

TEST(static_leveling_is_cheap_under_skew) {
  const pair both = run_both(
      OVERRIDES(HOTTER, "gc.frontiers=separate", SAMPLING, "leveling.policy=static", "leveling.gap=40"));
  assert_close(ratio(&both, "leveling_share"), 1, 0.3, 0);
  assert_close(ratio(&both, "lifetime"), 1, 0.05, 0);
}

// A worn block that took over data about to be collected would wear ever faster.
TEST(static_leveling_does_no_harm_without_cold_data) {
  const pair both = run_both(OVERRIDES("drive.pages_per_block=64", "simulate.blocks=256",
                                       "leveling.policy=static", "leveling.gap=8"));
  assert_close(ratio(&both, "lifetime"), 1, 0.05, 0);
}

// Most blocks of this drive are empty, so nearly every choice of the collector is a tie.
TEST(greedy_favours_no_block_among_equals) {
  const pair both = run_both(OVERRIDES("workload.fill=0.5", "workload.static=0.8"));
  assert_close(ratio(&both, "lifetime"), 1, 0.02, 0);
}

TEST(retirement_by_a_distribution_agrees) {
  const solution *drive = solve(small, OVERRIDES("wear.distribution=lognormal", "drive.pe_cycles=200"));
  assert_close(simulated_result(drive, "tbw", 0, 4, 1).mean, result_of(drive, "tbw"), 0.02, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(amplification_agrees_for_every_policy_and_workload),
      cmocka_unit_test(life_agrees_for_each_kind_of_leveling),
      cmocka_unit_test(blocks_that_keep_their_data_wear_unevenly),
      cmocka_unit_test(static_leveling_is_cheap_under_skew),
      cmocka_unit_test(static_leveling_does_no_harm_without_cold_data),
      cmocka_unit_test(greedy_favours_no_block_among_equals),
      cmocka_unit_test(retirement_by_a_distribution_agrees),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
