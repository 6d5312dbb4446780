#include "support/support.h"

#include "output/report/reduce.h"

#include <math.h>

static size_t size_of(mam_shape shape) {
  return shape.frames * shape.rows * shape.cols;
}

TEST(small_demands_are_met_whole_and_large_ones_share_the_rest) {
  const size_t demands[] = {10, 1000, 30, 5000};
  assert_int_equal(mam_reduce_allowance(demands, 4, 240), 100);
  assert_true(mam_reduce_allowance(demands, 4, 6040) >= 5000);
}

TEST(what_fits_is_left_whole) {
  const mam_shape step = mam_reduce_plan((mam_shape){101, 12, 12}, 101 * 144);
  assert_int_equal(size_of(step), 1);
}

TEST(every_plan_fits_and_keeps_the_first_and_last_sample) {
  static const size_t lengths[] = {1, 2, 3, 47, 101, 1024, 48000};
  static const size_t limits[] = {2, 50, 6000, 400000};
  const size_t n = MAM_COUNT(lengths);
  for (size_t i = 0; i < n * n * n * MAM_COUNT(limits); i++) {
    const mam_shape shape = {lengths[i % n], lengths[i / n % n], lengths[i / n / n % n]};
    const size_t most = limits[i / n / n / n];
    const mam_shape step = mam_reduce_plan(shape, most), kept = mam_reduce_shape(shape, step);
    assert_true(size_of(kept) <= most);
    assert_true(kept.frames <= MAM_MOST_SHOWN && kept.rows <= MAM_MOST_SHOWN && kept.cols <= MAM_MOST_SHOWN);
    assert_int_equal(mam_reduce_frame(shape, step, 0), 0);
    assert_int_equal(mam_reduce_frame(shape, step, kept.frames - 1), shape.frames - 1);
    if (kept.frames > 1) assert_true(mam_reduce_frame(shape, step, kept.frames - 2) < shape.frames - 1);
  }
}

TEST(pools_skip_holes_and_may_be_cut_by_the_edge) {
  const double frame[] = {1, 2, 7, 1, NAN, 9, NAN, NAN, 2};
  const mam_shape shape = {1, 3, 3}, step = {1, 2, 2};
  double pooled[4];
  mam_reduce_pool(frame, shape, step, false, pooled);
  assert_close(pooled[0], 4.0 / 3, 1e-15, 0);
  assert_close(pooled[1], 8, 0, 0);
  assert_true(isnan(pooled[2]));
  assert_close(pooled[3], 2, 0, 0);
  mam_reduce_pool(frame, shape, step, true, pooled);
  assert_close(pooled[0], 1, 0, 0);
  assert_true(isnan(pooled[2]));
}

TEST(a_thinned_curve_keeps_its_ends_and_spikes) {
  enum { COUNT = 10007, MOST = 50, UP = 4321, DOWN = 4322 };
  static double times[COUNT], values[COUNT];
  for (int i = 0; i < COUNT; i++) {
    times[i] = i;
    values[i] = i == UP ? 9 : i == DOWN ? -9 : sin(i);
  }
  const size_t kept = mam_reduce_curve(times, values, COUNT, MOST);
  assert_in_range(kept, MOST - 4, MOST);
  assert_true(times[0] == 0 && times[kept - 1] == COUNT - 1);
  int spikes = 0;
  for (size_t i = 1; i < kept; i++) {
    assert_true(times[i] > times[i - 1]);
    if (times[i] == UP || times[i] == DOWN) spikes += fabs(values[i]) == 9;
    else assert_close(values[i], sin(times[i]), 0, 1e-12);
  }
  assert_int_equal(spikes, 2);
}

TEST(columns_that_are_kept_apart_are_never_pooled) {
  const mam_shape shapes[] = {{101, 1, 4096}, {1, 50000, 1280}, {3, 7, 19}};
  for (size_t i = 0; i < MAM_COUNT(shapes); i++)
    for (size_t most = mam_reduce_least_apart(shapes[i]); most < 10000000; most = most * 3 + 1) {
      const mam_shape kept = mam_reduce_shape(shapes[i], mam_reduce_plan_apart(shapes[i], most));
      assert_int_equal(kept.cols, shapes[i].cols);
      assert_true(size_of(kept) <= most);
    }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(small_demands_are_met_whole_and_large_ones_share_the_rest),
      cmocka_unit_test(what_fits_is_left_whole),
      cmocka_unit_test(every_plan_fits_and_keeps_the_first_and_last_sample),
      cmocka_unit_test(columns_that_are_kept_apart_are_never_pooled),
      cmocka_unit_test(pools_skip_holes_and_may_be_cut_by_the_edge),
      cmocka_unit_test(a_thinned_curve_keeps_its_ends_and_spikes),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
