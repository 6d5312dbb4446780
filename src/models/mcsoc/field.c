#include "models/mcsoc/field.h"

#include "base/parallel.h"
#include "numerics/simd.h"
#include "reliability/lifetime.h"

#include <math.h>
#include <string.h>

enum { TILE = 256, GRAIN = 16 * TILE, PEAK_STRIDE = 8, LEAST_COHORTS = 8, MOST_COHORTS = 64 };

// Switching settles in cycle * u * (1 - u), which is 0 at both ends of u's range. It is given at least this
// share of the chip's life: too little to show in a result, and enough for a double to resolve.
static const double least_settling = 1e-10;
static const double negligible_hazard = 1e-14;

// One sweep over the locations.
typedef struct sweep {
  mam_mcsoc_field *field;
  const double *state;
  double *change, *temperatures; // either may be NULL
} sweep;

// Locations that are worked on together, while their values are in the cache.
typedef struct tile {
  size_t first, count;
  const mam_mcsoc_role *roles;
} tile;

static tile tile_at(const mam_mcsoc_field *field, size_t first, size_t end) {
  return (tile){first, end - first < TILE ? end - first : TILE, field->chip->layout.roles + first};
}

// ---- Who is alive

// Over all mechanisms.
MAM_INLINE void cohort_survivals(const sweep *pass, tile at, size_t cohort, double *alive) {
  const mam_mechanisms *mechanisms = &pass->field->chip->mechanisms;
  for (size_t i = 0; i < at.count; i++) alive[i] = 1;
  for (size_t m = 0; m < mechanisms->count; m++) {
    const mam_lifetime law = mam_lifetime_weibull(mechanisms->items[m].shape);
    double spared[TILE];
    mam_lifetime_survivals(&law, at.count, pass->state + mam_mcsoc_ages_at(pass->field, cohort, m) + at.first,
                           spared);
    for (size_t i = 0; i < at.count; i++) alive[i] *= spared[i];
  }
}

MAM_SIMD static void joint_survivals(const sweep *pass, tile at, double *alive) {
  const size_t cohorts = pass->field->cohorts;
  for (size_t i = 0; i < at.count; i++) alive[i] = 0;
  for (size_t k = 0; k < cohorts; k++) {
    double cohort[TILE];
    cohort_survivals(pass, at, k, cohort);
    for (size_t i = 0; i < at.count; i++) alive[i] += cohort[i];
  }
  for (size_t i = 0; i < at.count; i++) alive[i] /= (double)cohorts;
}

MAM_SIMD static void count_alive(void *data, mam_span span, double *counts) {
  const sweep *pass = data;
  const mam_mcsoc_field *field = pass->field;
  const mam_lifetime law = mam_lifetime_weibull(field->chip->mechanisms.items[0].shape);
  for (size_t first = span.begin; first < span.end; first += TILE) {
    const tile at = tile_at(field, first, span.end);
    double *alive = field->alive + first, primaries = 0, spares = 0;
    if (field->cohorts * field->chip->mechanisms.count == 1)
      mam_lifetime_survivals(&law, at.count, pass->state + first, alive);
    else joint_survivals(pass, at, alive);
#pragma omp simd reduction(+ : primaries, spares)
    for (size_t i = 0; i < at.count; i++) {
      primaries += mam_mcsoc_by_role(at.roles[i], alive[i], 0);
      spares += mam_mcsoc_by_role(at.roles[i], 0, alive[i]);
    }
    counts[MAM_MCSOC_PRIMARY] += primaries;
    counts[MAM_MCSOC_SPARE] += spares;
  }
}

mam_status mam_mcsoc_field_survey(mam_context *ctx, mam_mcsoc_field *field, double time,
                                  const double *state) {
  const mam_mcsoc_chip *chip = field->chip;
  // At a jump the formula may give either side, so keep just within the stretch.
  const double inside =
      mam_max(mam_min(time, field->next_jump * (1 - 1e-12)), field->last_jump * (1 + 1e-12));
  MAM_TRY(mam_mcsoc_load(ctx, chip, inside, &field->load));
  field->surveyed = time;
  mam_parallel_sum(ctx->threads, chip->layout.grid.size, GRAIN, count_alive, &(sweep){field, state},
                   MAM_MCSOC_ROLES, field->counts);
  const double primaries = field->counts[MAM_MCSOC_PRIMARY], spares = field->counts[MAM_MCSOC_SPARE];
  field->duty = mam_mcsoc_duty_of(chip, field->load, primaries, spares, field->ceiling);
  const double failed = (double)(chip->layout.primaries + chip->layout.spares) - primaries - spares;
  field->woken = field->cohorts > 1 ? mam_min(failed / (double)chip->layout.spares, 1) : 1;
  return MAM_OK;
}

