#include "support/support.h"

#include "reliability/rainflow.h"

#include <math.h>

enum { RANGES = 64 };

typedef struct tally {
  double counts[RANGES]; // by whole range
  double path, peaks;
} tally;

static void add_cycle(void *data, double range, double peak, double count) {
  tally *sums = data;
  if (range < RANGES) sums->counts[(size_t)range] += count;
  sums->path += 2 * count * range;
  sums->peaks += count * peak;
}

static tally count(size_t length, const double *signal, size_t times, bool repeats) {
  tally sums = {0};
  mam_rainflow counter = {.on_cycle = add_cycle, .data = &sums};
  for (size_t i = 0; i < length * times; i++) mam_rainflow_add(&counter, signal[i % length]);
  mam_rainflow_finish(&counter, repeats);
  return sums;
}

static void assert_counts(const double *found, const double *expected) {
  for (size_t range = 0; range < RANGES; range++) assert_close(found[range], expected[range], 0, 0);
}

static const double astm[] = {-2, 1, -3, 5, -1, 3, -4, 4, -2};
static const double astm_counts[RANGES] = {[3] = 0.5, [4] = 1.5, [6] = 0.5, [8] = 1, [9] = 0.5};

TEST(the_worked_example_of_astm_e1049) {
  const tally sums = count(MAM_COUNT(astm), astm, 1, false);
  assert_counts(sums.counts, astm_counts);
  assert_close(sums.peaks, 3 + 0.5 * (1 + 1 + 5 + 5 + 4 + 4), 0, 0);
}

TEST(the_same_example_as_a_repeating_history) {
  const tally sums = count(MAM_COUNT(astm), astm, 1, true);
  assert_counts(sums.counts, (const double[RANGES]){[3] = 1, [4] = 1, [7] = 1, [9] = 1});
}

TEST(only_reversals_matter) {
  const double padded[] = {-2, -2, 0, 1, 1, 0, -3, 0, 0, 4, 5, -1, 3, 2, -1, -4, -1, 3, 4, 0, -2, -2};
  const tally sums = count(MAM_COUNT(padded), padded, 1, false);
  assert_counts(sums.counts, astm_counts);
  assert_close(count(2, padded, 5, true).path, 0, 0, 0);
  assert_close(count(0, padded, 1, true).path, 0, 0, 0);
}

TEST(a_repeating_history_counts_what_one_more_repeat_adds) {
  mam_random random = mam_random_stream(8, 0);
  for (int trial = 0; trial < 200; trial++) {
    double signal[40];
    const size_t length = 1 + mam_random_below(&random, MAM_COUNT(signal));
    for (size_t i = 0; i < length; i++) signal[i] = (double)mam_random_below(&random, 20);
    const tally thrice = count(length, signal, 3, false), twice = count(length, signal, 2, false);
    const tally once = count(length, signal, 1, true);
    for (size_t range = 0; range < RANGES; range++)
      assert_close(once.counts[range], thrice.counts[range] - twice.counts[range], 0, 0);
  }
}

TEST(cycles_cover_the_whole_path_when_the_stack_overflows) {
  double ringing[5 * MAM_RAINFLOW_DEPTH], path = 0;
  for (size_t i = 0; i < MAM_COUNT(ringing); i++) {
    ringing[i] = (i % 2 ? 1 : -1) * (2000 - (double)i);
    if (i) path += fabs(ringing[i] - ringing[i - 1]);
  }
  assert_close(count(MAM_COUNT(ringing), ringing, 1, false).path, path, 0, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_worked_example_of_astm_e1049),
      cmocka_unit_test(the_same_example_as_a_repeating_history),
      cmocka_unit_test(only_reversals_matter),
      cmocka_unit_test(a_repeating_history_counts_what_one_more_repeat_adds),
      cmocka_unit_test(cycles_cover_the_whole_path_when_the_stack_overflows),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
