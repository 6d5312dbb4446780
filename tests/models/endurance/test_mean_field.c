#include "support/support.h"

#include "models/endurance/endurance.h"

#include <math.h>

static const char reference[] = "cases/endurance/reference.cfg";
static const double RAW_TERABYTES = 1 / 0.93;

#define HOT "workload.hot.writes=0.8", "workload.hot.data=0.2"
#define AMPLIFICATION(...) result_of(solve(reference, OVERRIDES(__VA_ARGS__)), "write_amplification")

// A FIFO victim's share of valid pages solves v = exp(-(1 - v) / load).
static double fifo_amplification(double load) {
  double low = 0, high = 1 - 1e-9;
  for (int i = 0; i < 50; i++) {
    const double valid = (low + high) / 2;
    *(valid < exp((valid - 1) / load) ? &low : &high) = valid;
  }
  return 1 / (1 - low);
}

// Van Houdt's model for d choices, and Lambert's function for FIFO. Greedy is known to three digits.
TEST(amplification_has_its_reference_values) {
  static const struct {
    double spare, by_choices[4], greedy, fifo;
  } rows[] = {{0.07, {14.286, 9.6354, 7.7182, 7.0044}, 6.60, 7.3177},
              {0.21, {4.762, 3.3732, 2.8024, 2.5934}, 2.49, 2.5752}};
  for (size_t i = 0; i < MAM_COUNT(rows); i++) {
    const char *spare = text_of("drive.spare_factor=%g", rows[i].spare);
    for (int k = 0; k < 4; k++)
      assert_close(AMPLIFICATION(spare, "gc.policy=d-choices", text_of("gc.choices=%d", 1 << k)),
                   rows[i].by_choices[k], 1e-4, 0);
    assert_close(AMPLIFICATION(spare, "gc.policy=random"), 1 / rows[i].spare, 1e-6, 0);
    assert_close(AMPLIFICATION(spare, "gc.policy=greedy"), rows[i].greedy, 0.005, 0);
    assert_close(AMPLIFICATION(spare, "gc.policy=fifo"), rows[i].fifo, 1e-4, 0);
  }
  assert_close(AMPLIFICATION("gc.policy=fifo", HOT), 7.6817, 1e-4, 0);
}

// Xiang and Kurkoski's drive.
TEST(overprovisioning_stands_for_the_spare_factor) {
  const solution *drive =
      solve("model = \"endurance\"; drive = { overprovisioning = 0.3; }; gc = { policy = \"fifo\"; };", NULL);
  assert_close(result_of(drive, "write_amplification"), 2.3642, 1e-4, 0);
  assert_close(result_of(drive, "spare_factor"), 0.3 / 1.3, 1e-12, 0);
  assert_close(result_of(drive, "overprovisioning"), 0.3, 1e-12, 0);
}

// Such a victim is valid only if every sampled block is, whatever the workload.
TEST(blocks_of_one_page_have_a_closed_form) {
  assert_close(AMPLIFICATION("drive.pages_per_block=1", "gc.policy=d-choices", "gc.choices=5", HOT),
               1 / (1 - pow(0.93, 5)), 1e-5, 0);
  assert_close(AMPLIFICATION("drive.pages_per_block=1", "gc.policy=d-choices", "gc.choices=1000",
                             "drive.spare_factor=0.001"),
               1 / (1 - pow(0.999, 1000)), 1e-5, 0);
  assert_close(AMPLIFICATION("drive.pages_per_block=1"), 1, 1e-6, 0);
}

TEST(policies_meet_in_their_limits) {
  assert_close(AMPLIFICATION("gc.policy=d-choices", "gc.choices=4096"), AMPLIFICATION("gc.policy=greedy"),
               1e-3, 0);
  assert_close(AMPLIFICATION("drive.pages_per_block=16384"), fifo_amplification(0.93), 1e-3, 0);
  assert_close(AMPLIFICATION("gc.policy=fifo", "drive.spare_factor=0.001"), fifo_amplification(0.999), 1e-4,
               0);
  assert_close(AMPLIFICATION("drive.spare_factor=0.95", HOT), 1, 1e-6, 0);
}

// With 4,096 pages, this also covers the extrapolation from smaller blocks.
TEST(hot_data_that_is_no_hotter_changes_nothing) {
  const double uniform = AMPLIFICATION("drive.pages_per_block=4096");
  const char *const frontiers[] = {"gc.frontiers=one", "gc.frontiers=separate"};
  for (size_t i = 0; i < MAM_COUNT(frontiers); i++)
    assert_close(AMPLIFICATION("drive.pages_per_block=4096", frontiers[i], "workload.hot.writes=0.3",
                               "workload.hot.data=0.3"),
                 uniform, 1e-3, 0);
}

TEST(trimmed_and_unused_pages_are_spare_and_greedy_leaves_static_ones_alone) {
  assert_close(AMPLIFICATION("gc.policy=fifo", "workload.trim=0.2", "workload.fill=0.9"),
               fifo_amplification(0.93 * 0.9 * 0.8), 1e-6, 0);
  assert_close(AMPLIFICATION("workload.static=0.5"),
               AMPLIFICATION(text_of("drive.spare_factor=%.17g", 0.07 / (1 - 0.93 / 2))), 1e-6, 0);
}