// ---- Who works

MAM_INLINE void utilizations(const mam_mcsoc_field *field, tile at, double *u) {
  const double primary = field->duty.utilization[MAM_MCSOC_PRIMARY],
               spare = field->duty.utilization[MAM_MCSOC_SPARE];
#pragma omp simd
  for (size_t i = 0; i < at.count; i++) u[i] = mam_mcsoc_by_role(at.roles[i], primary, spare);
}

MAM_SIMD static void assign_work(void *data, mam_span span, double *total) {
  const sweep *pass = data;
  const mam_mcsoc_field *field = pass->field;
  const double awake = field->duty.awake, asleep = 1 - field->woken;
  for (size_t first = span.begin; first < span.end; first += TILE) {
    const tile at = tile_at(field, first, span.end);
    double u[TILE], *working = field->working + first, sum = 0;
    const double *alive = field->alive + first, *busy = field->busy ? pass->state + field->busy + first : u;
    utilizations(field, at, u);
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < at.count; i++) {
      working[i] = busy[i] * awake * mam_max(mam_mcsoc_by_role(at.roles[i], alive[i], alive[i] - asleep), 0);
      sum += working[i];
    }
    *total += sum;
  }
}

// ---- How they age

// The published closure runs the paper's clock c at the rate for a utilization of u S. The hazard is still
// shape c^(shape - 1) rate, so the age a, of which S = exp(-a^shape), gains (c / a)^(shape - 1) rate.
static void publish(const sweep *pass, tile at, size_t m, const double *idle, const double *busy,
                    const double *rates) {
  const mam_mcsoc_field *field = pass->field;
  const mam_mechanism *mechanism = &field->chip->mechanisms.items[m];
  const bool cycles = mechanism->kind == MAM_THERMAL_CYCLING;
  // Younger ages are noise, or carry no risk; a steep power of their ratio would only upset the solver.
  const double young = mam_max(field->accuracy.atol, pow(negligible_hazard, 1 / mechanism->shape));
  for (size_t k = 0; k < field->cohorts; k++) {
    const size_t first = mam_mcsoc_ages_at(field, k, m) + at.first;
    const double *ages = pass->state + first, *clocks = ages + field->clocks;
    double working[TILE], ratios[TILE];
    if (field->cohorts > 1) cohort_survivals(pass, at, k, working);
    const double *alive = field->cohorts > 1 ? working : field->alive + at.first;
    for (size_t i = 0; i < at.count; i++) working[i] = busy[i] * (cycles ? 1 : alive[i]);
    mam_mcsoc_curve_rates(&field->curves[m], at.count, idle, working, pass->change + field->clocks + first);
    for (size_t i = 0; i < at.count; i++) ratios[i] = mam_max(clocks[i], young) / mam_max(ages[i], young);
    mam_simd_pow(at.count, ratios, mechanism->shape - 1, ratios);
    for (size_t i = 0; i < at.count; i++) pass->change[first + i] = ratios[i] * rates[i];
  }
}

// Slows each cohort's ages, which hold the rates of a core that is awake, by the share that sleeps.
static void let_sleep(const sweep *pass, tile at, size_t m, size_t offset) {
  const mam_mcsoc_field *field = pass->field;
  for (size_t k = 0; k < field->cohorts; k++) {
    const double awake = field->duty.awake;
    const double woken = mam_min(mam_max(field->woken * (double)field->cohorts - (double)k, 0), 1);
    double *change = pass->change + offset + mam_mcsoc_ages_at(field, k, m) + at.first;
    for (size_t i = 0; i < at.count; i++) change[i] *= mam_mcsoc_by_role(at.roles[i], awake, awake * woken);
  }
}

static double settling_rate(const mam_mcsoc_field *field, mam_mcsoc_role role) {
  const double u = field->duty.utilization[role];
  return 1 / mam_max(field->chip->cycle * u * (1 - u), least_settling * field->life);
}

