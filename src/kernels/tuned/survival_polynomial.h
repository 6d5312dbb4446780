// exp(-hazard) with no call and no integer arithmetic, so that it can share a vector loop with other work.
#ifndef MAM_KERNELS_TUNED_SURVIVAL_POLYNOMIAL_H
#define MAM_KERNELS_TUNED_SURVIVAL_POLYNOMIAL_H

#include "numerics/polynomial.h"

// Up to this cumulative hazard the relative error is below 1e-13.
enum { MAM_POLYNOMIAL_HAZARD_LIMIT = 4 };

// Taylor's series at a sixteenth of the hazard, squared four times. The 1 is added last, so that the squaring
// does not magnify the rounding of a small hazard.
MAM_INLINE double mam_survival_polynomial(double hazard) {
  static const double odd[] = {1, 1. / 6, 1. / 120, 1. / 5040, 1. / 362880, 1. / 39916800};
  static const double even[] = {1. / 2, 1. / 24, 1. / 720, 1. / 40320, 1. / 3628800};
  const double x = hazard * (-1. / 16), square = x * x;
  double less_one = x * mam_polynomial_value(6, odd, square) + square * mam_polynomial_value(5, even, square);
#pragma GCC unroll 4
  for (int k = 0; k < 4; k++) less_one *= less_one + 2;
  return 1 + less_one;
}

#endif
