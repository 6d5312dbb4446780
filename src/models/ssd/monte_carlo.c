// The Monte Carlo, with whole pages: writes are Poisson processes, and pages are deleted and fail at random.
//
// Time is cut into intervals at events and samples. Nothing within an interval depends on whether a page is
// used or dirty, so each page draws at once whether it is deleted by the interval's end. Writes and failures,
// which compete for the empty pages, happen one by one in order of time. There is no time step.
#include "models/ssd/workload.h"
#include "numerics/heap.h"

#include <math.h>

enum { MAX_POLYNOMIALS = 1 << 23 };

static const double most_pages = 1e10; // that a trial may accept

typedef struct worker {
  const ssd_model *model;
  double horizon;
  ssd_segment *segments; // up to the horizon, with exposures that count from time 0
  size_t segment_count, segment_room;
  ssd_drive drive;
  mam_heap_node *failures; // [1 + block]: the time of its next failure, if that is before the next event
  double *final_exposures; // [class]: at the end of the interval

  mam_random *random;
  size_t segment;
  uint32_t first_failure; // the root of that heap
  size_t place;           // in the drive's order: where the search for an empty page starts
  double failed;          // pages of the whole drive
} worker;

// ---- The workload, integrated once for all trials

static mam_status keep_segment(mam_context *ctx, worker *self, ssd_workload *workload,
                               mam_integrator *integrator, double from, double to) {
  const size_t classes = self->model->classes;
  MAM_CHECK(ctx, 2 * classes * self->segment_count < MAX_POLYNOMIALS, MAM_ERROR_RUN,
            "the workload changes too often to simulate: %zu solver steps by day %g", self->segment_count,
            to);
  MAM_RESERVE(ctx, self->segments, self->segment_count + 1, self->segment_room);
  ssd_segment *segment = &self->segments[self->segment_count++];
  MAM_TRY(mam_ssd_segment_create(ctx, self->model, segment));
  MAM_TRY(mam_ssd_segment_read(workload, integrator, from, to, segment));
  for (size_t c = 0; c < classes && self->segment_count > 1; c++)
    segment->exposures[c].terms[0] += ssd_polynomial_at(segment - 1, &segment[-1].exposures[c], from);
  return mam_poll(ctx);
}

