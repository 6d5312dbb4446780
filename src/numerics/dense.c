#include "numerics/dense.h"

#include "numerics/simd.h"

#include <math.h>

// Products with smaller factors would underflow, and subnormal arithmetic is slow.
static const double negligible = 1e-100;

MAM_SIMD static void sweep_rows(size_t rows, size_t cols, double *matrix, size_t pivot) {
  double *const own = matrix + pivot * cols;
  const double diagonal = own[pivot];
  own[pivot] = 1;
#pragma omp simd
  for (size_t j = 0; j < cols; j++) own[j] /= diagonal;
  for (size_t i = 0; i < rows; i++) {
    if (i == pivot) continue;
    double *const row = matrix + i * cols;
    const double factor = row[pivot];
    row[pivot] = 0;
    if (fabs(factor) < negligible) continue;
#pragma omp simd
    for (size_t j = 0; j < cols; j++) row[j] -= factor * own[j];
  }
}

void mam_dense_sweep(size_t rows, size_t cols, double *matrix, size_t pivot) {
  sweep_rows(rows, cols, matrix, pivot);
}

void mam_dense_eliminate(size_t rows, size_t cols, double *matrix) {
  for (size_t pivot = 0; pivot < rows; pivot++) sweep_rows(rows, cols, matrix, pivot);
}
