#include "support/support.h"

#include <math.h>

static const char printed[] = "cases/ssd/printed.cfg", constant[] = "cases/ssd/constant.cfg";

// Two blocks of ten pages that never wear.
static const char tiny[] = "model = \"ssd\"; drive = { blocks = 2; pages_per_block = 10; };"
                           "workload = { a = { write = 1; delete = 0; }; }; wear = { scale = 1e9; };"
                           "gc = { every = 1000; threshold = 0; }; time = { end = 30; samples = 31; };";

static void assert_totals(const solution *drive, size_t day, double app, double dat, double tmp,
                          double failed) {
  const char *const names[] = {"app", "dat", "tmp", "failed"};
  const double expected[] = {app, dat, tmp, failed};
  assert_close(drive->times[day / 2], (double)day, 0, 0);
  for (size_t i = 0; i < 4; i++)
    assert_close(total_of(drive, names[i], day / 2), expected[i], 0, fmax(1e-3 * expected[i], 0.2));
}

// The expected values of the paper's drive come from an independent program.
TEST(the_printed_drive_matches_the_reference) {
  const solution *drive = solve_sampled(printed, NULL);
  assert_totals(drive, 20, 426.73, 129.2, 58.74, 0);
  assert_totals(drive, 400, 523.51, 534.1, 64.00, 0);
  assert_totals(drive, 600, 489.04, 128.99, 59.10, 385.3);
  assert_totals(drive, 800, 417.49, 131.72, 61.77, 1175.2);
  assert_close(result_of(drive, "wear_out"), 560.43, 1e-3, 0);
  assert_close(result_of(drive, "full"), 1038.65, 1e-3, 0);
}

TEST(constant_deletion_matches_the_reference) {
  const solution *drive = solve_sampled(constant, NULL);
  assert_totals(drive, 20, 426.73, 129.2, 58.74, 0);
  assert_totals(drive, 800, 539.48, 1596.9, 63.98, 3.54);
  assert_close(result_of(drive, "wear_out"), 842.66, 1e-3, 0);
  assert_close(result_of(drive, "full"), 937.00, 1e-3, 0);
}

TEST(leveling_matches_the_reference) {
  const char *const cases[] = {"cases/ssd/printed-leveled.cfg", "cases/ssd/constant-leveled.cfg"};
  const double remap[] = {995, 1020}, contents[] = {545, 880};
  for (size_t i = 0; i < 2; i++) {
    assert_close(result_of(solve(cases[i], NULL), "wear_out"), remap[i], 0.03, 0);
    assert_close(result_of(solve(cases[i], OVERRIDES("leveling.swap=contents")), "wear_out"), contents[i],
                 0.03, 0);
  }
  // Those bounds all but hold the unleveled drives too, so the paper's rule must be seen to act.
  assert_true(result_of(solve(cases[0], OVERRIDES("leveling.swap=contents")), "wear_out") < 0.99 * 560.43);
  assert_true(result_of(solve(cases[1], OVERRIDES("leveling.swap=contents")), "wear_out") > 1.02 * 842.66);
}

// Each of these periods divides that of collection, so leveling acts at the same moments.
TEST(leveling_between_collections_changes_nothing) {
  const char *const leveled = "cases/ssd/constant-leveled.cfg";
  const double expected = result_of(solve(leveled, NULL), "wear_out");
  const int periods[] = {1, 2, 4, 5, 10};
  for (size_t i = 0; i < MAM_COUNT(periods); i++)
    assert_close(result_of(solve(leveled, OVERRIDES(text_of("leveling.every=%d", periods[i]))), "wear_out"),
                 expected, 1e-6, 0);
}

// The collection of day 10 erases 5 pages. Those of days 20 and 30 find none, so the data must move once.
TEST(leveling_waits_for_a_collection_that_erases) {
  const solution *drive =
      solve_sampled(tiny, OVERRIDES("workload.a.write=if(t < 3, 1, 0)", "workload.b.write=if(t < 5, 1, 0)",
                                    "workload.b.delete=1e9", "gc.every=10", "gc.threshold=1",
                                    "leveling.every=3", "leveling.blocks=1"));
  for (size_t day = 3; day <= 30; day++) assert_close(field_of(drive, "a", day)[day >= 12], 3, 0, 1e-6);
}

