#include "support/support.h"

#include "numerics/random.h"
#include "numerics/sparse.h"

#include <math.h>

enum { SIZE = 900, LONGEST = 700 };

// Empty rows, short ones and hubs. Only row 5 reads column 0.
static mam_sparse random_matrix(mam_random *random, bool is_weighted) {
  mam_sparse matrix = {SIZE, test_allocate(SIZE + 1, sizeof(uint32_t)),
                       test_allocate((size_t)SIZE * LONGEST, sizeof(uint32_t)),
                       is_weighted ? test_allocate((size_t)SIZE * LONGEST, sizeof(double)) : NULL};
  for (uint32_t row = 0, at = 0; row < SIZE; matrix.starts[++row] = at) {
    const uint64_t length = mam_random_below(random, row % 7 == 0 ? LONGEST : 6) + (row == 5);
    for (uint64_t k = 0; k < length; k++, at++) {
      matrix.columns[at] = row == 5 ? 0 : 1 + (uint32_t)mam_random_below(random, SIZE - 1);
      if (is_weighted) matrix.values[at] = mam_random_normal(random);
    }
  }
  return matrix;
}

TEST(an_arranged_matrix_gives_each_row_its_own_sum_with_the_same_bits) {
  mam_random random = mam_random_stream(1, 0);
  double x[SIZE] = {NAN}, plain[SIZE], arranged[SIZE];
  for (size_t i = 1; i < SIZE; i++) x[i] = mam_random_normal(&random);
  for (int is_weighted = 0; is_weighted < 2; is_weighted++) {
    mam_sparse matrix = random_matrix(&random, is_weighted);
    mam_sparse_multiply(&matrix, x, 0, SIZE, plain);
    for (size_t row = 0; row < SIZE; row++) {
      double sum = 0;
      for (size_t i = matrix.starts[row]; i < matrix.starts[row + 1]; i++)
        sum += mam_sparse_value(&matrix, i) * x[matrix.columns[i]];
      if (row == 5) assert_true(isnan(plain[row]));
      else assert_close(plain[row], sum, 0, 1e-12);
    }
    assert_ok(mam_sparse_arrange(test_context(), &matrix));
    for (size_t begin = 0; begin < SIZE; begin += 128) {
      mam_sparse_multiply(&matrix, x, begin, SIZE - begin, arranged);
      assert_memory_equal(arranged, plain + begin, (SIZE - begin) * sizeof *plain);
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(an_arranged_matrix_gives_each_row_its_own_sum_with_the_same_bits),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
