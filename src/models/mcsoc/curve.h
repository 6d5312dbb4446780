// A mechanism's rates at work and at rest, as polynomials of the idle temperature. Over the few tens of
// kelvin that a chip spans they are exact to far below the solver's tolerance, and several times cheaper than
// two exponentials.
#ifndef MAM_MODELS_MCSOC_CURVE_H
#define MAM_MODELS_MCSOC_CURVE_H

#include "models/mcsoc/chip.h"

enum { MAM_MCSOC_CURVE_TERMS = 10 };

typedef struct mam_mcsoc_curve {
  const mam_mcsoc_chip *chip;
  size_t mechanism;
  bool fits;             // else the rates come from the law itself
  double middle, spread; // K; the polynomials are of (T - middle) / spread
  double idle[MAM_MCSOC_CURVE_TERMS], working[MAM_MCSOC_CURVE_TERMS];
} mam_mcsoc_curve;

void mam_mcsoc_curve_fit(const mam_mcsoc_chip *chip, size_t mechanism, mam_mcsoc_curve *curve);
// As mam_mcsoc_aging_rates, to a thousandth of solver.rtol.
void mam_mcsoc_curve_rates(const mam_mcsoc_curve *curve, size_t count, const double *idle,
                           const double *utilization, double *rates);

#endif