// Idle to working at 1 / (L (1 - u)) and back at 1 / (L u) draw `busy` to u. Working cores also fail sooner,
// which leaves the survivors a little idler.
static void switch_work(const sweep *pass, tile at, const double *idle, const double *u) {
  const mam_mcsoc_field *field = pass->field;
  const mam_mcsoc_chip *chip = field->chip;
  const double *busy = pass->state + field->busy + at.first;
  double *change = pass->change + field->busy + at.first;
  const double rates[] = {settling_rate(field, 0), settling_rate(field, 1), settling_rate(field, 2)};
  for (size_t i = 0; i < at.count; i++) change[i] = rates[at.roles[i]] * (u[i] - busy[i]);

  // Where cores are long dead the hazard is vast, and must not outweigh the switching. Spares on standby have
  // no one age to take a hazard from.
  const double most_bias[] = {0, rates[MAM_MCSOC_PRIMARY] / 8,
                              field->cohorts > 1 ? 0 : rates[MAM_MCSOC_SPARE] / 8};
  for (size_t m = 0; m < chip->mechanisms.count && !chip->averages_temperature; m++) {
    const mam_mechanism *mechanism = &chip->mechanisms.items[m];
    if (mechanism->kind == MAM_THERMAL_CYCLING) continue;
    double hot[TILE], cool[TILE], hazards[TILE];
    const double *ages = pass->state + field->clocks + mam_mcsoc_ages_at(field, 0, m) + at.first;
    for (size_t i = 0; i < at.count; i++) hot[i] = idle[i] + chip->thermal.c1;
    mam_mechanism_rates(mechanism, chip->wear[m].working, at.count, hot, hot);
    mam_mechanism_rates(mechanism, chip->wear[m].idle, at.count, idle, cool);
    // A shape below 1 has no finite hazard at age 0, so no core counts as younger than one cycle.
    for (size_t i = 0; i < at.count; i++)
      hazards[i] = mam_max(ages[i], mam_max(hot[i], cool[i]) * chip->cycle);
    const mam_lifetime law = mam_lifetime_weibull(mechanism->shape);
    mam_lifetime_hazards(&law, at.count, hazards, hazards);
    for (size_t i = 0; i < at.count; i++) {
      const double bias = mam_min(hazards[i] * fabs(hot[i] - cool[i]), most_bias[at.roles[i]]);
      change[i] -= copysign(bias, hot[i] - cool[i]) * busy[i] * (1 - busy[i]);
    }
  }
}

MAM_INLINE void age_cores(const sweep *pass, tile at, const double *idle) {
  const mam_mcsoc_field *field = pass->field;
  const mam_mcsoc_chip *chip = field->chip;
  double u[TILE];
  utilizations(field, at, u);
  if (field->busy) switch_work(pass, at, idle, u);
  for (size_t m = 0; m < chip->mechanisms.count; m++) {
    const bool follows_busy = field->busy && chip->mechanisms.items[m].kind != MAM_THERMAL_CYCLING;
    const double *busy = follows_busy ? pass->state + field->busy + at.first : u;
    double *rates = pass->change + mam_mcsoc_ages_at(field, field->cohorts - 1, m) + at.first;
    mam_mcsoc_curve_rates(&field->curves[m], at.count, idle, busy, rates);
    for (size_t k = 0; k + 1 < field->cohorts; k++)
      memcpy(pass->change + mam_mcsoc_ages_at(field, k, m) + at.first, rates, at.count * sizeof *rates);
    if (field->clocks) publish(pass, at, m, idle, busy, rates);
    if (field->woken == 1 && field->duty.awake == 1) continue;
    let_sleep(pass, at, m, 0);
    if (field->clocks) let_sleep(pass, at, m, field->clocks);
  }
}

