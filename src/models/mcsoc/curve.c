#include "models/mcsoc/curve.h"

#include "numerics/simd.h"

#include <math.h>

// The polynomials meet the law at the first TERMS points, and are checked at the others: both ends, where
// they err most, and the middle.
enum { TERMS = MAM_MCSOC_CURVE_TERMS, POINTS = TERMS + 3 };

MAM_INLINE double polynomial(const double *c, double x) {
  double sum = c[TERMS - 1];
#pragma GCC unroll 16
  for (int k = TERMS - 2; k >= 0; k--) sum = sum * x + c[k];
  return sum;
}

// Newton's divided differences, multiplied out.
static void interpolate(const double *x, const double *y, double *c) {
  for (int k = 0; k < TERMS; k++) c[k] = y[k];
  for (int order = 1; order < TERMS; order++)
    for (int k = TERMS - 1; k >= order; k--) c[k] = (c[k] - c[k - 1]) / (x[k] - x[k - order]);
  for (int node = TERMS - 2; node >= 0; node--)
    for (int k = node; k < TERMS - 1; k++) c[k] -= x[node] * c[k + 1];
}

static bool fit_at(const mam_mcsoc_curve *curve, double utilization, double *c) {
  double x[POINTS] = {[TERMS] = -1, 0, 1}, idle[POINTS], u[POINTS], rates[POINTS];
  for (int k = 0; k < TERMS; k++) {
    const double even = (2.0 * k + 1) / TERMS - 1;
    x[k] = even * (3 - even * even) / 2; // crowded toward the ends, like Chebyshev's
  }
  for (int k = 0; k < POINTS; k++) {
    idle[k] = curve->middle + curve->spread * x[k];
    u[k] = utilization;
  }
  mam_mcsoc_aging_rates(curve->chip, curve->mechanism, POINTS, idle, u, rates);
  interpolate(x, rates, c);
  for (int k = TERMS; k < POINTS; k++)
    if (!(fabs(polynomial(c, x[k]) - rates[k]) <= 1e-3 * curve->chip->accuracy.rtol * rates[k])) return false;
  return true;
}

void mam_mcsoc_curve_fit(const mam_mcsoc_chip *chip, size_t mechanism, mam_mcsoc_curve *curve) {
  const mam_regression c = chip->thermal;
  const double others = (double)(chip->layout.primaries + chip->layout.spares - 1);
  *curve =
      (mam_mcsoc_curve){.chip = chip,
                        .mechanism = mechanism,
                        .middle = c.c0 + (4 * c.c2 + 4 * c.c3 + others * c.c4) / 2,
                        .spread = mam_max((4 * fabs(c.c2) + 4 * fabs(c.c3) + others * fabs(c.c4)) / 2, 1)};
  // These two are not linear in the utilization.
  if (chip->averages_temperature || chip->mechanisms.items[mechanism].kind == MAM_THERMAL_CYCLING) return;
  curve->fits = fit_at(curve, 0, curve->idle) && fit_at(curve, 1, curve->working);
}

MAM_SIMD static void evaluate(const mam_mcsoc_curve *fitted, size_t count, const double *idle,
                              const double *u, double *rates) {
  const mam_mcsoc_curve curve = *fitted; // so that writing the rates cannot change it
  const double per_kelvin = 1 / curve.spread;
#pragma omp simd
  for (size_t i = 0; i < count; i++) {
    const double x = (idle[i] - curve.middle) * per_kelvin;
    rates[i] = u[i] * polynomial(curve.working, x) + (1 - u[i]) * polynomial(curve.idle, x);
  }
}

void mam_mcsoc_curve_rates(const mam_mcsoc_curve *curve, size_t count, const double *idle,
                           const double *utilization, double *rates) {
  if (curve->fits) evaluate(curve, count, idle, utilization, rates);
  else mam_mcsoc_aging_rates(curve->chip, curve->mechanism, count, idle, utilization, rates);
}
