#include "models/ssd/frontier.h"

#include "numerics/quadrature.h"
#include "numerics/root.h"
#include "numerics/simd.h"

#include <math.h>
#include <string.h>

static const double no_room = 1e-12;         // pages; fewer empty ones are not worth a visit
static const double least_refusal = 1e-6;    // pages; less is rounding, on a drive that just holds its data
static const double greatest_decay = 0.5;    // of an exponent over one Gauss rule, which then errs by 1e-12
static const double forgotten_exposure = 36; // what is written so long before leaves nothing

// An interval during which one block takes all writes.
typedef struct interval {
  const ssd_frontier *frontier;
  const ssd_segment *segment;
  double from, length, hazard;
} interval;

mam_status mam_ssd_frontier_create(mam_context *ctx, const ssd_model *model, ssd_frontier *frontier) {
  // Blocks that start alike and take equal shares stay alike.
  const size_t count = model->allocation == MAM_EVEN ? 1 : model->blocks;
  *frontier = (ssd_frontier){.wears_out = NAN, .refusing_since = NAN};
  MAM_TRY(mam_ssd_drive_create(ctx, model, count, &frontier->drive));
  MAM_ALLOC(ctx, frontier->clock, 1 + model->classes);
  MAM_ALLOC(ctx, frontier->stamps, count * (1 + model->classes));
  MAM_ALLOC(ctx, frontier->origins, model->classes);
  MAM_ALLOC(ctx, frontier->shares, model->classes);
  mam_gauss_legendre(SSD_NODES, frontier->nodes, frontier->weights);
  return MAM_OK;
}

void mam_ssd_frontier_copy(const ssd_frontier *source, ssd_frontier *copy) {
  const size_t count = source->drive.nand.count, classes = source->drive.model->classes;
  const ssd_frontier own = *copy;
  *copy = *source;
  copy->drive.nand.blocks =
      memcpy(own.drive.nand.blocks, source->drive.nand.blocks, count * sizeof(mam_block));
  copy->drive.nand.used =
      memcpy(own.drive.nand.used, source->drive.nand.used, count * classes * sizeof(double));
  copy->clock = memcpy(own.clock, source->clock, (1 + classes) * sizeof(double));
  copy->stamps = memcpy(own.stamps, source->stamps, count * (1 + classes) * sizeof(double));
}

// ---- Blocks that take no writes

// The share of pages that outlast an exposure; the solver's error may make a zero one slightly negative.
static double surviving(double exposure) {
  if (exposure < 1e-8) return 1 - mam_max(exposure, 0);
  return exposure > 500 ? 0 : exp(-exposure);
}

static void catch_up(ssd_frontier *frontier, size_t index) {
  ssd_drive *drive = &frontier->drive;
  const size_t classes = drive->model->classes;
  mam_block *block = &drive->nand.blocks[index];
  double *used = mam_nand_used(&drive->nand, index), *stamp = frontier->stamps + index * (1 + classes);
  const double alive = surviving(block->hazard * (frontier->clock[0] - stamp[0]));
  double held = block->dirty;
  for (size_t c = 0; c < classes; c++) {
    if (used[c] == 0) continue;
    const double kept = used[c] < 1e-80 ? 0 : used[c] * surviving(frontier->clock[1 + c] - stamp[1 + c]);
    held += used[c];
    block->dirty += used[c] - kept;
    used[c] = kept * alive;
  }
  block->dirty *= alive;
  block->empty *= alive;
  drive->lost += drive->copies * held * (1 - alive);
  memcpy(stamp, frontier->clock, (1 + classes) * sizeof *stamp);
}

static double failed_after(const ssd_model *model, const mam_block *block, double elapsed) {
  return fmin(model->pages, block->failed - (model->pages - block->failed) * expm1(-block->hazard * elapsed));
}

static double failed_over_limit(const void *data, double elapsed) {
  const ssd_drive *drive = data;
  double failed = 0;
  for (size_t b = 0; b < drive->nand.count; b++)
    failed += failed_after(drive->model, &drive->nand.blocks[b], elapsed);
  return drive->copies * failed - drive->model->tolerated;
}

