// Polynomials, as coefficients from the constant term up. Inline, so that a fixed degree unrolls.
#ifndef MAM_NUMERICS_POLYNOMIAL_H
#define MAM_NUMERICS_POLYNOMIAL_H

#include "numerics/simd.h"

// Horner's rule.
MAM_INLINE double mam_polynomial_value(size_t terms, const double *coefficients, double x) {
  double sum = coefficients[terms - 1];
#pragma GCC unroll 16
  for (size_t k = 2; k <= terms; k++) sum = sum * x + coefficients[terms - k];
  return sum;
}

// Turns the values at distinct `nodes` into the coefficients of the polynomial through them, in place:
// Newton's divided differences, multiplied out.
MAM_INLINE void mam_polynomial_interpolate(size_t terms, const double *nodes, double *values) {
  for (size_t order = 1; order < terms; order++)
    for (size_t k = terms - 1; k >= order; k--)
      values[k] = (values[k] - values[k - 1]) / (nodes[k] - nodes[k - order]);
  for (size_t node = terms - 1; node-- > 0;)
    for (size_t k = node; k < terms - 1; k++) values[k] -= nodes[node] * values[k + 1];
}

#endif
