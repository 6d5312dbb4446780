// mttd is a root of the capacity's margin. For most chips the run ends there, and pace.h gives mttf. Where
// the load varies or spares wake, cores keep no steady pace, so the run goes on and integrates the
// reliability along its path.
#include "models/mcsoc/lifespan.h"

#include "models/mcsoc/pace.h"
#include "models/mcsoc/reliability.h"
#include "numerics/special.h"
#include "solver/driver.h"

#include <math.h>

// Slices of the path are halved until the reliability falls by at most `largest_fall` in each. A jump of the
// risk, and a peak, are placed to these shares of the time.
static const double largest_fall = 0.02, jump_precision = 1e-5, peak_precision = 3e-4;

typedef struct life_run {
  mam_mcsoc_field field; // first, so that the system's data points to both
  mam_mcsoc_lifespan *found;
  mam_mcsoc_shares shares; // with several mechanisms
  double dead_band;        // a margin this small is a root

  double *paces;                  // until they are found
  double capacity, last_capacity; // at the start of the step; at which they are taken

  bool integrates; // until mttf is found
  double area, worst_score, last_score;
  bool rises; // the score, in the last slice
} life_run;

static double capacity_of(const mam_mcsoc_field *field) {
  return mam_mcsoc_capacity(field->chip, field->load, field->counts[MAM_MCSOC_PRIMARY],
                            field->counts[MAM_MCSOC_SPARE]);
}

static double margin_of(const mam_mcsoc_field *field) {
  return capacity_of(field) - mam_mcsoc_least_capacity(field->load);
}

// The solver's last trial for a step is within a few tolerances of the step's end, so its survey will do,
// except to place the root.
static mam_status survey(mam_context *ctx, life_run *run, double time, const double *state) {
  mam_mcsoc_field *field = &run->field;
  const bool was_trial = field->peak_time == time;
  if (field->surveyed == time && (!was_trial || fabs(margin_of(field)) > 1e-3 * field->load)) return MAM_OK;
  return mam_mcsoc_field_survey(ctx, field, time, state);
}

// ---- At a steady pace

// A mean rate changes slowly, so the time at which it is taken need not be exact.
static mam_status look_for_paces(mam_context *ctx, life_run *run, mam_integrator *integrator, double from,
                                 double to, double capacity) {
  const double before = run->capacity;
  run->capacity = capacity;
  if (capacity > run->last_capacity + run->dead_band) return MAM_OK;
  const double time = from + (to - from) * mam_min((before - run->last_capacity) / (before - capacity), 1),
               *state;
  MAM_TRY(mam_integrator_interpolate(integrator, time, &state));
  mam_mcsoc_pace_take(ctx, &run->field, time, state, run->paces);
  run->found->paces = run->paces;
  run->paces = NULL;
  return MAM_OK;
}

// A chip that its first failure ends keeps the rates of the start.
static mam_status start_paces(mam_context *ctx, life_run *run) {
  mam_mcsoc_field *field = &run->field;
  run->capacity = capacity_of(field);
  run->last_capacity = mam_mcsoc_last_capacity(field);
  if (run->capacity > run->last_capacity + run->dead_band + 1e-9) return MAM_OK;
  run->found->paces = run->paces;
  run->paces = NULL;
  return field->system.derivative(ctx, field, 0, field->state, run->found->paces);
}

// ---- Along the path

// The mean reliability over a time in which the score rises evenly.
static double mean_reliability(double from, double to) {
  if (to < -8) return 1;
  if (to - from < 1e-4) return mam_normal_tail((from + to) / 2);
  return (to * mam_normal_tail(to) - mam_normal_density(to) - from * mam_normal_tail(from) +
          mam_normal_density(from)) /
         (to - from);
}

// Takes in the last survey and its score, `elapsed` after the one before.
static void add_slice(mam_context *ctx, life_run *run, const double *state, double score, double elapsed) {
  const double before = run->worst_score,
               after = mam_max(score, before); // a chip that once fell short has ended
  const double reliability = mam_normal_tail(after);
  run->area += elapsed * (isfinite(after - before) ? mean_reliability(before, after)
                                                   : (mam_normal_tail(before) + reliability) / 2);
  if (run->shares.hazards) mam_mcsoc_shares_add(ctx, &run->field, state, reliability, &run->shares);
  if (before < MAM_MCSOC_SPAN_SCORE) run->found->span = run->field.surveyed;
  run->worst_score = after;
  run->rises = score > run->last_score;
  run->last_score = score;
}

