#include "support/support.h"

#include "numerics/dense.h"

#include <math.h>

// Counting from 1, the inverse of the second difference matrix is min(i, j) - i j / (n + 1), and the solution
// for a right-hand side of ones is i (n + 1 - i) / 2.
TEST(elimination_inverts_and_solves_the_second_difference_matrix) {
  enum { LARGEST = 33 };
  for (size_t n = 1; n <= LARGEST; n += 4) {
    double matrix[LARGEST * (LARGEST + 1)];
    for (size_t i = 0; i < n; i++) {
      for (size_t j = 0; j < n; j++) matrix[i * (n + 1) + j] = i == j ? 2 : -(i == j + 1 || j == i + 1);
      matrix[i * (n + 1) + n] = 1;
    }
    mam_dense_eliminate(n, n + 1, matrix);
    for (size_t i = 1; i <= n; i++) {
      const double *row = matrix + (i - 1) * (n + 1);
      for (size_t j = 1; j <= n; j++)
        assert_close(row[j - 1], fmin((double)i, (double)j) - (double)(i * j) / (double)(n + 1), 1e-12, 0);
      assert_close(row[n], (double)(i * (n + 1 - i)) / 2, 1e-12, 0);
    }
  }
}

TEST(sweeps_leave_the_schur_complement_and_then_the_inverse) {
  double matrix[] = {4, 1, 2, 3};
  const double inverse[] = {0.3, -0.1, -0.2, 0.4};
  mam_dense_sweep(2, 2, matrix, 1);
  assert_close(matrix[0], 4 - 2.0 / 3, 1e-15, 0);
  mam_dense_sweep(2, 2, matrix, 0);
  for (size_t i = 0; i < MAM_COUNT(inverse); i++) assert_close(matrix[i], inverse[i], 1e-15, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(elimination_inverts_and_solves_the_second_difference_matrix),
      cmocka_unit_test(sweeps_leave_the_schur_complement_and_then_the_inverse),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
