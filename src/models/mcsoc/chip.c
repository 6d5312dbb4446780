#include "models/mcsoc/chip.h"

#include "numerics/simd.h"

#include <math.h>

// ---- Load

mam_status mam_mcsoc_load(mam_context *ctx, const mam_mcsoc_chip *chip, double time, double *load) {
  *load = chip->load;
  if (!chip->formula) return MAM_OK;
  const double value = mam_formula_at(chip->formula, time);
  *load = chip->formula_scale * value;
  if (*load >= 0 && isfinite(*load)) return MAM_OK;
  mam_node_set_error(ctx, chip->load_key, "", "is %g at %.9g years; it must be a finite number, 0 or more",
                     value, time);
  return MAM_ERROR_RUN;
}

static double primary_utilization(const mam_mcsoc_chip *chip, double load) {
  return mam_min(load / (double)chip->layout.primaries, 1);
}

// Safe where there is no core left.
static double spread(double work, double cores, double ceiling) {
  return work <= 0 ? 0 : work < ceiling * cores ? work / cores : ceiling;
}

mam_mcsoc_duty mam_mcsoc_duty_of(const mam_mcsoc_chip *chip, double load, double primaries, double spares,
                                 double ceiling) {
  const double alive = primaries + spares, u0 = primary_utilization(chip, load);
  const double awake = mam_mcsoc_some_sleep(chip) ? mam_min((double)chip->layout.primaries, alive) : alive;
  const double even = spread(load, awake, ceiling);
  const double lost = u0 * primaries < mam_mcsoc_least_capacity(load) ? load - u0 * primaries : 0;
  const double rest = spread(lost, spares, ceiling);
  switch (chip->policy) {
  case MAM_MCSOC_SPARES:
    return (mam_mcsoc_duty){{0, u0, rest}, 1};
  case MAM_MCSOC_BALANCED:
    return (mam_mcsoc_duty){{0, mam_max(u0, even), mam_min(rest, even)}, 1};
  case MAM_MCSOC_ROTATION:
    return (mam_mcsoc_duty){{0, even, even}, awake < alive ? awake / alive : 1};
  default:
    return (mam_mcsoc_duty){{0, even, even}, 1};
  }
}

double mam_mcsoc_capacity(const mam_mcsoc_chip *chip, double load, double primaries, double spares) {
  const double most_awake = (double)chip->layout.primaries;
  if (mam_mcsoc_some_sleep(chip) && most_awake < mam_mcsoc_least_capacity(load))
    return mam_min(primaries + spares, most_awake);
  return (chip->policy == MAM_MCSOC_SPARES ? primary_utilization(chip, load) : 1) * primaries + spares;
}

// ---- Ageing

enum { BLOCK = 256 };

MAM_SIMD static void block_rates(const mam_mcsoc_chip *chip, size_t index, size_t count, const double *idle,
                                 const double *u, double *rates) {
  const mam_mechanism *mechanism = &chip->mechanisms.items[index];
  const mam_mcsoc_wear wear = chip->wear[index];
  const double c1 = chip->thermal.c1;
  const bool at_mean = chip->averages_temperature;
#pragma omp simd
  for (size_t i = 0; i < count; i++) rates[i] = idle[i] + c1 * (at_mean ? u[i] : 1);
  mam_mechanism_rates(mechanism, 1, count, rates, rates);

  if (mechanism->kind == MAM_THERMAL_CYCLING) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) rates[i] *= fabs(u[i] * (1 - u[i])) > 1e-12 ? wear.working : 0;
    return;
  }
  double own_rates[BLOCK];
  if (!at_mean) mam_mechanism_rates(mechanism, 1, count, idle, own_rates);
  const double *idle_rates = at_mean ? rates : own_rates;
#pragma omp simd
  for (size_t i = 0; i < count; i++)
    rates[i] = u[i] * wear.working * rates[i] + (1 - u[i]) * wear.idle * idle_rates[i];
}

void mam_mcsoc_aging_rates(const mam_mcsoc_chip *chip, size_t mechanism, size_t count, const double *idle,
                           const double *utilization, double *rates) {
  for (size_t i = 0; i < count; i += BLOCK)
    block_rates(chip, mechanism, count - i < BLOCK ? count - i : BLOCK, idle + i, utilization + i, rates + i);
}