static mam_status record_workload(mam_context *ctx, worker *self) {
  ssd_workload workload;
  mam_accuracy accuracy;
  const mam_system system = mam_ssd_workload_start(self->model, &workload, &accuracy);
  double *state, time = 0;
  mam_integrator *integrator;
  MAM_ALLOC(ctx, state, system.size);
  MAM_TRY(mam_integrator_create(ctx, &system, accuracy, 0, state, &integrator));
  while (time < self->horizon) {
    const double from = time;
    const int *crossed;
    MAM_TRY(mam_integrator_step(integrator, fmin(self->horizon, workload.next_jump), &time, &crossed));
    if (time > from) MAM_TRY(keep_segment(ctx, self, &workload, integrator, from, time));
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
  MAM_ALLOC(ctx, self->failures, 1 + model->blocks);
  self->failures[0].key = INFINITY;
  MAM_ALLOC(ctx, self->final_exposures, model->classes);
  *opened = self;
  return record_workload(ctx, self);
}

// ---- Failures

static inline void plan_failure(worker *self, uint32_t index, double time, double until) {
  const mam_block *block = &self->drive.nand.blocks[index];
  const double rate = block->hazard * (self->model->pages - block->failed);
  const double next = rate > 0 ? time + mam_random_exponential(self->random) / rate : INFINITY;
  if (next <= until) self->first_failure = mam_heap_add(self->failures, self->first_failure, 1 + index, next);
}

// Hazards change only at events.
static void plan_failures(worker *self, double time) {
  const double until = mam_ssd_next_event(&self->drive);
  self->first_failure = 0;
  for (uint32_t b = 0; b < self->drive.nand.count; b++) plan_failure(self, b, time, until);
}

static void fail_page(worker *self, size_t index) {
  ssd_drive *drive = &self->drive;
  mam_block *block = &drive->nand.blocks[index];
  double page = (double)mam_random_below(self->random, (uint64_t)(self->model->pages - block->failed));
  double *state = &block->empty;
  for (size_t c = 0; page >= *state; c++) {
    page -= *state;
    state = c < self->model->classes ? &mam_nand_used(&drive->nand, index)[c] : &block->dirty;
  }
  *state -= 1;
  drive->lost += state != &block->empty;
  block->failed++;
}

static void fire_first_failure(worker *self) {
  ssd_drive *drive = &self->drive;
  const uint32_t node = self->first_failure;
  const double now = self->failures[node].key;
  self->first_failure = mam_heap_remove(self->failures, node, node);
  fail_page(self, node - 1);
  if (++self->failed > self->model->tolerated && isnan(drive->wear_out))
    mam_ssd_note_wear_out(drive, now, drive->accepted);
  plan_failure(self, node - 1, now, mam_ssd_next_event(drive));
}

static inline void fail_pages_until(worker *self, double time) {
  while (self->failures[self->first_failure].key <= time) fire_first_failure(self);
}

// ---- Writes

// `height` is uniform below the rate of all writes, so it picks the class.
static bool write_page(worker *self, const ssd_segment *segment, double time, double height) {
  size_t block, class = 0;
  if (!mam_allocate_page(&self->drive.nand, &self->place, &block)) return false;
  while (class + 1 < self->model->classes &&
         (height -= ssd_polynomial_at(segment, &segment->writes[class], time)) >= 0)
    class ++;
  const double exposure =
      self->final_exposures[class] - ssd_polynomial_at(segment, &segment->exposures[class], time);
  const double uniform = mam_random_uniform(self->random);
  const bool kept = uniform < 1 - exposure || uniform < exp(-exposure); // the first test is the cheaper
  *(kept ? &mam_nand_used(&self->drive.nand, block)[class] : &self->drive.nand.blocks[block].dirty) += 1;
  self->drive.nand.blocks[block].empty--;
  self->drive.accepted++;
  return true;
}

static double offered_until(const ssd_segment *segment, double time) {
  const double half = (segment->to - segment->from) / 2, x = (time - segment->from) / half - 1;
  double sum = 0;
  for (size_t k = SSD_TERMS; k-- > 0;) sum = (sum + segment->all_writes.terms[k] / (double)(k + 1)) * x;
  return sum * half;
}

// Thins a Poisson process of a constant, higher rate. Once one write is refused, so are all until an event.
static mam_status write_pages(mam_context *ctx, worker *self, const ssd_segment *segment, double from,
                              double to) {
  ssd_drive *drive = &self->drive;
  double ceiling = 0;
  for (size_t k = 0; k < SSD_TERMS; k++) ceiling += fabs(segment->all_writes.terms[k]);
  double elapsed = 0;
  for (size_t draws = 1; (elapsed += mam_random_exponential(self->random) / ceiling) < to - from; draws++) {
    if (draws % 65536 == 0) MAM_TRY(mam_poll(ctx));
    const double time = from + elapsed, height = mam_random_uniform(self->random) * ceiling;
    if (height >= ssd_polynomial_at(segment, &segment->all_writes, time)) continue;
    fail_pages_until(self, time);
    if (write_page(self, segment, time, height)) continue;
    if (isnan(drive->full)) drive->full = time;
    const double rest = offered_until(segment, to) - offered_until(segment, time);
    drive->refused += 1 + (double)mam_random_poisson(self->random, fmax(0, rest));
    break;
  }
  return MAM_OK;
}

// ---- A trial

static void delete_pages(worker *self, const ssd_segment *last, double to) {
  ssd_drive *drive = &self->drive;
  for (size_t c = 0; c < self->model->classes; c++) {
    const double exposure = ssd_polynomial_at(last, &last->exposures[c], to);
    const double probability = -expm1(-fmax(0, exposure - self->final_exposures[c]));
    self->final_exposures[c] = exposure;
    for (size_t b = 0; b < drive->nand.count && probability > 0; b++) {
      double *used = &mam_nand_used(&drive->nand, b)[c];
      const double deleted =
          *used > 0 ? (double)mam_random_binomial(self->random, (uint64_t)*used, probability) : 0;
      *used -= deleted;
      drive->nand.blocks[b].dirty += deleted;
    }
  }
}

static mam_status run_interval(mam_context *ctx, worker *self, double from, double to) {
  const ssd_segment *first = &self->segments[self->segment];
  while (self->segments[self->segment].to < to && self->segment + 1 < self->segment_count) self->segment++;
  const ssd_segment *last = &self->segments[self->segment];
  delete_pages(self, last, to);
  for (const ssd_segment *segment = first; segment <= last; segment++)
    MAM_TRY(write_pages(ctx, self, segment, fmax(from, segment->from), fmin(to, segment->to)));
  fail_pages_until(self, to);
  return mam_poll(ctx);
}

static mam_status run_trial(mam_context *ctx, void *opened, mam_random *random, mam_trial *trial) {
  worker *self = opened;
  const ssd_model *model = self->model;
  ssd_drive *drive = &self->drive;
  mam_ssd_drive_reset(drive);
  self->random = random;
  self->segment = self->place = 0;
  self->failed = 0;
  for (size_t c = 0; c < model->classes; c++) self->final_exposures[c] = 0;
  plan_failures(self, 0);

  // Intervals end at the samples even if nobody wants them, so that a seed gives the same results either way.
  size_t sample = 0;
  bool ended = false;
  for (double time = 0; time < self->horizon;) {
    const bool sampling = sample < model->samples.count;
    if (ended && !isnan(drive->wear_out) && !isnan(drive->full)) break;
    const double stop = sampling ? mam_sample_instant(&model->samples, model->plan.end, sample)
                        : ended  ? self->horizon
                                 : model->plan.end;
    const double event = mam_ssd_next_event(drive), to = mam_is_due(stop, event) ? stop : event;
    if (to > time) MAM_TRY(run_interval(ctx, self, time, to));
    time = to;
    if (mam_is_due(event, time)) {
      mam_ssd_fire_events(drive, time, random);
      plan_failures(self, time);
      if (model->allocation != MAM_EVEN || self->place == drive->nand.count) self->place = 0;
    }
    if (ended || time < stop) continue;
    if (sample < trial->sample_count)
      mam_ssd_totals(drive, trial->totals + sample * (model->classes + SSD_TOTALS));
    ended = ++sample >= model->samples.count && time >= model->plan.end;
    if (ended) mam_ssd_results(drive, trial->results);
  }
  mam_ssd_milestones(drive, trial->results); // they may come after the last sample
  return MAM_OK;
}

const mam_monte_carlo mam_ssd_monte_carlo = {.default_trials = 500, .open = open_worker, .trial = run_trial};
