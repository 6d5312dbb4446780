#include "support/support.h"

#include "numerics/polynomial.h"

#include <math.h>

TEST(horners_rule_sums_a_geometric_series) {
  const double ones[] = {1, 1, 1, 1, 1, 1, 1};
  for (size_t terms = 1; terms <= MAM_COUNT(ones); terms++)
    assert_close(mam_polynomial_value(terms, ones, 3), (pow(3, (double)terms) - 1) / 2, 0, 0);
}

TEST(interpolation_recovers_a_binomial_expansion) {
  const double nodes[] = {0.5, -1, 2, 0, 3.25, -2.5}, expected[] = {32, 80, 80, 40, 10, 1};
  double values[MAM_COUNT(nodes)];
  for (size_t i = 0; i < MAM_COUNT(nodes); i++) values[i] = pow(2 + nodes[i], 5);
  mam_polynomial_interpolate(MAM_COUNT(nodes), nodes, values);
  for (size_t i = 0; i < MAM_COUNT(nodes); i++) assert_close(values[i], expected[i], 1e-12, 0);
  assert_close(mam_polynomial_value(MAM_COUNT(nodes), values, 1), 243, 1e-12, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(horners_rule_sums_a_geometric_series),
      cmocka_unit_test(interpolation_recovers_a_binomial_expansion),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