MAM_SIMD static void heat_and_age(void *data, mam_span span) {
  const sweep *pass = data;
  const mam_mcsoc_field *field = pass->field;
  const mam_mcsoc_chip *chip = field->chip;
  const double c1 = chip->thermal.c1;
  double peak = field->thread_peaks[span.thread * PEAK_STRIDE];
  for (size_t first = span.begin; first < span.end; first += TILE) {
    const tile at = tile_at(field, first, span.end);
    const double *working = field->working + first;
    double idle[TILE];
    mam_regression_idle(&chip->thermal, &chip->layout.grid, field->working, field->total_working, first,
                        at.count, idle);
    double own[TILE], *temperatures = pass->temperatures ? pass->temperatures + first : own;
#pragma omp simd
    for (size_t i = 0; i < at.count; i++)
      temperatures[i] = at.roles[i] == MAM_MCSOC_HOLE ? 0 : idle[i] + c1 * working[i];
#pragma omp simd reduction(max : peak)
    for (size_t i = 0; i < at.count; i++) peak = mam_max(temperatures[i], peak);
    if (pass->change) age_cores(pass, at, idle);
  }
  field->thread_peaks[span.thread * PEAK_STRIDE] = peak;
}

static void work_out(mam_context *ctx, sweep pass) {
  mam_mcsoc_field *field = pass.field;
  const size_t size = field->chip->layout.grid.size;
  mam_parallel_sum(ctx->threads, size, GRAIN, assign_work, &pass, 1, &field->total_working);
  mam_parallel_for(ctx->threads, size, GRAIN, heat_and_age, &pass);
  field->peak_temperature = 0;
  for (int thread = 0; thread < ctx->threads; thread++) {
    field->peak_temperature = mam_max(field->thread_peaks[thread * PEAK_STRIDE], field->peak_temperature);
    field->thread_peaks[thread * PEAK_STRIDE] = 0;
  }
}

void mam_mcsoc_field_heat(mam_context *ctx, mam_mcsoc_field *field, const double *state,
                          double *temperatures) {
  work_out(ctx, (sweep){field, state, NULL, temperatures});
}

// ---- The system

static mam_status derivative(mam_context *ctx, void *data, double time, const double *state, double *change) {
  mam_mcsoc_field *field = data;
  MAM_TRY(mam_mcsoc_field_survey(ctx, field, time, state));
  work_out(ctx, (sweep){field, state, change, NULL});
  field->peak_time = time;
  return MAM_OK;
}

// Of a location's block of the Jacobian only the settling of `busy` is stiff, and the last survey has its
// rate.
static mam_status precondition(mam_context *ctx, void *data, double gamma, const double *residual,
                               double *solution) {
  (void)ctx;
  const mam_mcsoc_field *field = data;
  const mam_mcsoc_layout *layout = &field->chip->layout;
  double damping[MAM_MCSOC_ROLES];
  for (mam_mcsoc_role role = 0; role < MAM_MCSOC_ROLES; role++)
    damping[role] = 1 / (1 + gamma * settling_rate(field, role));
  memmove(solution, residual, field->system.size * sizeof *solution);
  for (size_t i = 0; field->busy && i < layout->grid.size; i++)
    solution[field->busy + i] *= damping[layout->roles[i]];
  return MAM_OK;
}

static double next_jump(void *data) {
  return ((const mam_mcsoc_field *)data)->next_jump;
}

mam_status mam_mcsoc_field_pass_jump(mam_context *ctx, mam_mcsoc_field *field, double time, double *state) {
  const mam_mcsoc_layout *layout = &field->chip->layout;
  field->last_jump = field->next_jump;
  field->next_jump = mam_formula_next_jump(field->chip->formula, field->last_jump);
  MAM_TRY(mam_mcsoc_field_survey(ctx, field, time, state));
  // Switching that settles in so small a share of the time jumps with the load: the steps to follow it would
  // not move the clock.
  for (size_t i = 0; field->busy && i < layout->grid.size; i++)
    if (settling_rate(field, layout->roles[i]) * time > 1e7)
      state[field->busy + i] = field->duty.utilization[layout->roles[i]];
  return MAM_OK;
}

