// The drive with whole pages: writes arrive as Poisson streams, and each page is deleted and fails at random.
//
// Time is cut into legs at events and samples. Nothing within a leg depends on whether a page is used or
// dirty, so each page draws at once whether it is deleted by the leg's end. Writes and failures, which
// compete for the empty pages, happen one by one in order of time. There is no time step.
#include "models/ssd/drive.h"
#include "models/ssd/workload.h"

#include <math.h>

enum { MAX_CURVES = 1 << 23 };

static const double most_pages = 1e10; // that a trial may accept

typedef struct failure {
  double time;
  size_t block;
} failure;

typedef struct worker {
  const ssd_model *model;
  double horizon;
  ssd_stretch *stretches; // up to the horizon, with exposures that count from time 0
  size_t stretch_count, stretch_room;
  ssd_drive drive;
  failure *failures;       // a heap, with the next of each block that has one before the next event
  double *final_exposures; // [class]: at the end of the leg

  mam_random *random;
  size_t stretch, failure_count;
  size_t place;  // in the drive's order: where the search for an empty page starts
  double failed; // pages of the whole drive
} worker;

// ---- The workload, integrated once for all trials

static mam_status derivative(mam_context *ctx, void *data, double time, const double *state, double *change) {
  (void)state;
  return mam_ssd_workload_rates(ctx, data, time, change);
}

static mam_status keep_stretch(mam_context *ctx, worker *self, ssd_workload *workload,
                               mam_integrator *integrator, double from, double to) {
  const size_t classes = self->model->classes;
  MAM_CHECK(ctx, 2 * classes * self->stretch_count < MAX_CURVES, MAM_ERROR_RUN,
            "the workload changes too often to simulate: %zu solver steps by day %g", self->stretch_count,
            to);
  MAM_RESERVE(ctx, self->stretches, self->stretch_count + 1, self->stretch_room);
  ssd_stretch *stretch = &self->stretches[self->stretch_count++];
  MAM_TRY(mam_ssd_stretch_create(ctx, self->model, stretch));
  MAM_TRY(mam_ssd_stretch_read(workload, integrator, from, to, stretch));
  for (size_t c = 0; c < classes && self->stretch_count > 1; c++)
    stretch->exposures[c].terms[0] += ssd_curve_at(stretch - 1, &stretch[-1].exposures[c], from);
  return mam_poll(ctx);
}

static mam_status record_workload(mam_context *ctx, worker *self) {
  ssd_workload workload = mam_ssd_workload_start(self->model);
  mam_system system = mam_ssd_workload_system(self->model);
  system.data = &workload;
  system.derivative = derivative;
  double *state, time = 0;
  mam_integrator *integrator;
  MAM_ALLOC(ctx, state, system.size);
  MAM_TRY(mam_integrator_create(ctx, &system, mam_ssd_workload_accuracy(self->model), 0, state, &integrator));
  while (time < self->horizon) {
    const double from = time;
    const int *crossed;
    MAM_TRY(mam_integrator_step(integrator, fmin(self->horizon, workload.next_jump), &time, &crossed));
    if (time > from) MAM_TRY(keep_stretch(ctx, self, &workload, integrator, from, time));
    if (!mam_is_due(workload.next_jump, time)) continue;
    mam_ssd_workload_jump(&workload, state);
    MAM_TRY(mam_integrator_restart(integrator, time));
  }
  return MAM_OK;
}

static mam_status open_worker(mam_context *ctx, const void *instance, void **opened) {
  const ssd_model *model = instance;
  const double accepted = *model->results[SSD_PAGES_ACCEPTED]->values;
  MAM_CHECK(ctx, accepted <= most_pages, MAM_ERROR_INPUT,
            "a trial would write %.3g pages, one by one; the limit is %g", accepted, most_pages);
  worker *self;
  MAM_ALLOC(ctx, self, 1);
  // With no stated end, a trial may outlive the mean field.
  *self = (worker){.model = model, .horizon = fmin(model->horizon, 4 * model->plan.end)};
  MAM_TRY(mam_ssd_drive_create(ctx, model, model->blocks, &self->drive));
  MAM_ALLOC(ctx, self->failures, model->blocks);
  MAM_ALLOC(ctx, self->final_exposures, model->classes);
  *opened = self;
  return record_workload(ctx, self);
}