static bool is_too_coarse(const life_run *run, double score, double share_of_time) {
  const double fall = mam_normal_tail(run->worst_score) - mam_normal_tail(score);
  const bool may_hide_worst =
      run->rises && score < run->last_score && run->last_score > mam_max(run->worst_score - 1, -5);
  if (may_hide_worst) return share_of_time > peak_precision;
  return fall > largest_fall && share_of_time > jump_precision;
}

static mam_status integrate_stretch(mam_context *ctx, life_run *run, mam_integrator *integrator, double from,
                                    double to) {
  for (double slice = to - from; from < to;) {
    // The score follows log time. Once the chip is at risk, a varying load needs a closer look for its peaks.
    const double longest = from / (run->field.chip->formula && run->worst_score > -4 ? 32 : 4);
    slice = mam_min(slice, mam_max(longest, run->field.system.first_step));
    const double time = from + 1.01 * slice < to ? from + slice : to, *state;
    MAM_TRY(mam_integrator_interpolate(integrator, time, &state));
    MAM_TRY(survey(ctx, run, time, state));
    const double score = mam_mcsoc_risk_score(ctx, &run->field);
    if (is_too_coarse(run, score, slice / to)) {
      slice /= 2;
      continue;
    }
    add_slice(ctx, run, state, score, time - from);
    from = time;
    slice *= 1.5;
  }
  return MAM_OK;
}

// ---- Hooks

static bool is_finished(life_run *run) {
  if (run->integrates && run->worst_score > MAM_MCSOC_SPAN_SCORE &&
      mam_normal_tail(run->worst_score) * run->field.surveyed <= 1e-7 * run->area) {
    run->found->mttf = run->area;
    run->integrates = false;
  }
  return !isnan(run->found->mttd) && !run->integrates;
}

// `state` is the last surveyed, or NULL if the field knows its peak already.
static void note_peak(mam_context *ctx, life_run *run, const double *state) {
  if (state) mam_mcsoc_field_heat(ctx, &run->field, state, NULL);
  run->found->peak_temperature = mam_max(run->field.peak_temperature, run->found->peak_temperature);
}

static void degrade(life_run *run, double time, mam_reaction *reaction) {
  run->found->mttd = time;
  reaction->stop = is_finished(run);
  reaction->restart |= run->field.ceiling > 1;
  run->field.ceiling = 1;
}