TEST(wear_may_be_given_in_cycles) {
  assert_close(result_of(solve(constant, OVERRIDES("wear.cycles=12.5")), "wear_out"), 842.66, 1e-3,
               0); // 800 / 64
  const solution *drive = solve_sampled(constant, OVERRIDES("wear.cycles=10"));
  assert_close(result_of(drive, "wear_out"),
               result_of(solve(constant, OVERRIDES("wear.scale=640")), "wear_out"), 1e-12, 0);
  assert_close(result_of(drive, "cycles_at_wear_out"),
               total_of(drive, "age", (size_t)(result_of(drive, "wear_out") / 2)) / (48 * 64), 1e-12, 0);
}

// With shape 1, wear-out is at -scale log(1 - limit) whatever is written.
TEST(writes_are_counted_up_to_wear_out) {
  const solution *early =
      solve(tiny, OVERRIDES("wear.shape=1", "wear.scale=500", "workload.a.write=2 + sin(t)", "gc.every=2"));
  const double day = -500 * log(0.99);
  assert_close(result_of(early, "accepted_at_wear_out"), 2 * day + 1 - cos(day), 1e-7, 0);
  assert_string_equal(early->warnings, "");
  const solution *late = solve(tiny, OVERRIDES("wear.shape=1", "wear.scale=2500"));
  assert_close(result_of(late, "accepted_at_wear_out"), 2500 * log1p(20 / 2500.0), 1e-9, 0);
  assert_contains(late->warnings, "before it is worn");
  assert_contains(solve(tiny, NULL)->warnings, "full on day 20, before it is worn");
}

static void assert_books_balance(const solution *drive, size_t blocks) {
  const char *const states[] = {"app", "dat", "tmp", "dirty", "empty", "failed"};
  for (size_t sample = 0; sample < drive->samples; sample++) {
    for (size_t b = 0; b < blocks; b++) {
      double pages = 0;
      for (size_t s = 0; s < 6; s++) {
        assert_true(field_of(drive, states[s], sample)[b] >= 0);
        pages += field_of(drive, states[s], sample)[b];
      }
      assert_close(pages, 64, 0, 1e-9);
    }
    double accounted = total_of(drive, "age", sample) + total_of(drive, "lost", sample);
    for (size_t s = 0; s < 4; s++) accounted += total_of(drive, states[s], sample);
    assert_close(accounted, total_of(drive, "accepted", sample), 1e-10, 1e-9);
  }
}

TEST(pages_are_conserved_through_everything) {
  const char *const allocations[] = {"first-fit", "least-worn", "even"};
  const char *const stresses[] = {
      "wear.shape=40", "wear.shape=1",           "wear.shape=2.5",          "wear.scale=1e-6",
      "wear.scale=30", "leveling.swap=contents", "workload.tmp.write=1e12", "workload.tmp.delete=1e8"};
  for (size_t i = 0; i < MAM_COUNT(allocations); i++) {
    for (size_t j = 0; j < MAM_COUNT(stresses); j++) {
      const solution *drive =
          solve_sampled("cases/ssd/printed-leveled.cfg",
                        OVERRIDES(text_of("drive.allocation=%s", allocations[i]), stresses[j],
                                  "leveling.every=7", "time.end=2000", "time.samples=41"));
      assert_books_balance(drive, 48);
      assert_true(result_of(drive, "refused") > 0);
    }
  }
}

TEST(a_drive_far_past_its_scale_fails_whole) {
  const solution *drive =
      solve_sampled(printed, OVERRIDES("wear.scale=1e-6", "gc.threshold=0", "time.samples=5"));
  assert_close(total_of(drive, "failed", 4), 48 * 64, 1e-12, 0);
  assert_close(result_of(drive, "wear_out"), 20, 0, 1e-9);
}

TEST(every_write_is_accepted_or_refused) {
  const solution *drive = solve(tiny, OVERRIDES("workload.a.write=2 + sin(t)"));
  assert_close(result_of(drive, "accepted"), 20, 1e-12, 0);
  assert_close(result_of(drive, "refused"), 60 + 1 - cos(30) - 20, 1e-7, 0);
  const double full = result_of(drive, "full");
  assert_close(2 * full + 1 - cos(full), 20, 1e-7, 0);
}