// ---- Failures

static void sift_down(worker *self, size_t parent) {
  failure *heap = self->failures;
  const failure sinking = heap[parent];
  for (size_t child; (child = 2 * parent + 1) < self->failure_count; parent = child) {
    if (child + 1 < self->failure_count && heap[child + 1].time < heap[child].time) child++;
    if (heap[child].time >= sinking.time) break;
    heap[parent] = heap[child];
  }
  heap[parent] = sinking;
}

static double next_failure(worker *self, const ssd_block *block, double time) {
  const double rate = block->hazard * (self->model->pages - block->failed);
  return rate > 0 ? time + mam_random_exponential(self->random) / rate : INFINITY;
}

// Hazards change only at events.
static void plan_failures(worker *self, double time) {
  const double until = mam_ssd_next_event(&self->drive);
  self->failure_count = 0;
  for (size_t b = 0; b < self->drive.count; b++) {
    const double first = next_failure(self, &self->drive.blocks[b], time);
    if (first <= until) self->failures[self->failure_count++] = (failure){first, b};
  }
  for (size_t parent = self->failure_count / 2; parent-- > 0;) sift_down(self, parent);
}

static void fail_page(worker *self, size_t index) {
  ssd_drive *drive = &self->drive;
  ssd_block *block = &drive->blocks[index];
  double page = (double)mam_random_below(self->random, (uint64_t)(self->model->pages - block->failed));
  double *pile = &block->empty;
  for (size_t c = 0; page >= *pile; c++) {
    page -= *pile;
    pile = c < self->model->classes ? &ssd_used(drive, index)[c] : &block->dirty;
  }
  *pile -= 1;
  drive->lost += pile != &block->empty;
  block->failed++;
}

static void fail_pages_until(worker *self, double time) {
  ssd_drive *drive = &self->drive;
  for (failure *first = self->failures; self->failure_count > 0 && first->time <= time; sift_down(self, 0)) {
    fail_page(self, first->block);
    if (++self->failed > self->model->tolerated && isnan(drive->wear_out)) {
      drive->wear_out = first->time;
      drive->variation_at_wear_out = mam_ssd_spread(drive).variation;
    }
    first->time = next_failure(self, &drive->blocks[first->block], first->time);
  }
}

// ---- Writes

// Even allocation takes the blocks in turn. False if none has an empty page.
static bool find_room(worker *self, size_t *block) {
  const ssd_drive *drive = &self->drive;
  const bool in_turn = self->model->allocation == SSD_EVEN;
  for (size_t tried = 0; tried < drive->count && self->place < drive->count; tried++) {
    *block = drive->order[self->place];
    const bool has_room = drive->blocks[*block].empty > 0;
    if (in_turn || !has_room) self->place++;
    if (in_turn && self->place == drive->count) self->place = 0;
    if (has_room) return true;
  }
  self->place = drive->count;
  return false;
}

// `height` is uniform below the rate of all writes, so it picks the class.
static bool write_page(worker *self, const ssd_stretch *stretch, double time, double height) {
  size_t block, class = 0;
  if (!find_room(self, &block)) return false;
  while (class + 1 < self->model->classes &&
         (height -= ssd_curve_at(stretch, &stretch->writes[class], time)) >= 0)
    class ++;
  const double exposure =
      self->final_exposures[class] - ssd_curve_at(stretch, &stretch->exposures[class], time);
  const double chance = mam_random_uniform(self->random);
  const bool kept = chance < 1 - exposure || chance < exp(-exposure); // the first test is the cheaper
  *(kept ? &ssd_used(&self->drive, block)[class] : &self->drive.blocks[block].dirty) += 1;
  self->drive.blocks[block].empty--;
  self->drive.accepted++;
  return true;
}

static double offered_until(const ssd_stretch *stretch, double time) {
  const double half = (stretch->to - stretch->from) / 2, x = (time - stretch->from) / half - 1;
  double sum = 0;
  for (size_t k = SSD_TERMS; k-- > 0;) sum = (sum + stretch->all_writes.terms[k] / (double)(k + 1)) * x;
  return sum * half;
}