// Failures do not depend on writes, so the moment is known from the start of its period.
static double foresee_wear_out(const ssd_frontier *frontier) {
  const ssd_drive *drive = &frontier->drive;
  const double period = fmin(mam_ssd_next_event(drive), drive->model->horizon) - frontier->start;
  if (!isnan(drive->wear_out) || failed_over_limit(drive, period) <= 0) return INFINITY;
  if (failed_over_limit(drive, 0) > 0) return frontier->start;
  return frontier->start + mam_find_root(failed_over_limit, drive, 0, period);
}

void mam_ssd_frontier_update(ssd_frontier *frontier) {
  ssd_drive *drive = &frontier->drive;
  const size_t classes = drive->model->classes;
  const double elapsed = frontier->clock[0];
  for (size_t b = 0; b < drive->nand.count; b++) {
    catch_up(frontier, b);
    drive->nand.blocks[b].failed = failed_after(drive->model, &drive->nand.blocks[b], elapsed);
  }
  memset(frontier->stamps, 0, drive->nand.count * (1 + classes) * sizeof *frontier->stamps);
  memset(frontier->clock, 0, (1 + classes) * sizeof *frontier->clock);
  frontier->start += elapsed;
  frontier->place = 0;
  frontier->wears_out = frontier->refusing_since = NAN;
}

// ---- The block at the frontier

static double writes_at(const interval *span, const ssd_polynomial *writes, double offset) {
  return mam_max(0, ssd_polynomial_at(span->segment, writes, span->from + offset));
}

// The empty pages that the interval's writes need at its beginning, since some fail while they wait.
static double room_needed(const interval *span) {
  double sum = 0;
  for (size_t i = 0; i < SSD_NODES; i++) {
    const double offset = span->frontier->nodes[i] * span->length;
    sum += span->frontier->weights[i] * writes_at(span, &span->segment->all_writes, offset) /
           surviving(span->hazard * offset);
  }
  return sum * span->length;
}

// Shortens the interval to the moment at which `room` is used up, by Newton's method. False if it lasts.
static bool end_when_filled(interval *span, double room) {
  const double needed = room_needed(span);
  if (needed < room) return false;
  mam_newton length = {span->length * (room / needed), 0, span->length};
  double excess, correction;
  do {
    span->length = length.x;
    excess = room_needed(span) - room;
    if (fabs(excess) <= 1e-13 * room) break;
    correction =
        excess * surviving(span->hazard * length.x) / writes_at(span, &span->segment->all_writes, length.x);
  } while (mam_newton_step(&length, excess, correction));
  return true;
}

// The pages of a class, written between two offsets, that are still used at the interval's end.
static double still_used(const interval *span, size_t class, double first, double last) {
  const ssd_segment *segment = span->segment;
  const ssd_polynomial *exposure = &segment->exposures[class];
  const double at_end = ssd_polynomial_at(segment, exposure, span->from + span->length);
  const double at_last = ssd_polynomial_at(segment, exposure, span->from + last);
  if (at_end - at_last > forgotten_exposure) return 0;
  const double middle = (first + last) / 2;
  if (at_last - ssd_polynomial_at(segment, exposure, span->from + first) > greatest_decay &&
      last - first > 1e-14 * segment->to)
    return still_used(span, class, first, middle) + still_used(span, class, middle, last);
  double sum = 0;
  for (size_t i = 0; i < SSD_NODES; i++) {
    const double offset = first + span->frontier->nodes[i] * (last - first);
    const double deletion = at_end - ssd_polynomial_at(segment, exposure, span->from + offset);
    sum += span->frontier->weights[i] * writes_at(span, &segment->writes[class], offset) *
           surviving(deletion + span->hazard * (span->length - offset));
  }
  return sum * (last - first);
}

