#include "models/ssd/front.h"

#include "numerics/quadrature.h"
#include "numerics/simd.h"

#include <math.h>
#include <string.h>

static const double no_room = 1e-12;         // pages; fewer empty ones are not worth a visit
static const double least_refusal = 1e-6;    // pages; less is rounding, on a drive that just holds its data
static const double greatest_decay = 0.5;    // of an exponent over one Gauss rule, which then errs by 1e-12
static const double forgotten_exposure = 36; // what is written so long before leaves nothing

// A time during which one block takes all writes.
typedef struct spell {
  const ssd_front *front;
  const ssd_stretch *stretch;
  double from, length, hazard;
} spell;

mam_status mam_ssd_front_create(mam_context *ctx, const ssd_model *model, ssd_front *front) {
  // Blocks that start alike and take equal shares stay alike.
  const size_t count = model->allocation == SSD_EVEN ? 1 : model->blocks;
  *front = (ssd_front){.refusing_since = NAN};
  MAM_TRY(mam_ssd_drive_create(ctx, model, count, &front->drive));
  MAM_ALLOC(ctx, front->clock, 1 + model->classes);
  MAM_ALLOC(ctx, front->stamps, count * (1 + model->classes));
  MAM_ALLOC(ctx, front->stretched, model->classes);
  MAM_ALLOC(ctx, front->shares, model->classes);
  mam_gauss_legendre(SSD_NODES, front->nodes, front->weights);
  return MAM_OK;
}

void mam_ssd_front_copy(const ssd_front *source, ssd_front *copy) {
  const size_t count = source->drive.count, classes = source->drive.model->classes;
  const ssd_front own = *copy;
  *copy = *source;
  copy->drive.blocks = memcpy(own.drive.blocks, source->drive.blocks, count * sizeof(ssd_block));
  copy->drive.used = memcpy(own.drive.used, source->drive.used, count * classes * sizeof(double));
  copy->clock = memcpy(own.clock, source->clock, (1 + classes) * sizeof(double));
  copy->stamps = memcpy(own.stamps, source->stamps, count * (1 + classes) * sizeof(double));
}

// ---- Blocks that take no writes

// The share of pages that outlast an exposure; the solver's error may make a zero one slightly negative.
static double surviving(double exposure) {
  if (exposure < 1e-8) return 1 - mam_max(exposure, 0);
  return exposure > 500 ? 0 : exp(-exposure);
}

static void catch_up(ssd_front *front, size_t index) {
  ssd_drive *drive = &front->drive;
  const size_t classes = drive->model->classes;
  ssd_block *block = &drive->blocks[index];
  double *used = ssd_used(drive, index), *stamp = front->stamps + index * (1 + classes);
  const double alive = surviving(block->hazard * (front->clock[0] - stamp[0]));
  double held = block->dirty;
  for (size_t c = 0; c < classes; c++) {
    if (used[c] == 0) continue;
    const double kept = used[c] < 1e-80 ? 0 : used[c] * surviving(front->clock[1 + c] - stamp[1 + c]);
    held += used[c];
    block->dirty += used[c] - kept;
    used[c] = kept * alive;
  }
  block->dirty *= alive;
  block->empty *= alive;
  drive->lost += drive->copies * held * (1 - alive);
  memcpy(stamp, front->clock, (1 + classes) * sizeof *stamp);
}

static double failed_after(const ssd_model *model, const ssd_block *block, double elapsed) {
  return fmin(model->pages, block->failed - (model->pages - block->failed) * expm1(-block->hazard * elapsed));
}

static double failed_over_limit(const void *data, double elapsed) {
  const ssd_drive *drive = data;
  double failed = 0;
  for (size_t b = 0; b < drive->count; b++) failed += failed_after(drive->model, &drive->blocks[b], elapsed);
  return drive->copies * failed - drive->model->tolerated;
}

void mam_ssd_front_settle(ssd_front *front) {
  ssd_drive *drive = &front->drive;
  const size_t classes = drive->model->classes;
  const double elapsed = front->clock[0];
  if (isnan(drive->wear_out) && failed_over_limit(drive, elapsed) > 0) {
    drive->wear_out = front->start + mam_find_root(failed_over_limit, drive, 0, elapsed);
    drive->variation_at_wear_out = mam_ssd_spread(drive).variation;
  }
  for (size_t b = 0; b < drive->count; b++) {
    catch_up(front, b);
    drive->blocks[b].failed = failed_after(drive->model, &drive->blocks[b], elapsed);
  }
  memset(front->stamps, 0, drive->count * (1 + classes) * sizeof *front->stamps);
  memset(front->clock, 0, (1 + classes) * sizeof *front->clock);
  front->start += elapsed;
  front->place = 0;
  front->refusing_since = NAN;
}

// ---- The block at the front

static double writes_at(const spell *span, const ssd_curve *writes, double offset) {
  return mam_max(0, ssd_curve_at(span->stretch, writes, span->from + offset));
}

// The empty pages that the spell's writes need at its beginning, since some fail while they wait.
static double room_needed(const spell *span) {
  double sum = 0;
  for (size_t i = 0; i < SSD_NODES; i++) {
    const double offset = span->front->nodes[i] * span->length;
    sum += span->front->weights[i] * writes_at(span, &span->stretch->all_writes, offset) /
           surviving(span->hazard * offset);
  }
  return sum * span->length;
}