// Ages and times span hundreds of decades as the shape varies, so tolerances and steps follow a guess of the
// chip's end: that of cores of average heat, once they have lost its margin.
static void guess_scales(mam_mcsoc_field *field) {
  const mam_mcsoc_chip *chip = field->chip;
  const mam_regression *c = &chip->thermal;
  const double primaries = (double)chip->layout.primaries, spares = (double)chip->layout.spares;
  const double cores = primaries + spares, u = mam_min(chip->load / cores, 0.99);
  const double capacity = mam_mcsoc_capacity(chip, chip->load, primaries, spares);
  const double hazard = mam_min(mam_max(log(capacity / chip->load), 0.5 / cores), 1);
  const double idle = c->c0 + (mam_min(4 * (c->c2 + c->c3), (cores - 1) * c->c2) + (cores - 1) * c->c4) * u;
  double least_age = 1, least_shape = INFINITY, scale = INFINITY;
  field->life = INFINITY;
  for (size_t m = 0; m < chip->mechanisms.count; m++) {
    const double shape = chip->mechanisms.items[m].shape, age = pow(hazard, 1 / shape);
    double rate;
    mam_mcsoc_aging_rates(chip, m, 1, &idle, &u, &rate);
    field->life = mam_min(age / rate, field->life);
    scale = mam_min(1 / rate, scale);
    least_age = mam_min(age, least_age);
    least_shape = mam_min(shape, least_shape);
  }
  if (!(field->life > 0 && isfinite(field->life))) field->life = scale = 1;
  field->accuracy.atol = mam_max(chip->accuracy.atol * least_age, 1e-300);
  field->horizon = mam_min(scale * pow(700, 1 / least_shape) * (chip->formula ? 10 : 1e9), 1e290);
  field->system.first_step = field->life * pow(chip->accuracy.atol, 1 / (1 + mam_min(least_shape, 2)));
  // Where ageing hardly feels the load, long steps could miss a peak of it.
  if (chip->formula && least_shape >= 1) field->system.max_step = scale / 64;
}

static mam_status start_busy(mam_context *ctx, mam_mcsoc_field *field) {
  const mam_mcsoc_chip *chip = field->chip;
  double *scales;
  MAM_ALLOC(ctx, scales, field->system.size);
  for (size_t i = 0; i < field->system.size; i++)
    scales[i] = i < field->busy ? 1 : 100 * chip->accuracy.atol / field->accuracy.atol;
  field->system.tolerance_scales = scales;
  MAM_TRY(mam_mcsoc_field_survey(ctx, field, 0, field->state));
  for (size_t i = 0; i < chip->layout.grid.size; i++)
    field->state[field->busy + i] = field->duty.utilization[chip->layout.roles[i]];
  return MAM_OK;
}

static size_t cohorts_of(const mam_mcsoc_chip *chip) {
  const mam_mcsoc_layout *layout = &chip->layout;
  if (chip->policy != MAM_MCSOC_STANDBY || layout->spares == 0) return 1;
  const size_t generations = (layout->spares + layout->primaries - 1) / layout->primaries;
  return LEAST_COHORTS * generations < MOST_COHORTS ? LEAST_COHORTS * generations : MOST_COHORTS;
}

size_t mam_mcsoc_unknowns(const mam_mcsoc_chip *chip) {
  const size_t ages = cohorts_of(chip) * chip->mechanisms.count;
  return (ages * (chip->published_closure ? 2 : 1) + (chip->cycle > 0)) * chip->layout.grid.size;
}

mam_status mam_mcsoc_field_open(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_field *field) {
  const mam_mcsoc_layout *layout = &chip->layout;
  *field = (mam_mcsoc_field){.chip = chip,
                             .cohorts = cohorts_of(chip),
                             .accuracy = chip->accuracy,
                             .ceiling = 1,
                             .peak_time = NAN,
                             .next_jump = chip->formula ? mam_formula_next_jump(chip->formula, 0) : INFINITY};
  const size_t ages = mam_mcsoc_ages_at(field, field->cohorts, 0);
  field->clocks = chip->published_closure ? ages : 0;
  field->busy = chip->cycle > 0 ? ages + field->clocks : 0;
  field->system = (mam_system){.size = mam_mcsoc_unknowns(chip),
                               .data = field,
                               .derivative = derivative,
                               .max_order = 6,
                               .next_event = next_jump,
                               .precondition = precondition};
  MAM_ALLOC(ctx, field->state, field->system.size);
  MAM_ALLOC(ctx, field->alive, layout->grid.size);
  MAM_ALLOC(ctx, field->thread_peaks, (size_t)ctx->threads * PEAK_STRIDE);
  MAM_TRY(mam_regression_allocate(ctx, &layout->grid, &field->working));
  for (size_t m = 0; m < chip->mechanisms.count; m++) mam_mcsoc_curve_fit(chip, m, &field->curves[m]);
  guess_scales(field);
  return field->busy ? start_busy(ctx, field) : MAM_OK;
}