// Adds the interval's writes to a block that has decayed up to the interval's end.
static void take_writes(ssd_frontier *frontier, const interval *span, size_t index, bool filled) {
  ssd_drive *drive = &frontier->drive;
  const size_t classes = drive->model->classes;
  mam_block *block = &drive->nand.blocks[index];
  double *alive = memset(frontier->shares, 0, classes * sizeof *alive), written = 0, all_alive = 0;
  for (size_t i = 0; i < SSD_NODES; i++) {
    const double offset = frontier->nodes[i] * span->length;
    const double survival = surviving(span->hazard * (span->length - offset));
    for (size_t c = 0; c < classes; c++) {
      const double pages =
          frontier->weights[i] * span->length * writes_at(span, &span->segment->writes[c], offset);
      written += pages;
      alive[c] += pages * survival;
      all_alive += pages * survival;
    }
  }
  if (all_alive == 0) return;
  // Rounding must neither leave a filled block a crumb of room, nor overfill one.
  const double taken = filled ? block->empty : mam_min(all_alive / drive->copies, block->empty);
  const double share = taken / all_alive;
  for (size_t c = 0; c < classes; c++) {
    const double used = alive[c] > 0 ? mam_min(still_used(span, c, 0, span->length), alive[c]) : 0;
    mam_nand_used(&drive->nand, index)[c] += share * used;
    block->dirty += share * (alive[c] - used);
  }
  block->empty -= taken;
  drive->accepted += drive->copies * share * written;
  drive->lost += drive->copies * share * (written - all_alive);
}

static void refuse_writes(ssd_frontier *frontier, const interval *span) {
  ssd_drive *drive = &frontier->drive;
  if (isnan(frontier->refusing_since)) frontier->refused_before = drive->refused;
  drive->refused += room_needed(span);
  if (isnan(frontier->refusing_since) && drive->refused > frontier->refused_before)
    frontier->refusing_since = span->from;
  if (isnan(drive->full) && drive->refused - frontier->refused_before > least_refusal)
    drive->full = frontier->refusing_since;
}

// Call before the interval's writes are counted.
static void note_wear_out(ssd_frontier *frontier, const ssd_segment *segment, double from, double to,
                          bool accepts) {
  if (frontier->wears_out > to) return;
  const interval before = {frontier, segment, from, fmax(0, frontier->wears_out - from), 0};
  mam_ssd_note_wear_out(&frontier->drive, frontier->wears_out,
                        frontier->drive.accepted + (accepts ? room_needed(&before) : 0));
  frontier->wears_out = INFINITY;
}

static void set_clock(ssd_frontier *frontier, const ssd_segment *segment, double time) {
  frontier->clock[0] = time - frontier->start;
  for (size_t c = 0; c < frontier->drive.model->classes; c++)
    frontier->clock[1 + c] = frontier->origins[c] + ssd_polynomial_at(segment, &segment->exposures[c], time);
}

mam_status mam_ssd_frontier_advance(mam_context *ctx, ssd_frontier *frontier, const ssd_segment *segment,
                                    double until) {
  ssd_drive *drive = &frontier->drive;
  for (size_t c = 0; c < drive->model->classes; c++)
    frontier->origins[c] =
        frontier->clock[1 + c] - ssd_polynomial_at(segment, &segment->exposures[c], segment->from);
  if (isnan(frontier->wears_out)) frontier->wears_out = foresee_wear_out(frontier);
  double time = segment->from;
  while (time < until && frontier->place < drive->nand.count) {
    const size_t index = drive->nand.order[frontier->place];
    const mam_block *block = &drive->nand.blocks[index];
    const double stale = frontier->clock[0] - frontier->stamps[index * (1 + drive->model->classes)];
    const double room = block->empty * surviving(block->hazard * stale);
    const double limit = fmin(until, time + greatest_decay / block->hazard);
    if (room <= no_room || limit == time) {
      frontier->place++;
      continue;
    }
    MAM_TRY(mam_poll(ctx));
    interval span = {frontier, segment, time, limit - time, block->hazard};
    const bool filled = end_when_filled(&span, drive->copies * room);
    time = filled ? fmin(time + span.length, limit) : limit;
    note_wear_out(frontier, segment, span.from, time, true);
    set_clock(frontier, segment, time);
    catch_up(frontier, index);
    take_writes(frontier, &span, index, filled);
    frontier->place += filled;
  }
  note_wear_out(frontier, segment, time, until, false);
  if (time < until) refuse_writes(frontier, &(interval){frontier, segment, time, until - time, 0});
  set_clock(frontier, segment, until);
  return MAM_OK;
}