// Shortens the spell to the moment at which `room` is used up, by Newton's method. False if it lasts.
static bool end_when_filled(spell *span, double room) {
  const double needed = room_needed(span);
  if (needed < room) return false;
  double low = 0, high = span->length;
  span->length *= room / needed;
  for (int iteration = 0; iteration < 100; iteration++) {
    const double excess = room_needed(span) - room;
    if (fabs(excess) <= 1e-13 * room) break;
    *(excess < 0 ? &low : &high) = span->length;
    const double slope = writes_at(span, &span->stretch->all_writes, span->length);
    const double next = span->length - excess * surviving(span->hazard * span->length) / slope;
    span->length = next > low && next < high ? next : (low + high) / 2;
  }
  return true;
}

// The pages of a class, written between two offsets, that are neither deleted nor failed when the spell ends.
static double still_used(const spell *span, size_t class, double first, double last) {
  const ssd_stretch *stretch = span->stretch;
  const ssd_curve *exposure = &stretch->exposures[class];
  const double at_end = ssd_curve_at(stretch, exposure, span->from + span->length);
  const double at_last = ssd_curve_at(stretch, exposure, span->from + last);
  if (at_end - at_last > forgotten_exposure) return 0;
  const double middle = (first + last) / 2;
  if (at_last - ssd_curve_at(stretch, exposure, span->from + first) > greatest_decay &&
      last - first > 1e-14 * stretch->to)
    return still_used(span, class, first, middle) + still_used(span, class, middle, last);
  double sum = 0;
  for (size_t i = 0; i < SSD_NODES; i++) {
    const double offset = first + span->front->nodes[i] * (last - first);
    const double deletion = at_end - ssd_curve_at(stretch, exposure, span->from + offset);
    sum += span->front->weights[i] * writes_at(span, &stretch->writes[class], offset) *
           surviving(deletion + span->hazard * (span->length - offset));
  }
  return sum * (last - first);
}

// Adds the spell's writes to a block that has decayed up to the spell's end.
static void take_writes(ssd_front *front, const spell *span, size_t index, bool filled) {
  ssd_drive *drive = &front->drive;
  const size_t classes = drive->model->classes;
  ssd_block *block = &drive->blocks[index];
  double *alive = memset(front->shares, 0, classes * sizeof *alive), written = 0, all_alive = 0;
  for (size_t i = 0; i < SSD_NODES; i++) {
    const double offset = front->nodes[i] * span->length;
    const double survival = surviving(span->hazard * (span->length - offset));
    for (size_t c = 0; c < classes; c++) {
      const double pages =
          front->weights[i] * span->length * writes_at(span, &span->stretch->writes[c], offset);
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
    ssd_used(drive, index)[c] += share * used;
    block->dirty += share * (alive[c] - used);
  }
  block->empty -= taken;
  drive->accepted += drive->copies * share * written;
  drive->lost += drive->copies * share * (written - all_alive);
}

static void refuse_writes(ssd_front *front, const spell *span) {
  ssd_drive *drive = &front->drive;
  if (isnan(front->refusing_since)) front->refused_before = drive->refused;
  drive->refused += room_needed(span);
  if (isnan(front->refusing_since) && drive->refused > front->refused_before)
    front->refusing_since = span->from;
  if (isnan(drive->full) && drive->refused - front->refused_before > least_refusal)
    drive->full = front->refusing_since;
}

static void set_clock(ssd_front *front, const ssd_stretch *stretch, double time) {
  front->clock[0] = time - front->start;
  for (size_t c = 0; c < front->drive.model->classes; c++)
    front->clock[1 + c] = front->stretched[c] + ssd_curve_at(stretch, &stretch->exposures[c], time);
}

mam_status mam_ssd_front_advance(mam_context *ctx, ssd_front *front, const ssd_stretch *stretch,
                                 double until) {
  ssd_drive *drive = &front->drive;
  for (size_t c = 0; c < drive->model->classes; c++)
    front->stretched[c] = front->clock[1 + c] - ssd_curve_at(stretch, &stretch->exposures[c], stretch->from);
  double time = stretch->from;
  while (time < until && front->place < drive->count) {
    const size_t index = drive->order[front->place];
    const ssd_block *block = &drive->blocks[index];
    const double stale = front->clock[0] - front->stamps[index * (1 + drive->model->classes)];
    const double room = block->empty * surviving(block->hazard * stale);
    const double limit = fmin(until, time + greatest_decay / block->hazard);
    if (room <= no_room || limit == time) {
      front->place++;
      continue;
    }
    MAM_TRY(mam_poll(ctx));
    spell span = {front, stretch, time, limit - time, block->hazard};
    const bool filled = end_when_filled(&span, drive->copies * room);
    time = filled ? fmin(time + span.length, limit) : limit;
    set_clock(front, stretch, time);
    catch_up(front, index);
    take_writes(front, &span, index, filled);
    front->place += filled;
  }
  if (time < until) refuse_writes(front, &(spell){front, stretch, time, until - time, 0});
  set_clock(front, stretch, until);
  return MAM_OK;
}