// With shape 1 every page fails at h = 1 / scale, so the room left is (20 + 1/h) exp(-h t) - 1/h.
TEST(full_and_wear_out_are_located_exactly) {
  const double scales[] = {50, 0.01};
  for (size_t i = 0; i < 2; i++) {
    const solution *drive = solve(tiny, OVERRIDES("wear.shape=1", text_of("wear.scale=%g", scales[i])));
    assert_close(result_of(drive, "full"), scales[i] * log1p(20 / scales[i]), 1e-9, 0);
    assert_close(result_of(drive, "wear_out"), -scales[i] * log(0.99), 1e-10, 0);
  }
}

TEST(used_pages_follow_their_closed_form) {
  const double deletions[] = {0.3, 40, 1e6};
  for (size_t i = 0; i < 3; i++) {
    const solution *drive = solve_sampled(
        tiny, OVERRIDES("wear.shape=1", "wear.scale=50", text_of("workload.a.delete=%g", deletions[i])));
    const double loss = deletions[i] + 1 / 50.0;
    assert_close(total_of(drive, "a", 13), -expm1(-13 * loss) / loss, 1e-7, 0);
  }
}

TEST(a_drive_that_just_holds_its_data_is_not_full) {
  const solution *drive = solve(tiny, OVERRIDES("workload.a.write=if(t < 6, 10 / 3, 0)"));
  assert_close(result_of(drive, "accepted"), 20, 1e-12, 0);
  assert_true(isnan(result_of(drive, "full")));
  assert_contains(drive->warnings, "full is not reached");
}

TEST(a_short_burst_is_not_missed) {
  const solution *drive = solve(tiny, OVERRIDES("workload.a.write=if(t > 17 && t <= 17.001, 5000, 0)"));
  assert_close(result_of(drive, "accepted"), 5, 1e-8, 0);
}

// Pages turn dirty at once, and 2.5 then 7.5 are written between collections.
TEST(allocations_choose_their_blocks) {
  const char *const allocations[] = {"first-fit", "least-worn", "even"};
  const double ages[][2] = {{10, 0}, {2.5, 7.5}, {5, 5}};
  for (size_t i = 0; i < 3; i++) {
    const solution *drive = solve_sampled(tiny, OVERRIDES(text_of("drive.allocation=%s", allocations[i]),
                                                          "workload.a.delete=1e9", "workload.a.write=t / 5",
                                                          "gc.every=5", "time.end=10", "time.samples=2"));
    for (size_t b = 0; b < 2; b++) assert_close(field_of(drive, "age", 1)[b], ages[i][b], 0, 1e-6);
    assert_close(result_of(drive, "age_max"), fmax(ages[i][0], ages[i][1]), 0, 1e-6);
    assert_close(result_of(drive, "age_min"), fmin(ages[i][0], ages[i][1]), 0, 1e-6);
    assert_close(result_of(drive, "age_cv"), fabs(ages[i][0] - ages[i][1]) / 10, 0, 1e-6);
  }
}

// 3 * 0.1 is not 0.3 in binary. Leveling before the collection would find equal ages and move dirty pages;
// leveling twice would undo itself.
TEST(coinciding_events_fire_once_and_in_order) {
  const char *const periods[] = {"gc.every=0.3", "gc.every=0.1"};
  for (size_t i = 0; i < 2; i++) {
    const solution *drive = solve_sampled(
        tiny, OVERRIDES("workload.a.write=10", "workload.a.delete=1e9", "workload.b.write=10", periods[i],
                        "leveling.every=0.3", "leveling.blocks=1", "time.end=0.6", "time.samples=3"));
    assert_close(field_of(drive, "age", 1)[0], 3, 0, 1e-6);
    assert_close(field_of(drive, "b", 1)[1], 3, 0, 1e-6);
    assert_close(total_of(drive, "dirty", 1), 0, 0, 1e-6);
    assert_close(field_of(drive, "age", 2)[1], 3, 0, 1e-6); // remapped, so block 1 took the writes
    assert_close(field_of(drive, "b", 2)[0], 6, 0, 1e-6);
    assert_close(total_of(drive, "dirty", 2), 0, 0, 1e-6);
  }
}

