#include "support/support.h"

#include <math.h>

static const char tiny[] = "model = \"ssd\"; drive = { blocks = 2; pages_per_block = 10; };"
                           "workload = { a = { write = 2; delete = 0; }; }; wear = { scale = 1e9; };"
                           "gc = { every = 1000; threshold = 0; }; time = { end = 30; samples = 3; };";

static void assert_agrees(estimate simulated, double expected) {
  assert_true(simulated.error > 0);
  assert_close(simulated.mean, expected, 0, 4 * simulated.error);
}

// The 21st arrival of a Poisson stream has a gamma distribution.
TEST(the_first_refusal_is_the_write_after_the_last_page) {
  const char *const allocations[] = {"first-fit", "least-worn", "even"};
  for (size_t i = 0; i < 3; i++) {
    const solution *drive = solve(tiny, OVERRIDES(text_of("drive.allocation=%s", allocations[i])));
    const estimate full = simulated_result(drive, "full", 0, 4000, i);
    assert_agrees(full, 21 / 2.0);
    assert_close(full.deviation, sqrt(21) / 2, 0.05, 0);
    assert_agrees(simulated_result(drive, "refused", 0, 4000, i), 60 - 20);
  }
}

// The third of 20 exponential lives.
TEST(wear_out_is_an_order_statistic) {
  const solution *drive =
      solve(tiny, OVERRIDES("wear.shape=1", "wear.scale=10", "wear.limit=0.1", "gc.every=0.7"));
  assert_agrees(simulated_result(drive, "wear_out", 0, 4000, 1), 10 * (1 / 20.0 + 1 / 19.0 + 1 / 18.0));
}

// The drive has room for all writes until its third failure among 2,000 pages.
TEST(writes_are_counted_up_to_wear_out) {
  const solution *drive =
      solve(tiny, OVERRIDES("drive.blocks=200", "wear.shape=1", "wear.scale=4000", "wear.limit=0.001"));
  assert_agrees(simulated_result(drive, "accepted_at_wear_out", 0, 1000, 1),
                2 * 4000 * (1 / 2000.0 + 1 / 1999.0 + 1 / 1998.0));
}

// Undone leveling would leave the 819 days of the unleveled drive.
TEST(leveling_twice_between_collections_keeps_its_gain) {
  const char *const leveled = "cases/ssd/constant-leveled.cfg";
  const estimate once = simulated_result(solve(leveled, OVERRIDES("time.samples=2")), "wear_out", 0, 20, 5);
  const estimate twice = simulated_result(solve(leveled, OVERRIDES("time.samples=2", "leveling.every=10")),
                                          "wear_out", 0, 20, 6);
  assert_close(twice.mean, once.mean, 0, 4 * hypot(once.error, twice.error));
}

// With room to spare the pages are independent, so their count is Poisson about the mean field.
TEST(used_pages_are_poisson) {
  const solution *drive =
      solve_sampled(tiny, OVERRIDES("drive.blocks=40", "workload.a.write=t / 4", "workload.a.delete=0.2",
                                    "workload.b.write=if(t < 10, 3, 0)", "workload.b.delete=t / 500",
                                    "wear.shape=1", "wear.scale=100"));
  const double loss = 0.21, expected = (30 / loss + expm1(-30 * loss) / (loss * loss)) / 4;
  const estimate used = simulated_total(drive, "a", 2, 3000, 2);
  assert_agrees(used, expected);
  assert_close(used.deviation, sqrt(expected), 0.05, 0);
  const char *const others[] = {"b", "dirty", "empty", "failed", "lost"};
  for (size_t i = 0; i < MAM_COUNT(others); i++)
    assert_agrees(simulated_total(drive, others[i], 2, 1000, 3), total_of(drive, others[i], 2));
}

TEST(pages_stay_whole_and_accounted_for) {
  const char *const allocations[] = {"first-fit", "least-worn", "even"};
  const char *const names[] = {"a", "dirty", "empty", "failed", "age", "lost", "accepted"};
  for (uint64_t seed = 0; seed < 30; seed++) {
    const solution *drive = solve_sampled(
        tiny, OVERRIDES(text_of("drive.allocation=%s", allocations[seed % 3]), "drive.blocks=4",
                        "workload.a.write=6", "workload.a.delete=0.2", "wear.shape=2", "wear.scale=25",
                        "gc.every=2", "leveling.every=3", "leveling.blocks=2"));
    double n[MAM_COUNT(names)];
    for (size_t i = 0; i < MAM_COUNT(names); i++) {
      n[i] = simulated_total(drive, names[i], 2, 1, seed).mean;
      assert_true(n[i] >= 0 && n[i] == round(n[i]));
    }
    assert_close(n[0] + n[1] + n[2] + n[3], 40, 0, 0);
    assert_close(n[0] + n[1] + n[4] + n[5], n[6], 0, 0);
  }
}

TEST(the_papers_drive_wears_out_near_its_mean_field) {
  const solution *drive = solve("cases/ssd/constant-leveled.cfg", OVERRIDES("time.samples=2"));
  assert_close(simulated_result(drive, "wear_out", 0, 20, 4).mean, result_of(drive, "wear_out"), 0.03, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_first_refusal_is_the_write_after_the_last_page),
      cmocka_unit_test(wear_out_is_an_order_statistic),
      cmocka_unit_test(writes_are_counted_up_to_wear_out),
      cmocka_unit_test(leveling_twice_between_collections_keeps_its_gain),
      cmocka_unit_test(used_pages_are_poisson),
      cmocka_unit_test(pages_stay_whole_and_accounted_for),
      cmocka_unit_test(the_papers_drive_wears_out_near_its_mean_field),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
