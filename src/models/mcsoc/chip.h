// A chip as its case describes it. Times are in years, temperatures in kelvin, and loads in cores' worth of
// work. A copy with another layout is a chip too, at the same load. All functions are safe in threads.
#ifndef MAM_MODELS_MCSOC_CHIP_H
#define MAM_MODELS_MCSOC_CHIP_H

#include "case/formula.h"
#include "kernels/aging.h"
#include "models/mcsoc/layout.h"
#include "solver/integrator.h"
#include "thermal/regression.h"

typedef struct mam_mcsoc_chip {
  mam_mcsoc_layout layout;
  mam_load_policy policy;
  double load;                // at time 0
  const mam_formula *formula; // NULL for a constant load; else the load is `formula_scale` times this
  double formula_scale;
  const mam_node *load_key; // for messages

  mam_regression thermal;
  mam_mechanisms mechanisms;
  mam_aging aging[MAM_MECHANISM_KINDS]; // beside mechanisms.items

  // These shape the mean field alone.
  bool published_closure;
  double cycle; // of working and idling; 0 for the averaged form
  mam_accuracy accuracy;
  double end; // INFINITY if the case gives none
} mam_mcsoc_chip;

// Fails, with the key and the time, where an expression is negative or not finite.
mam_status mam_mcsoc_load(mam_context *ctx, const mam_mcsoc_chip *chip, double time, double *load);

// The load kernel on this chip. `alive` counts its cores by role, asleep or not.
static inline mam_duty mam_mcsoc_duty(const mam_mcsoc_chip *chip, double load, const double *alive,
                                      double ceiling) {
  return mam_load_duty(chip->policy, (double)chip->layout.primaries, load, alive[MAM_PRIMARY],
                       alive[MAM_SPARE], ceiling);
}

static inline double mam_mcsoc_capacity(const mam_mcsoc_chip *chip, double load, const double *alive) {
  return mam_load_capacity(chip->policy, (double)chip->layout.primaries, load, alive[MAM_PRIMARY],
                           alive[MAM_SPARE]);
}

static inline double mam_mcsoc_full_capacity(const mam_mcsoc_chip *chip, double load) {
  const double all[MAM_ROLES] = {0, (double)chip->layout.primaries, (double)chip->layout.spares};
  return mam_mcsoc_capacity(chip, load, all);
}

#endif
