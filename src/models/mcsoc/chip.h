// A chip as its case describes it, and the laws that its mean field and its Monte Carlo share. Times are
// in years, temperatures in kelvin, and loads in cores' worth of work. All functions are safe in threads.
//
// The model's `instance` points to a mam_mcsoc_chip. A copy with another layout is a chip too, at the same
// load.
#ifndef MAM_MODELS_MCSOC_CHIP_H
#define MAM_MODELS_MCSOC_CHIP_H

#include "case/formula.h"
#include "models/mcsoc/layout.h"
#include "reliability/mechanism.h"
#include "solver/integrator.h"
#include "thermal/regression.h"

// P and Q count the primaries and spares that are alive, n the primaries at the start, and U0 = min(load / n,
// 1). A core that sleeps neither works nor ages. The capacity is P + Q, but U0 P + Q under `spares`. Where
// some sleep, no load above n is carried.
typedef enum mam_mcsoc_policy {
  MAM_MCSOC_UNIFORM,  // all cores share the load
  MAM_MCSOC_SPARES,   // primaries stay at U0, and spares share the rest
  MAM_MCSOC_BALANCED, // likewise until the spares reach U0, then as uniform
  MAM_MCSOC_STANDBY, // each failure wakes one sleeping spare, drawn at random; the cores awake share the load
  MAM_MCSOC_ROTATION, // all cores take quick turns at being one of the min(n, P + Q) that are awake
} mam_mcsoc_policy;

// One mechanism as it acts on this chip: its rate's factors for a core that works, and for one that idles.
// Thermal cycling has only the first, and acts on a core that does both.
typedef struct mam_mcsoc_wear {
  double working, idle;
} mam_mcsoc_wear;

typedef struct mam_mcsoc_chip {
  mam_mcsoc_layout layout;
  mam_mcsoc_policy policy;
  double load;                // at time 0
  const mam_formula *formula; // NULL for a constant load; else the load is `formula_scale` times this
  double formula_scale;
  const mam_node *load_key; // for messages

  mam_regression thermal;
  bool averages_temperature; // a core ages at its mean temperature, not at the mean of its two rates
  mam_mechanisms mechanisms;
  mam_mcsoc_wear wear[MAM_MECHANISM_KINDS]; // beside mechanisms.items

  // These shape the mean field alone.
  bool published_closure;
  double cycle; // of working and idling; 0 for the averaged form
  mam_accuracy accuracy;
  double end; // INFINITY if the case gives none
} mam_mcsoc_chip;

// What a policy asks of the cores that are alive.
typedef struct mam_mcsoc_duty {
  double utilization[MAM_MCSOC_ROLES]; // while awake; 0 for a hole
  double awake; // share of the time, which scales work and ageing; 1 but under rotation
} mam_mcsoc_duty;

static inline bool mam_mcsoc_some_sleep(const mam_mcsoc_chip *chip) {
  return chip->policy == MAM_MCSOC_STANDBY || chip->policy == MAM_MCSOC_ROTATION;
}

// Fails, with the key and the time, where an expression is negative or not finite.
mam_status mam_mcsoc_load(mam_context *ctx, const mam_mcsoc_chip *chip, double time, double *load);
// `primaries` and `spares` are P and Q, asleep or not. No utilization passes `ceiling`: 1 for a real core.
mam_mcsoc_duty mam_mcsoc_duty_of(const mam_mcsoc_chip *chip, double load, double primaries, double spares,
                                 double ceiling);
double mam_mcsoc_capacity(const mam_mcsoc_chip *chip, double load, double primaries, double spares);

// A chip works while its capacity is at least this, so that rounding never breaks a tie.
static inline double mam_mcsoc_least_capacity(double load) {
  return load * (1 - 1e-12);
}

// The age that `count` awake cores gain a year by mechanisms.items[mechanism], from their idle temperatures
// and utilizations. `rates` is an array of its own.
void mam_mcsoc_aging_rates(const mam_mcsoc_chip *chip, size_t mechanism, size_t count, const double *idle,
                           const double *utilization, double *rates);

#endif
