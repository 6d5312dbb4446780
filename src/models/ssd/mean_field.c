// The mean field: each solver step moves the write frontier, and events run the controller.
#include "models/ssd/frontier.h"

#include <math.h>

typedef struct run {
  ssd_workload workload; // first, since the hooks get its address as their data
  const ssd_model *model;
  mam_record *record;
  mam_plan plan;
  bool may_stop;
  ssd_segment segment;
  ssd_frontier frontier;
  ssd_frontier view; // a copy to take samples from, so that they do not change the path
  double *totals;
  size_t samples_due, samples_sent;
} run;

static double field_at(const ssd_drive *drive, size_t field, size_t index) {
  const size_t classes = drive->model->classes;
  if (field < classes) return mam_nand_used(&drive->nand, index)[field];
  const mam_block *block = &drive->nand.blocks[index];
  const double rest[SSD_FIELDS] = {[SSD_EMPTY] = block->empty,
                                   [SSD_DIRTY] = block->dirty,
                                   [SSD_FAILED] = block->failed,
                                   [SSD_AGE] = block->age};
  return rest[field - classes];
}

static void fill_fields(const ssd_drive *drive) {
  const ssd_model *model = drive->model;
  for (size_t f = 0; f < model->classes + SSD_FIELDS; f++)
    for (size_t b = 0; model->fields[f]->wanted && b < model->blocks; b++)
      model->fields[f]->values[b] = field_at(drive, f, drive->nand.count == 1 ? 0 : b);
}

// `ahead` is the segment that leads from the frontier's present to the samples, or NULL if they are due now.
static mam_status send_samples(mam_context *ctx, run *self, const ssd_segment *ahead) {
  const ssd_model *model = self->model;
  for (; self->samples_sent < self->samples_due; self->samples_sent++) {
    const double time = mam_sample_instant(&self->plan.samples, self->plan.end, self->samples_sent);
    mam_ssd_frontier_copy(&self->frontier, &self->view);
    if (ahead) MAM_TRY(mam_ssd_frontier_advance(ctx, &self->view, ahead, time));
    mam_ssd_frontier_update(&self->view);
    mam_ssd_totals(&self->view.drive, self->totals);
    for (size_t i = 0; i < model->classes + SSD_TOTALS; i++) *model->totals[i]->values = self->totals[i];
    fill_fields(&self->view.drive);
    MAM_TRY(mam_record_sample(ctx, self->record, time));
  }
  return MAM_OK;
}

// A sample inside a step comes before that step's hook, and waits for it.
static mam_status on_sample(mam_context *ctx, void *data, double time, const double *state) {
  (void)state;
  run *self = data;
  self->samples_due++;
  return mam_is_due(time, self->segment.to) ? send_samples(ctx, self, NULL) : MAM_OK;
}

static mam_status on_step(mam_context *ctx, void *data, mam_integrator *integrator, double from, double to,
                          mam_reaction *reaction) {
  (void)reaction;
  run *self = data;
  MAM_TRY(mam_ssd_segment_read(&self->workload, integrator, from, to, &self->segment));
  MAM_TRY(send_samples(ctx, self, &self->segment));
  return mam_ssd_frontier_advance(ctx, &self->frontier, &self->segment, to);
}

static double next_event(void *data) {
  const run *self = data;
  return fmin(mam_ssd_next_event(&self->frontier.drive), self->workload.next_jump);
}

static mam_status on_event(mam_context *ctx, void *data, double time, double *state, mam_reaction *reaction) {
  run *self = data;
  if (mam_is_due(self->workload.next_jump, time)) {
    mam_ssd_workload_jump(&self->workload, state);
    reaction->restart = true;
  }
  if (mam_is_due(mam_ssd_next_event(&self->frontier.drive), time)) {
    mam_ssd_frontier_update(&self->frontier);
    reaction->stop = mam_ssd_fire_events(&self->frontier.drive, time, NULL) && self->may_stop;
  }
  return mam_poll(ctx);
}

static mam_status run_drive(mam_context *ctx, run *self, double *reached) {
  const ssd_model *model = self->model;
  mam_system system = mam_ssd_workload_start(model, &self->workload, &self->plan.accuracy);
  system.on_step = on_step;
  system.next_event = next_event;
  system.on_event = on_event;
  system.on_sample = on_sample;

  double *state;
  MAM_ALLOC(ctx, state, system.size);
  MAM_ALLOC(ctx, self->totals, model->classes + SSD_TOTALS);
  MAM_TRY(mam_ssd_segment_create(ctx, model, &self->segment));
  MAM_TRY(mam_ssd_frontier_create(ctx, model, &self->frontier));
  if (self->plan.samples.count > 0) MAM_TRY(mam_ssd_frontier_create(ctx, model, &self->view));
  MAM_TRY(mam_drive(ctx, &system, &self->plan, self->record, state, reached));
  mam_ssd_frontier_update(&self->frontier);
  return MAM_OK;
}

static void report(mam_context *ctx, const ssd_model *model, const ssd_drive *drive) {
  double results[SSD_RESULTS], failed = 0;
  mam_ssd_results(drive, results);
  for (size_t i = 0; i < SSD_RESULTS; i++) *model->results[i]->values = results[i];
  for (size_t b = 0; b < drive->nand.count; b++) failed += drive->copies * drive->nand.blocks[b].failed;
  if (isnan(drive->wear_out))
    mam_warn(ctx, "wear_out is not reached: by day %g, %.3g pages have failed, of the %g that may",
             model->plan.end, failed, model->tolerated);
  if (isnan(drive->full))
    mam_warn(ctx, "full is not reached: by day %g no write was refused", model->plan.end);
  else if (isnan(drive->wear_out) || drive->full < drive->wear_out)
    mam_warn(
        ctx,
        "the drive is full on day %.6g, before it is worn: refused writes cause no wear, so it only seems to "
        "last; compare drives by accepted_at_wear_out, or give this one more room or more collections",
        drive->full);
}

mam_status mam_ssd_solve(mam_context *ctx, void *instance, mam_record *record) {
  ssd_model *model = instance;
  const mam_resource *mark = mam_context_mark(ctx);
  run first = {.model = model, .record = record, .plan = model->plan, .may_stop = model->open_ended};
  if (model->open_ended) first.plan = (mam_plan){.end = model->horizon};
  MAM_TRY(run_drive(ctx, &first, &model->plan.end));
  report(ctx, model, &first.frontier.drive);
  if (!model->open_ended) return MAM_OK;

  mam_context_rewind(ctx, mark);
  mam_buffer_print(&record->notes, "The run ended on day %g.\n", model->plan.end);
  if (model->plan.samples.count == 0) return record->notes.status;
  // Samples are spaced up to the end, which is known only now.
  run second = {.model = model, .record = record, .plan = model->plan};
  double reached;
  return run_drive(ctx, &second, &reached);
}
