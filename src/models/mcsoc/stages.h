// The stages of a chip's right-hand side, each for a block of locations. They are inline, so that the tiled
// form can compile them for each instruction set.
#ifndef MAM_MODELS_MCSOC_STAGES_H
#define MAM_MODELS_MCSOC_STAGES_H

#include "kernels/switching.h"
#include "models/mcsoc/cohorts.h"
#include "models/mcsoc/mean_field.h"

#include <string.h>

// A block's scratch arrays, of which the last three are any stage's to use.
enum { UTILIZATION, IDLE, SELF_HEATING, TEMPORARY, SCRATCH_ARRAYS = TEMPORARY + 3 };

typedef struct block {
  mam_mcsoc_mean_field *mf;
  const double *state;
  double *change;
  size_t first, count;
  double *scratch; // SCRATCH_ARRAYS arrays, `stride` apart
  size_t stride;
  bool uses_polynomials;
} block;

MAM_INLINE double *scratch(block at, size_t array) {
  return at.scratch + array * at.stride;
}

MAM_INLINE const mam_role *roles_of(block at) {
  return at.mf->chip->layout.roles + at.first;
}

MAM_INLINE size_t ages_of(block at, size_t cohort, size_t mechanism) {
  return mam_mcsoc_ages_at(at.mf, cohort, mechanism) + at.first;
}

// ---- Survival: S = exp(-sum of a^shape), averaged over the cohorts

MAM_INLINE void survive_cohort(block at, size_t cohort, double *alive) {
  const mam_mcsoc_chip *chip = at.mf->chip;
  double *spared = scratch(at, TEMPORARY + 1);
  mam_lifetime_survivals(&chip->aging[0].weibull, at.count, at.state + ages_of(at, cohort, 0), alive);
  for (size_t m = 1; m < chip->mechanisms.count; m++) {
    mam_lifetime_survivals(&chip->aging[m].weibull, at.count, at.state + ages_of(at, cohort, m), spared);
    for (size_t i = 0; i < at.count; i++) alive[i] *= spared[i];
  }
}

// Adds the block's P and Q to `counts`.
MAM_INLINE void survive(block at, double *counts) {
  const size_t cohorts = at.mf->cohorts;
  const mam_role *roles = roles_of(at);
  double *alive = at.mf->alive + at.first, *cohort = scratch(at, TEMPORARY), primaries = 0, spares = 0;
  survive_cohort(at, 0, alive);
  for (size_t k = 1; k < cohorts; k++) {
    survive_cohort(at, k, cohort);
    for (size_t i = 0; i < at.count; i++) alive[i] += cohort[i];
  }
  if (cohorts > 1)
    for (size_t i = 0; i < at.count; i++) alive[i] /= (double)cohorts;
#pragma omp simd reduction(+ : primaries, spares)
  for (size_t i = 0; i < at.count; i++) {
    primaries += mam_by_role(roles[i], alive[i], 0);
    spares += mam_by_role(roles[i], 0, alive[i]);
  }
  counts[MAM_PRIMARY] += primaries;
  counts[MAM_SPARE] += spares;
}

// ---- Load: u from P and Q, and w = u S

static inline mam_status redistribute_load(mam_context *ctx, mam_mcsoc_mean_field *mf, double time) {
  const mam_mcsoc_layout *layout = &mf->chip->layout;
  // At a jump the formula may give either side, so keep just within the stretch.
  const double inside = mam_max(mam_min(time, mf->next_jump * (1 - 1e-12)), mf->last_jump * (1 + 1e-12));
  MAM_TRY(mam_mcsoc_load(ctx, mf->chip, inside, &mf->load));
  mf->surveyed = time;
  mf->duty = mam_mcsoc_duty(mf->chip, mf->load, mf->counts, mf->ceiling);
  const double failed = mam_mcsoc_core_count(layout) - mf->counts[MAM_PRIMARY] - mf->counts[MAM_SPARE];
  mf->woken = mf->cohorts > 1 ? mam_min(failed / (double)layout->spares, 1) : 1;
  return MAM_OK;
}

