#include "models/mcsoc/series.h"

#include "models/mcsoc/lifetime.h"
#include "models/mcsoc/reliability.h"
#include "numerics/special.h"
#include "solver/driver.h"

#include <math.h>

// ---- Describing

static mam_status describe_fields(mam_context *ctx, const mam_mcsoc_chip *chip,
                                  const mam_dimension *const grid[2], mam_record *record,
                                  mam_mcsoc_series *series) {
  const struct {
    const char *name, *about, *unit;
    mam_variable **added;
  } fields[] = {
      {"temperature", "mean temperature", "K", &series->temperature},
      {"working", "probability that the core is working", NULL, &series->working},
      {"idle", "probability that the core is idle or asleep", NULL, &series->idle},
      {"failed", "probability that the core has failed", NULL, &series->failed},
      {"utilization", "utilization of the core while alive", NULL, &series->utilization},
      {"age", "age in Weibull scales", NULL, &series->age},
  };
  for (size_t k = 0; k < MAM_COUNT(fields); k++) {
    const mam_variable field = {MAM_FIELD,      fields[k].name,     fields[k].about,
                                fields[k].unit, {grid[0], grid[1]}, .featured = k == 0};
    MAM_TRY(mam_record_add_variable(ctx, record, field, fields[k].added));
  }
  for (size_t m = 0; m < chip->mechanisms.count && chip->mechanisms.count > 1; m++) {
    mam_variable age = {MAM_FIELD, .dimensions = {grid[0], grid[1]}};
    MAM_TRY(mam_text_format(ctx, &age.name, "age_%s", chip->mechanisms.items[m].name));
    MAM_TRY(mam_text_format(ctx, &age.about, "age by %s", chip->mechanisms.items[m].about));
    MAM_TRY(mam_record_add_variable(ctx, record, age, &series->ages[m]));
  }
  return MAM_OK;
}

mam_status mam_mcsoc_series_describe(mam_context *ctx, const mam_mcsoc_chip *chip, mam_record *record,
                                     mam_mcsoc_series *series) {
  const mam_variable workload = {MAM_TOTAL, "workload", "work being done", "cores", .sampled = true};
  const mam_variable alive = {MAM_TOTAL, "alive", "cores alive", "cores", .sampled = true};
  const mam_variable reliability = {MAM_TOTAL, "reliability",
                                    "probability that the chip still carries its load", .featured = true,
                                    .sampled = true};
  MAM_TRY(mam_record_add_variable(ctx, record, workload, &series->workload));
  MAM_TRY(mam_record_add_variable(ctx, record, alive, &series->alive));
  MAM_TRY(mam_record_add_variable(ctx, record, reliability, &series->reliability));

  const mam_dimension *grid[2];
  MAM_TRY(mam_record_add_grid(ctx, chip->layout.grid.rows, chip->layout.grid.cols, grid));
  MAM_TRY(describe_fields(ctx, chip, grid, record, series));
  if (!record->wants_samples) return MAM_OK; // a large map costs memory and time
  mam_variable *map;
  const mam_variable role = {
      MAM_CONSTANT, "role", "role of the core", NULL, {grid[0], grid[1]}, .flags = "hole primary spare"};
  MAM_TRY(mam_record_add_variable(ctx, record, role, &map));
  for (size_t i = 0; i < chip->layout.grid.size; i++) map->values[i] = chip->layout.roles[i];
  return MAM_OK;
}

// ---- Sampling

typedef struct series_run {
  mam_mcsoc_mean_field mf; // first, so that the system's data points to both
  const mam_mcsoc_series *series;
  mam_record *record;
  const double *rates;
  double *linear_ages;
  double worst_score; // a chip that once fell short has ended, even if its load eases
} series_run;

static mam_status assess(mam_context *ctx, series_run *run, double time, const double *state) {
  double score = NAN;
  if (run->rates)
    MAM_TRY(mam_mcsoc_score_at_rates(ctx, &run->mf, run->rates, time, run->linear_ages, &score));
  MAM_TRY(mam_mcsoc_survey(ctx, &run->mf, time, state));
  if (!run->rates) score = mam_mcsoc_risk_score(ctx, &run->mf);
  run->worst_score = mam_max(score, run->worst_score);
  return MAM_OK;
}