TEST(a_bad_rate_stops_the_run_with_its_key_and_time) {
  const char *negative = failure_of(MAM_ERROR_RUN, tiny, OVERRIDES("workload.a.write=12.5 - t"));
  assert_contains(negative, "workload.a.write (overridden): the rate turns negative at t = 12.5 ");
  const char *undefined = failure_of(MAM_ERROR_RUN, tiny, OVERRIDES("workload.a.delete=sqrt(7 - t)"));
  assert_contains(undefined, "workload.a.delete (overridden): the rate turns NaN at t = 7 ");
  assert_contains(failure_of(MAM_ERROR_RUN, tiny, OVERRIDES("workload.a.write=t - 1")), "at t = 0 ");
  assert_contains(failure_of(MAM_ERROR_RUN, tiny, OVERRIDES("workload.a.write=if(t < 9, 1, -1)")),
                  "at t = 9 ");
}

TEST(senseless_cases_are_refused) {
  const char *const faults[][2] = {{"workload.a.write=-1", "workload.a.write"},
                                   {"workload.a.delete=1 - 2", "workload.a.delete"},
                                   {"workload.dirty.write=1", "give the class another"},
                                   {"gc.threshold=10", "less than drive.pages_per_block"},
                                   {"leveling.blocks=2", "at most 1"},
                                   {"gc.every=1e-9", "the limit is"}};
  for (size_t i = 0; i < MAM_COUNT(faults); i++)
    assert_contains(failure_of(MAM_ERROR_INPUT, tiny, OVERRIDES(faults[i][0])), faults[i][1]);
}

TEST(samples_do_not_change_the_results) {
  const char *const cases[] = {"cases/ssd/printed-leveled.cfg", "src/models/ssd/starter.cfg"};
  for (size_t i = 0; i < 2; i++) {
    const solution *plain = solve(cases[i], NULL),
                   *sampled = solve_sampled(cases[i], OVERRIDES("time.samples=97"));
    assert_close(result_of(sampled, "wear_out"), result_of(plain, "wear_out"), 0, 0);
    assert_close(total_of(sampled, "refused", 96), result_of(plain, "refused"), 1e-12, 0);
    assert_true(result_of(plain, "full") <= sampled->times[96]);
  }
}

TEST(idle_leveling_keys_are_warned_of) {
  const char *const leveled = "cases/ssd/constant-leveled.cfg";
  const char *const idle[][3] = {{"drive.allocation=even"},
                                 {"drive.allocation=least-worn", "leveling.swap=contents"},
                                 {"leveling.blocks=0", "leveling.swap=contents"},
                                 {"leveling.blocks=0", "leveling.every=7"}};
  for (size_t i = 0; i < MAM_COUNT(idle); i++)
    assert_contains(solve(leveled, idle[i])->warnings, "has no effect");
  assert_string_equal(solve(leveled, OVERRIDES("leveling.blocks=0"))->warnings, "");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_printed_drive_matches_the_reference),
      cmocka_unit_test(constant_deletion_matches_the_reference),
      cmocka_unit_test(leveling_matches_the_reference),
      cmocka_unit_test(leveling_between_collections_changes_nothing),
      cmocka_unit_test(leveling_waits_for_a_collection_that_erases),
      cmocka_unit_test(wear_may_be_given_in_cycles),
      cmocka_unit_test(writes_are_counted_up_to_wear_out),
      cmocka_unit_test(pages_are_conserved_through_everything),
      cmocka_unit_test(a_drive_far_past_its_scale_fails_whole),
      cmocka_unit_test(every_write_is_accepted_or_refused),
      cmocka_unit_test(full_and_wear_out_are_located_exactly),
      cmocka_unit_test(used_pages_follow_their_closed_form),
      cmocka_unit_test(a_drive_that_just_holds_its_data_is_not_full),
      cmocka_unit_test(a_short_burst_is_not_missed),
      cmocka_unit_test(allocations_choose_their_blocks),
      cmocka_unit_test(coinciding_events_fire_once_and_in_order),
      cmocka_unit_test(a_bad_rate_stops_the_run_with_its_key_and_time),
      cmocka_unit_test(senseless_cases_are_refused),
      cmocka_unit_test(samples_do_not_change_the_results),
      cmocka_unit_test(idle_leveling_keys_are_warned_of),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