MAM_INLINE void set_utilizations(block at) {
  const double primary = at.mf->duty.utilization[MAM_PRIMARY], spare = at.mf->duty.utilization[MAM_SPARE];
  const mam_role *roles = roles_of(at);
  double *u = scratch(at, UTILIZATION);
#pragma omp simd
  for (size_t i = 0; i < at.count; i++) u[i] = mam_by_role(roles[i], primary, spare);
}

// The probability that a core works, given that it is alive and awake.
MAM_INLINE const double *busy_of(block at) {
  return at.mf->busy ? at.state + at.mf->busy + at.first : scratch(at, UTILIZATION);
}

// Gives the block's sum of w.
MAM_INLINE double assign_work(block at) {
  const double awake = at.mf->duty.awake, asleep = 1 - at.mf->woken;
  const double *alive = at.mf->alive + at.first, *busy = busy_of(at);
  const mam_role *roles = roles_of(at);
  double *working = at.mf->working + at.first, sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < at.count; i++) {
    working[i] = busy[i] * awake * mam_max(mam_by_role(roles[i], alive[i], alive[i] - asleep), 0);
    sum += working[i];
  }
  return sum;
}

// ---- Heat: T_idle and the self-heating from all w. Gives the highest of the mean `temperatures`

MAM_INLINE double heat(block at, double *temperatures) {
  const mam_mcsoc_mean_field *mf = at.mf;
  const mam_role *roles = roles_of(at);
  const double *working = mf->working + at.first;
  double *idle = scratch(at, IDLE), *rise = scratch(at, SELF_HEATING), peak = 0;
  mf->thermal.temperatures(&mf->thermal, mf->working, mf->total_working, at.first, at.count, idle, rise);
#pragma omp simd
  for (size_t i = 0; i < at.count; i++)
    temperatures[i] = roles[i] == MAM_HOLE ? 0 : idle[i] + rise[i] * working[i];
#pragma omp simd reduction(max : peak)
  for (size_t i = 0; i < at.count; i++) peak = mam_max(temperatures[i], peak);
  return peak;
}

// ---- Switching: db/dt

// The floor on its time is too small a share of the life to show in a result, and enough for a double.
static inline double switching_rate(const mam_mcsoc_mean_field *mf, mam_role role) {
  return mam_switching_rate(mf->chip->cycle, mf->duty.utilization[role], 1e-10 * mf->life);
}

static inline void switch_work(block at) {
  const mam_mcsoc_mean_field *mf = at.mf;
  const mam_role *roles = roles_of(at);
  const double *busy = busy_of(at), *u = scratch(at, UTILIZATION), *idle = scratch(at, IDLE);
  const double rates[] = {switching_rate(mf, 0), switching_rate(mf, 1), switching_rate(mf, 2)};
  double *change = at.change + mf->busy + at.first;
  for (size_t i = 0; i < at.count; i++) change[i] = rates[roles[i]] * (u[i] - busy[i]);

  // Selection must not outweigh the switching. Spares on standby have no one age to take a hazard from.
  const double limits[] = {0, rates[MAM_PRIMARY] / 8, mf->cohorts > 1 ? 0 : rates[MAM_SPARE] / 8};
  double *hot = scratch(at, TEMPORARY), *cool = hot + at.stride, *hazards = cool + at.stride;
  for (size_t m = 0; m < mf->chip->mechanisms.count; m++) {
    const mam_aging *aging = &mf->chip->aging[m];
    if (aging->averages_temperature || aging->mechanism->kind == MAM_THERMAL_CYCLING) continue;
    const double *ages = at.state + mf->clocks + ages_of(at, 0, m), cycle = mf->chip->cycle;
    for (size_t i = 0; i < at.count; i++) hot[i] = idle[i] + scratch(at, SELF_HEATING)[i];
    mam_mechanism_rates(aging->mechanism, aging->working, at.count, hot, hot);
    mam_mechanism_rates(aging->mechanism, aging->idle, at.count, idle, cool);
    // A shape below 1 has no finite hazard at age 0, so no core counts as younger than one cycle.
    for (size_t i = 0; i < at.count; i++) hazards[i] = mam_max(ages[i], mam_max(hot[i], cool[i]) * cycle);
    mam_lifetime_hazards(&aging->weibull, at.count, hazards, hazards);
    for (size_t i = 0; i < at.count; i++)
      change[i] -= mam_switching_selection(busy[i], hazards[i] * (hot[i] - cool[i]), limits[roles[i]]);
  }
}