static mam_status margin(mam_context *ctx, void *data, double time, const double *state, double *value) {
  life_run *run = data;
  MAM_TRY(survey(ctx, run, time, state));
  const double found = margin_of(&run->field);
  *value = !isnan(run->found->mttd) ? -1 : fabs(found) < run->dead_band ? 0 : found;
  return MAM_OK;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the hook's type
static mam_status on_margin(mam_context *ctx, void *data, double time, double *state, const int *crossed,
                            mam_reaction *reaction) {
  (void)ctx, (void)state, (void)crossed;
  life_run *run = data;
  if (isnan(run->found->mttd)) degrade(run, time, reaction);
  return MAM_OK;
}

// At the start and after a jump of the load, which no trigger sees. The state must be the last surveyed.
static mam_status look_afresh(mam_context *ctx, life_run *run, double time, const double *state,
                              mam_reaction *reaction) {
  const mam_mcsoc_field *field = &run->field;
  if (run->integrates) add_slice(ctx, run, state, mam_mcsoc_risk_score(ctx, field), 0);
  if (isnan(run->found->mttd)) {
    // A constant load that takes the whole capacity is too much from the first instant.
    if (margin_of(field) <= (field->chip->formula ? run->dead_band : 2e-12 * field->load)) {
      degrade(run, time, reaction);
      MAM_TRY(mam_mcsoc_field_survey(ctx, &run->field, time, state)); // under the true ceiling
    }
    if (time <= field->chip->end) note_peak(ctx, run, state);
  }
  reaction->stop = is_finished(run);
  return MAM_OK;
}

static mam_status on_jump(mam_context *ctx, void *data, double time, double *state, mam_reaction *reaction) {
  life_run *run = data;
  MAM_TRY(mam_mcsoc_field_pass_jump(ctx, &run->field, time, state));
  reaction->restart = true;
  return look_afresh(ctx, run, time, state, reaction);
}

static mam_status on_step(mam_context *ctx, void *data, mam_integrator *integrator, double from, double to,
                          mam_reaction *reaction) {
  life_run *run = data;
  mam_mcsoc_field *field = &run->field;
  const double *state, end = field->chip->end;
  const bool before_mttd = isnan(run->found->mttd);
  if (before_mttd && from < end && end < to) {
    MAM_TRY(mam_integrator_interpolate(integrator, end, &state));
    MAM_TRY(survey(ctx, run, end, state));
    note_peak(ctx, run, state);
  }
  MAM_TRY(mam_integrator_interpolate(integrator, to, &state));
  MAM_TRY(survey(ctx, run, to, state));
  if (before_mttd && to <= end) note_peak(ctx, run, field->peak_time == to ? NULL : state);
  if (run->paces) MAM_TRY(look_for_paces(ctx, run, integrator, from, to, capacity_of(field)));
  if (run->integrates) MAM_TRY(integrate_stretch(ctx, run, integrator, from, to));
  // The samples up to the end need the paces, however late those are found.
  reaction->stop = is_finished(run) || (before_mttd && to > end && !run->paces) || to > field->horizon;
  return MAM_OK;
}

// ---- The run

static mam_status follow(mam_context *ctx, mam_record *record, life_run *run) {
  mam_mcsoc_field *field = &run->field;
  field->system.trigger_count = 1;
  field->system.triggers = margin;
  field->system.on_trigger = on_margin;
  field->system.on_event = on_jump;
  field->system.on_step = on_step;
  // Cores saturate at mttd. Until it is found their limit is lifted, so that no step has to cross that kink.
  if (!field->busy) field->ceiling = 2;

  MAM_TRY(mam_mcsoc_field_survey(ctx, field, 0, field->state));
  run->dead_band = 0.01 * field->accuracy.rtol * mam_min(margin_of(field), field->load);
  mam_reaction reaction = {0};
  MAM_TRY(look_afresh(ctx, run, 0, field->state, &reaction));
  if (run->paces) MAM_TRY(start_paces(ctx, run));
  if (reaction.stop) return MAM_OK;
  double reached;
  return mam_drive(ctx, &field->system, &(mam_plan){field->accuracy, INFINITY, 0}, record, field->state,
                   &reached);
}

static mam_status find_mttf(mam_context *ctx, mam_record *record, life_run *run) {
  mam_mcsoc_field *field = &run->field;
  mam_mcsoc_lifespan *found = run->found;
  const mam_mechanisms *mechanisms = &field->chip->mechanisms;
  run->integrates = !run->paces;
  if (mechanisms->count > 1) MAM_TRY(mam_mcsoc_shares_open(ctx, field, &run->shares));
  MAM_TRY(follow(ctx, record, run));
  if (!(found->mttd <= field->chip->end)) {
    found->mttf = NAN;
    return MAM_OK;
  }
  if (found->paces)
    MAM_TRY(mam_mcsoc_pace_life(ctx, field, mechanisms->count > 1 ? &run->shares : NULL, found));

  double failures = 0;
  for (size_t m = 0; m < mechanisms->count; m++) failures += run->shares.failures[m];
  for (size_t m = 0; m < mechanisms->count && !isnan(found->mttf); m++)
    found->shares[m] = mechanisms->count > 1 ? run->shares.failures[m] / failures : 1;
  return MAM_OK;
}

mam_status mam_mcsoc_lifespan_solve(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_scope scope,
                                    mam_record *record, mam_mcsoc_lifespan *lifespan) {
  *lifespan = (mam_mcsoc_lifespan){.mttd = NAN, .mttf = NAN, .span = NAN};
  for (size_t m = 0; m < MAM_MECHANISM_KINDS; m++) lifespan->shares[m] = NAN;
  life_run run = {.found = lifespan, .worst_score = -INFINITY, .last_score = -INFINITY};
  const bool keeps_pace = !chip->formula && (chip->policy != MAM_MCSOC_STANDBY || chip->layout.spares == 0);
  if (scope == MAM_MCSOC_TO_MTTF && keeps_pace) MAM_ALLOC(ctx, run.paces, mam_mcsoc_unknowns(chip));

  const mam_resource *mark = mam_context_mark(ctx);
  mam_status status = mam_mcsoc_field_open(ctx, chip, &run.field);
  if (status == MAM_OK)
    status = scope == MAM_MCSOC_TO_MTTF ? find_mttf(ctx, record, &run) : follow(ctx, record, &run);
  mam_context_rewind(ctx, mark);
  if (lifespan->mttd > chip->end) lifespan->mttd = NAN;
  return status;
}
