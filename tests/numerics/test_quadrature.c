#include "support/support.h"

#include "numerics/quadrature.h"
#include "numerics/special.h"

#include <math.h>

static double power(const void *exponent, double x) {
  return pow(x, *(const double *)exponent);
}

TEST(gauss_rules_are_exact_to_their_degree) {
  for (size_t count = 1; count <= 40; count += 3) {
    double nodes[40], weights[40], sum = 0;
    mam_gauss_legendre(count, nodes, weights);
    for (size_t i = 0; i < count; i++) sum += weights[i] * pow(nodes[i], 2 * (double)count - 1);
    assert_close(sum, 0.5 / (double)count, 1e-13, 0);
  }
}

TEST(adaptive_integrals_cope_with_poles_and_peaks) {
  const double exponents[] = {-0.5, 0.3, 31, 400};
  for (size_t i = 0; i < MAM_COUNT(exponents); i++)
    assert_close(integral_of(power, &exponents[i], 0, 1, 1e-11), 1 / (exponents[i] + 1), 0, 1e-10);
}

TEST(splits_widen_away_from_zero) {
  const double expected[] = {-27, -9, -3, 0, 3, 9, 20};
  double at = -50;
  for (size_t i = 0; i < MAM_COUNT(expected); i++)
    assert_close(at = mam_next_split(at, 20), expected[i], 0, 0);
}

static double cosine(const void *unused __attribute__((unused)), double x) {
  return cos(x);
}

static double step_at(const void *edge, double x) {
  return x < *(const double *)edge ? -1 : 1;
}

TEST(roots_are_found_with_or_without_a_slope) {
  assert_close(mam_find_root(cosine, NULL, 0, 3), M_PI_2, 1e-15, 0);
  assert_close(mam_find_root(cosine, NULL, 3, 0), M_PI_2, 1e-15, 0);
  assert_close(mam_find_root(step_at, &(double){1e-5}, -4, 9), 1e-5, 1e-14, 0);
}

TEST(normal_tails_match_scipy_and_invert) {
  assert_close(mam_normal_tail(1.959963984540054), 0.025, 1e-14, 0);
  assert_close(mam_normal_log_tail(40), -804.6084420137538, 1e-14, 0);
  assert_close(mam_normal_log_tail(-10), -7.61985302416047e-24, 1e-12, 0);
  for (int z = -30; z <= 60; z++)
    assert_close(mam_normal_from_log_tail(mam_normal_log_tail(z * 0.9)), z * 0.9, 1e-12, 1e-14);
}

TEST(binomial_coefficients) {
  assert_close(exp(mam_log_choose(52, 5)), 2598960, 1e-12, 0);
  assert_close(mam_log_choose(52, 52), 0, 0, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(gauss_rules_are_exact_to_their_degree),
      cmocka_unit_test(adaptive_integrals_cope_with_poles_and_peaks),
      cmocka_unit_test(splits_widen_away_from_zero),
      cmocka_unit_test(roots_are_found_with_or_without_a_slope),
      cmocka_unit_test(normal_tails_match_scipy_and_invert),
      cmocka_unit_test(binomial_coefficients),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