// ---- Aging: da/dt

MAM_INLINE void aging_rates(block at, size_t m, const double *u, double *rates) {
  if (at.uses_polynomials && at.mf->has_polynomial[m])
    mam_aging_polynomial_rates(&at.mf->polynomials[m], at.count, scratch(at, IDLE), u, rates);
  else
    mam_aging_rates(&at.mf->chip->aging[m], at.count, scratch(at, IDLE), scratch(at, SELF_HEATING), u, rates);
}

// The published closure runs the paper's clock c at the rate for a utilization of u S. The hazard is still
// shape c^(shape - 1) rate, so the age a, of which S = exp(-a^shape), gains (c / a)^(shape - 1) rate.
static inline void apply_published_closure(block at, size_t cohort, size_t m, const double *busy) {
  const mam_mechanism *mechanism = &at.mf->chip->mechanisms.items[m];
  const bool cycles = mechanism->kind == MAM_THERMAL_CYCLING;
  // Younger ages are noise, or carry no risk; a steep power of their ratio would only upset the solver.
  const double young = mam_max(at.mf->accuracy.atol, pow(1e-14, 1 / mechanism->shape));
  const double *ages = at.state + ages_of(at, cohort, m), *clocks = ages + at.mf->clocks;
  double *change = at.change + ages_of(at, cohort, m), *w = scratch(at, TEMPORARY), *ratios = w + at.stride;
  if (at.mf->cohorts > 1) survive_cohort(at, cohort, w);
  const double *alive = at.mf->cohorts > 1 ? w : at.mf->alive + at.first;
  for (size_t i = 0; i < at.count; i++) w[i] = busy[i] * (cycles ? 1 : alive[i]);
  aging_rates(at, m, w, change + at.mf->clocks);
  for (size_t i = 0; i < at.count; i++) ratios[i] = mam_max(clocks[i], young) / mam_max(ages[i], young);
  mam_simd_pow(at.count, ratios, mechanism->shape - 1, ratios);
  for (size_t i = 0; i < at.count; i++) change[i] *= ratios[i];
}

// Slows the rates of cores that are awake by the share that sleeps.
static inline void apply_sleep(block at, size_t cohort, double *rates) {
  const double awake = at.mf->duty.awake,
               woken = mam_mcsoc_cohort_awake(cohort, at.mf->cohorts, at.mf->woken);
  for (size_t i = 0; i < at.count; i++) rates[i] *= mam_by_role(roles_of(at)[i], awake, awake * woken);
}

MAM_INLINE void age(block at) {
  const mam_mcsoc_mean_field *mf = at.mf;
  for (size_t m = 0; m < mf->chip->mechanisms.count; m++) {
    const bool cycles = mf->chip->mechanisms.items[m].kind == MAM_THERMAL_CYCLING;
    const double *busy = cycles ? scratch(at, UTILIZATION) : busy_of(at);
    double *last = at.change + ages_of(at, mf->cohorts - 1, m);
    aging_rates(at, m, busy, last);
    for (size_t k = 0; k < mf->cohorts; k++) {
      double *rates = at.change + ages_of(at, k, m);
      if (rates != last) memcpy(rates, last, at.count * sizeof *rates);
      if (mf->clocks) apply_published_closure(at, k, m, busy);
      if (mf->woken == 1 && mf->duty.awake == 1) continue;
      apply_sleep(at, k, rates);
      if (mf->clocks) apply_sleep(at, k, rates + mf->clocks);
    }
  }
}

#endif