static void fill_ages(const mam_mcsoc_mean_field *mf, const double *state, size_t mechanism, double *values) {
  const mam_mcsoc_layout *layout = &mf->chip->layout;
  for (size_t i = 0; i < layout->grid.size; i++) {
    double sum = 0;
    for (size_t k = 0; k < mf->cohorts; k++)
      sum += state[mf->clocks + mam_mcsoc_ages_at(mf, k, mechanism) + i];
    values[i] = layout->roles[i] == MAM_HOLE ? NAN : mam_max(sum, 0) / (double)mf->cohorts;
  }
}

static void fill_fields(const mam_mcsoc_mean_field *mf, const double *state, const mam_mcsoc_series *series) {
  const mam_mcsoc_layout *layout = &mf->chip->layout;
  for (size_t i = 0; i < layout->grid.size; i++) {
    const double mask = layout->roles[i] == MAM_HOLE ? NAN : 1, alive = mf->alive[i];
    // With switching, the solver's error can take the share that works a hair outside its range.
    const double working = mam_min(mam_max(mf->working[i], 0), alive);
    const double utilization =
        alive > 1e-100 ? working / alive : mf->duty.awake * mf->duty.utilization[layout->roles[i]];
    series->working->values[i] = mask * working;
    series->idle->values[i] = mask * (alive - working);
    series->failed->values[i] = mask * (1 - alive);
    series->utilization->values[i] = mask * utilization;
    series->temperature->values[i] *= mask;
  }
  fill_ages(mf, state, 0, series->age->values);
  for (size_t m = 0; m < MAM_MECHANISM_KINDS && series->ages[m]; m++)
    fill_ages(mf, state, m, series->ages[m]->values);
}

static mam_status on_sample(mam_context *ctx, void *data, double time, const double *state) {
  series_run *run = data;
  mam_mcsoc_mean_field *mf = &run->mf;
  const mam_mcsoc_series *series = run->series;
  MAM_TRY(assess(ctx, run, time, state));
  mam_mcsoc_heat(ctx, mf, state, series->temperature->values);
  *series->workload->values = mf->total_working;
  *series->alive->values = mf->counts[MAM_PRIMARY] + mf->counts[MAM_SPARE];
  *series->reliability->values = mam_normal_tail(run->worst_score);
  if (run->record->wants_fields) fill_fields(mf, state, series);
  return mam_record_sample(ctx, run->record, time);
}

static mam_status on_step(mam_context *ctx, void *data, mam_integrator *integrator, double from, double to,
                          mam_reaction *reaction) {
  (void)from, (void)reaction;
  const double *state;
  MAM_TRY(mam_integrator_interpolate(integrator, to, &state));
  return assess(ctx, data, to, state);
}

static mam_status on_jump(mam_context *ctx, void *data, double time, double *state, mam_reaction *reaction) {
  series_run *run = data;
  MAM_TRY(mam_mcsoc_pass_jump(ctx, &run->mf, time, state));
  reaction->restart = true;
  return assess(ctx, run, time, state);
}

mam_status mam_mcsoc_series_send(mam_context *ctx, const mam_mcsoc_chip *chip, const mam_mcsoc_series *series,
                                 const double *rates, double end, mam_record *record) {
  series_run run = {.series = series, .record = record, .rates = rates, .worst_score = -INFINITY};
  mam_mcsoc_mean_field *mf = &run.mf;
  MAM_TRY(mam_mcsoc_mean_field_open(ctx, chip, mf));
  if (rates) MAM_ALLOC(ctx, run.linear_ages, mam_mcsoc_ages_at(mf, mf->cohorts, 0));
  mf->system.on_sample = on_sample;
  mf->system.on_event = on_jump;
  mf->system.on_step = chip->formula ? on_step : NULL;
  const mam_plan plan = {mf->accuracy, end, record->times};
  double reached;
  return mam_drive(ctx, &mf->system, &plan, record, mf->state, &reached);
}
