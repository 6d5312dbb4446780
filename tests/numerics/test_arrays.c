#include "base/parallel.h"
#include "numerics/simd.h"
#include "support/support.h"

#include <math.h>

TEST(vector_maths_matches_libm_wherever_an_element_lies) {
  enum { COUNT = 21 };
  double x[COUNT], exps[COUNT], logs[COUNT], powers[COUNT];
  for (int i = 0; i < COUNT; i++) x[i] = 0.37 * (i + 1);
  mam_simd_exp(COUNT, x, exps);
  mam_simd_log(COUNT, x, logs);
  mam_simd_pow(COUNT, x, 2.35, powers);
  for (int i = 0; i < COUNT; i++) {
    double alone;
    mam_simd_exp(1, &x[i], &alone);
    assert_close(alone, exps[i], 0, 0);
    assert_close(exps[i], exp(x[i]), 1e-15, 0);
    assert_close(logs[i], log(x[i]), 1e-15, 0);
    assert_close(powers[i], pow(x[i], 2.35), 1e-15, 0);
  }
  assert_close(mam_simd_sum(COUNT, x), 0.37 * COUNT * (COUNT + 1) / 2, 1e-15, 0);
}

static void add_inverse_squares(void *data, mam_span span, double *sums) {
  (void)data;
  for (size_t i = span.begin; i < span.end; i++) sums[0] += 1 / ((double)(i + 1) * (double)(i + 1));
}

TEST(sums_have_the_same_bits_on_any_number_of_threads) {
  enum { COUNT = 100003 };
  double one, three;
  mam_parallel_sum(1, COUNT, 128, add_inverse_squares, NULL, 1, &one);
  mam_parallel_sum(3, COUNT, 128, add_inverse_squares, NULL, 1, &three);
  assert_close(three, one, 0, 0);
  assert_close(one, M_PI * M_PI / 6 - 1 / (COUNT + 0.5), 1e-13, 0);
}

// Kolmogorov's distance to the exact distribution, whose masses follow mass(k + 1) = mass(k) (a - b k) / (k +
// 1).
static void assert_follows(uint64_t trials, double parameter) {
  enum { DRAWS = 40000, TOP = 400 };
  double counts[TOP] = {0}, gap = 0;
  mam_random random = mam_random_stream(7, trials);
  for (int i = 0; i < DRAWS; i++)
    counts[trials ? mam_random_binomial(&random, trials, parameter)
                  : mam_random_poisson(&random, parameter)]++;
  const double b = trials ? parameter / (1 - parameter) : 0, a = trials ? (double)trials * b : parameter;
  double mass = trials ? pow(1 - parameter, (double)trials) : exp(-parameter);
  for (int k = 0; k < TOP; k++) {
    gap += counts[k] / DRAWS - mass;
    assert_close(gap, 0, 0, 1.95 / sqrt(DRAWS)); // the 0.1% level
    mass *= (a - b * k) / (k + 1);
  }
}

TEST(counts_follow_their_laws) {
  assert_follows(20, 0.2);
  assert_follows(300, 0.3);
  assert_follows(64, 0.8);
  assert_follows(0, 3);
  assert_follows(0, 12);
  assert_follows(0, 150);
}

TEST(an_array_that_grows_keeps_its_lifetime) {
  mam_context *ctx = test_context();
  mam_buffer text = {.ctx = ctx};
  mam_buffer_add(&text, "kept");
  const mam_resource *mark = mam_context_mark(ctx);
  mam_buffer_print(&text, "%1000s", "too");
  assert_ptr_equal(mam_context_mark(ctx), mark);
  assert_contains(text.text, "kept   ");
  assert_null(mam_allocate(ctx, SIZE_MAX / 4, 8));
  assert_contains(ctx->message, "out of memory");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(vector_maths_matches_libm_wherever_an_element_lies),
      cmocka_unit_test(sums_have_the_same_bits_on_any_number_of_threads),
      cmocka_unit_test(counts_follow_their_laws),
      cmocka_unit_test(an_array_that_grows_keeps_its_lifetime),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