// FIFO gives all blocks the same count, so life is a sum over cycles.
TEST(retired_blocks_raise_amplification_until_the_drive_fails) {
  const double scale = 3000 / tgamma(1.1), last = scale * pow(-log(1 - 0.9 * 0.07), 0.1);
  double written = 0;
  for (int i = 0; i < 500; i++) {
    const double in_service = exp(-pow((i + 0.5) / 500 * last / scale, 10));
    written += last / 500 * in_service / fifo_amplification(0.93 / in_service);
  }
  const solution *drive = solve(reference, OVERRIDES("gc.policy=fifo", "drive.warranty=3"));
  const double terabytes = written * RAW_TERABYTES;
  assert_close(result_of(drive, "tbw"), terabytes, 1e-3, 0);
  assert_close(result_of(drive, "lifetime"), terabytes / 0.1 / 365, 1e-3, 0);
  assert_close(result_of(drive, "dwpd"), terabytes / (3 * 365), 1e-3, 0);
  assert_close(result_of(drive, "erase_mean"), last, 1e-3, 0);
}

TEST(random_collection_gives_poisson_counts) {
  const solution *drive =
      solve(reference, OVERRIDES("gc.policy=random", "wear.distribution=fixed", "time.end=2"));
  const double erases = 2 * 36.5 / RAW_TERABYTES / 0.07;
  assert_close(result_of(drive, "erase_mean"), erases, 1e-5, 0);
  assert_close(result_of(drive, "erase_deviation"), sqrt(erases), 1e-3, 0);
  assert_true(isnan(result_of(drive, "lifetime")));
  assert_contains(drive->warnings, "were not reached");
}

TEST(the_series_agree_with_the_distribution_of_wear) {
  const solution *drive = solve_sampled(reference, OVERRIDES("workload.static=0.5", "time.samples=11"));
  const double *erases = ((const mam_endurance *)drive->run.instance)->erases;
  for (size_t sample = 0; sample < drive->samples; sample++) {
    const double *wear = field_of(drive, "wear", sample);
    double blocks = 0, sum = 0;
    for (size_t i = 0; i < MAM_WEAR_CLASSES; i++) blocks += wear[i], sum += wear[i] * erases[i];
    assert_close(blocks, 1 - 0.07 * (1 - total_of(drive, "spare", sample) / 100), 1e-9, 0);
    assert_close(sum / blocks, total_of(drive, "erase_mean", sample), 0, erases[1] - erases[0]);
    assert_close(total_of(drive, "written", sample), 36.5 * drive->times[sample], 1e-9, 0);
    // Greedy never erases static data.
    assert_true(wear[0] >= 0.93 / 2 - 1e-9);
  }
  assert_close(total_of(drive, "spare", 10), 10, 1e-6, 0);
  assert_close(drive->times[10], result_of(drive, "lifetime"), 1e-9, 0);
}

TEST(capacity_only_scales_the_life) {
  const solution *small = solve(reference, NULL), *large = solve(reference, OVERRIDES("drive.capacity=1 PB"));
  assert_close(result_of(large, "lifetime"), 1000 * result_of(small, "lifetime"), 1e-12, 0);
  assert_int_equal(large->run.record->steps, small->run.record->steps);
}

TEST(settings_that_make_no_sense_are_named) {
  static const char *const faults[][2] = {{"drive.capacity=1000", "give a unit"},
                                          {"drive.page_size=1000.5", "whole number of bytes"},
                                          {"simulate.blocks=64", "take at least 115"},
                                          {"workload.trace_device=3", "needs workload.trace"}};
  for (size_t i = 0; i < MAM_COUNT(faults); i++)
    assert_contains(failure_of(MAM_ERROR_INPUT, reference, OVERRIDES(faults[i][0])), faults[i][1]);
  assert_contains(failure_of(MAM_ERROR_INPUT, reference, OVERRIDES(HOT, "workload.hot.data=1")),
                  "no cold data");
  assert_contains(solve(reference, OVERRIDES("gc.choices=8"))->warnings, "no effect unless gc.policy");
}

TEST(idle_keys_are_warned_of_and_old_names_work) {
  static const char *const idle[] = {"solver.method=bdf",     "solver.rtol=1e-3", "solver.atol=1",
                                     "gc.frontiers=separate", "leveling.gap=9",   "wear.sigma=0.2"};
  for (size_t i = 0; i < MAM_COUNT(idle); i++)
    assert_contains(solve(reference, OVERRIDES(idle[i]))->warnings, "has no effect");
  assert_contains(solve(reference, OVERRIDES("gc.policy=fifo", "leveling.policy=static"))->warnings,
                  "gains nothing");
  assert_string_equal(solve(reference, OVERRIDES(HOT, "gc.frontiers=separate"))->warnings, "");
  assert_close(AMPLIFICATION("drive.pages=1", "drive.page=512", "simulation.blocks=200"), 1, 1e-6, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(amplification_has_its_reference_values),
      cmocka_unit_test(overprovisioning_stands_for_the_spare_factor),
      cmocka_unit_test(blocks_of_one_page_have_a_closed_form),
      cmocka_unit_test(policies_meet_in_their_limits),
      cmocka_unit_test(hot_data_that_is_no_hotter_changes_nothing),
      cmocka_unit_test(trimmed_and_unused_pages_are_spare_and_greedy_leaves_static_ones_alone),
      cmocka_unit_test(retired_blocks_raise_amplification_until_the_drive_fails),
      cmocka_unit_test(random_collection_gives_poisson_counts),
      cmocka_unit_test(the_series_agree_with_the_distribution_of_wear),
      cmocka_unit_test(capacity_only_scales_the_life),
      cmocka_unit_test(settings_that_make_no_sense_are_named),
      cmocka_unit_test(idle_keys_are_warned_of_and_old_names_work),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