// Thins a Poisson stream of a constant, higher rate. Once one write is refused, so are all until an event.
static mam_status write_pages(mam_context *ctx, worker *self, const ssd_stretch *stretch, double from,
                              double to) {
  ssd_drive *drive = &self->drive;
  double ceiling = 0;
  for (size_t k = 0; k < SSD_TERMS; k++) ceiling += fabs(stretch->all_writes.terms[k]);
  double elapsed = 0;
  for (size_t draws = 1; (elapsed += mam_random_exponential(self->random) / ceiling) < to - from; draws++) {
    if (draws % 65536 == 0) MAM_TRY(mam_poll(ctx));
    const double time = from + elapsed, height = mam_random_uniform(self->random) * ceiling;
    if (height >= ssd_curve_at(stretch, &stretch->all_writes, time)) continue;
    fail_pages_until(self, time);
    if (write_page(self, stretch, time, height)) continue;
    if (isnan(drive->full)) drive->full = time;
    const double rest = offered_until(stretch, to) - offered_until(stretch, time);
    drive->refused += 1 + (double)mam_random_poisson(self->random, fmax(0, rest));
    break;
  }
  return MAM_OK;
}

// ---- A trial

static void delete_pages(worker *self, const ssd_stretch *last, double to) {
  ssd_drive *drive = &self->drive;
  for (size_t c = 0; c < self->model->classes; c++) {
    const double exposure = ssd_curve_at(last, &last->exposures[c], to);
    const double chance = -expm1(-fmax(0, exposure - self->final_exposures[c]));
    self->final_exposures[c] = exposure;
    for (size_t b = 0; b < drive->count && chance > 0; b++) {
      double *used = &ssd_used(drive, b)[c];
      const double deleted =
          *used > 0 ? (double)mam_random_binomial(self->random, (uint64_t)*used, chance) : 0;
      *used -= deleted;
      drive->blocks[b].dirty += deleted;
    }
  }
}

static mam_status run_leg(mam_context *ctx, worker *self, double from, double to) {
  const ssd_stretch *first = &self->stretches[self->stretch];
  while (self->stretches[self->stretch].to < to && self->stretch + 1 < self->stretch_count) self->stretch++;
  const ssd_stretch *last = &self->stretches[self->stretch];
  delete_pages(self, last, to);
  for (const ssd_stretch *stretch = first; stretch <= last; stretch++)
    MAM_TRY(write_pages(ctx, self, stretch, fmax(from, stretch->from), fmin(to, stretch->to)));
  fail_pages_until(self, to);
  return mam_poll(ctx);
}

static mam_status run_trial(mam_context *ctx, void *opened, mam_random *random, mam_trial *trial) {
  worker *self = opened;
  const ssd_model *model = self->model;
  ssd_drive *drive = &self->drive;
  mam_ssd_drive_reset(drive);
  self->random = random;
  self->stretch = self->place = 0;
  self->failed = 0;
  for (size_t c = 0; c < model->classes; c++) self->final_exposures[c] = 0;
  plan_failures(self, 0);

  // Legs end at the samples even if nobody wants them, so that a seed gives the same results either way.
  size_t sample = 0;
  for (double time = 0; time < self->horizon;) {
    const bool sampling = sample < model->samples;
    if (!sampling && !isnan(drive->wear_out) && !isnan(drive->full)) break;
    const double stop =
        sampling ? mam_sample_instant(model->plan.end, model->samples, sample) : self->horizon;
    const double event = mam_ssd_next_event(drive), to = mam_is_due(stop, event) ? stop : event;
    if (to > time) MAM_TRY(run_leg(ctx, self, time, to));
    time = to;
    if (mam_is_due(event, time)) {
      mam_ssd_fire_events(drive, time, random);
      plan_failures(self, time);
      if (model->allocation != SSD_EVEN || self->place == drive->count) self->place = 0;
    }
    if (!sampling || time < stop) continue;
    if (sample < trial->sample_count)
      mam_ssd_totals(drive, trial->totals + sample * (model->classes + SSD_TOTALS));
    if (++sample == model->samples) mam_ssd_final_results(drive, trial->results);
  }
  mam_ssd_instant_results(drive, trial->results);
  return MAM_OK;
}

const mam_monte_carlo mam_ssd_monte_carlo = {.default_trials = 500, .open = open_worker, .trial = run_trial};
