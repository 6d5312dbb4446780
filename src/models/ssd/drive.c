#include "models/ssd/drive.h"

#include "numerics/simd.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// A day. Far past the scale the law overflows; at this rate a block is gone within microseconds anyway.
static const double greatest_hazard = 1e12;

static double hazard_at(const ssd_model *model, double age) {
  return fmin(model->shape / model->scale * pow(age / model->scale, model->shape - 1), greatest_hazard);
}

mam_status mam_ssd_drive_create(mam_context *ctx, const ssd_model *model, size_t count, ssd_drive *drive) {
  *drive = (ssd_drive){.model = model, .count = count, .copies = (double)model->blocks / (double)count};
  MAM_ALLOC(ctx, drive->blocks, count);
  MAM_ALLOC(ctx, drive->used, count * model->classes);
  MAM_ALLOC(ctx, drive->order, count);
  MAM_ALLOC(ctx, drive->places, count);
  MAM_ALLOC(ctx, drive->ranking, count);
  mam_ssd_drive_reset(drive);
  return MAM_OK;
}

void mam_ssd_drive_reset(ssd_drive *drive) {
  const ssd_block fresh = {.empty = drive->model->pages, .hazard = hazard_at(drive->model, 0)};
  for (size_t b = 0; b < drive->count; b++) {
    drive->blocks[b] = fresh;
    drive->order[b] = drive->places[b] = b;
  }
  memset(drive->used, 0, drive->count * drive->model->classes * sizeof *drive->used);
  drive->collections = drive->levelings = 0;
  drive->accepted = drive->refused = drive->lost = 0;
  drive->wear_out = drive->full = drive->variation_at_wear_out = NAN;
}

// ---- Events

static void collect_garbage(ssd_drive *drive) {
  for (ssd_block *block = drive->blocks; block < drive->blocks + drive->count; block++) {
    if (block->dirty <= drive->model->threshold) continue;
    block->empty += block->dirty;
    block->age += block->dirty;
    block->dirty = 0;
    block->hazard = hazard_at(drive->model, block->age);
  }
}

static int by_age(const void *left, const void *right) {
  const ssd_rank *a = left, *b = right;
  if (a->age != b->age) return a->age < b->age ? -1 : 1;
  return (a->block > b->block) - (a->block < b->block);
}

static void rank_by_age(ssd_drive *drive) {
  for (size_t b = 0; b < drive->count; b++) drive->ranking[b] = (ssd_rank){drive->blocks[b].age, b};
  qsort(drive->ranking, drive->count, sizeof *drive->ranking, by_age);
}

static double held_by(const ssd_drive *drive, size_t block) {
  double held = drive->blocks[block].dirty;
  for (size_t c = 0; c < drive->model->classes; c++) held += ssd_used(drive, block)[c];
  return held;
}

// Index `classes` stands for the dirty pages.
static double *pile_of(const ssd_drive *drive, size_t block, size_t index) {
  return index < drive->model->classes ? &ssd_used(drive, block)[index] : &drive->blocks[block].dirty;
}

// How many of `pile` are among `wanted` pages drawn from `among`.
static double draw_pages(double pile, double wanted, double among, mam_random *random) {
  if (!random) return among > wanted ? pile * wanted / among : pile;
  double drawn = 0;
  for (size_t page = 0; page < (size_t)pile; page++)
    drawn += mam_random_uniform(random) * (among - (double)page) < wanted - drawn;
  return drawn;
}

// Sends back to `other` what `block` has no room for, a like share of each kind of page.
static void return_excess(ssd_drive *drive, size_t block, size_t other, mam_random *random) {
  double held = held_by(drive, block), excess = held - (drive->model->pages - drive->blocks[block].failed);
  for (size_t index = 0; index <= drive->model->classes && excess > 0; index++) {
    double *pile = pile_of(drive, block, index);
    const double moved = draw_pages(*pile, excess, held, random);
    held -= *pile;
    excess -= moved;
    *pile -= fmin(moved, *pile);
    *pile_of(drive, other, index) += moved;
  }
}

static void recount_empty(ssd_drive *drive, size_t block) {
  drive->blocks[block].empty =
      fmax(0, drive->model->pages - drive->blocks[block].failed - held_by(drive, block));
}

static void exchange(ssd_drive *drive, size_t old, size_t young, mam_random *random) {
  for (size_t index = 0; index <= drive->model->classes; index++) {
    const double pile = *pile_of(drive, old, index);
    *pile_of(drive, old, index) = *pile_of(drive, young, index);
    *pile_of(drive, young, index) = pile;
  }
  return_excess(drive, old, young, random);
  return_excess(drive, young, old, random);
  recount_empty(drive, old);
  recount_empty(drive, young);
  if (drive->model->swap != SSD_REMAP || drive->model->allocation == SSD_LEAST_WORN) return;
  const size_t place = drive->places[old];
  drive->order[drive->places[old] = drive->places[young]] = old;
  drive->order[drive->places[young] = place] = young;
}

static double next_collection(const ssd_drive *drive) {
  return (double)(drive->collections + 1) * drive->model->gc_period;
}

static double next_leveling(const ssd_drive *drive) {
  return (double)(drive->levelings + 1) * drive->model->leveling_period;
}

double mam_ssd_next_event(const ssd_drive *drive) {
  return fmin(next_collection(drive), next_leveling(drive));
}

bool mam_ssd_fire_events(ssd_drive *drive, double time, mam_random *random) {
  const ssd_model *model = drive->model;
  const bool collects = mam_is_due(next_collection(drive), time);
  const bool levels = mam_is_due(next_leveling(drive), time);
  const bool reorders = collects && model->allocation == SSD_LEAST_WORN;
  if (collects) collect_garbage(drive);
  if (levels || reorders) rank_by_age(drive);
  for (size_t k = 0; levels && k < model->pairs && k < drive->count / 2; k++)
    exchange(drive, drive->ranking[drive->count - 1 - k].block, drive->ranking[k].block, random);
  for (size_t k = 0; reorders && k < drive->count; k++) drive->order[k] = drive->ranking[k].block;
  drive->collections += collects;
  drive->levelings += levels;
  return collects && !isnan(drive->wear_out) && !isnan(drive->full);
}

// ---- Measures

ssd_spread mam_ssd_spread(const ssd_drive *drive) {
  ssd_spread spread = {.least = INFINITY};
  double sum = 0, squares = 0;
  for (size_t b = 0; b < drive->count; b++) {
    sum += drive->blocks[b].age;
    spread.least = mam_min(spread.least, drive->blocks[b].age);
    spread.most = mam_max(spread.most, drive->blocks[b].age);
  }
  const double mean = sum / (double)drive->count;
  for (size_t b = 0; b < drive->count; b++)
    squares += (drive->blocks[b].age - mean) * (drive->blocks[b].age - mean);
  spread.variation = mean > 0 ? sqrt(squares / (double)drive->count) / mean : 0;
  return spread;
}

void mam_ssd_totals(const ssd_drive *drive, double *totals) {
  const size_t classes = drive->model->classes;
  double *rest = totals + classes;
  memset(totals, 0, (classes + SSD_FIELDS) * sizeof *totals);
  for (size_t b = 0; b < drive->count; b++) {
    for (size_t c = 0; c < classes; c++) totals[c] += ssd_used(drive, b)[c];
    rest[SSD_EMPTY] += drive->blocks[b].empty;
    rest[SSD_DIRTY] += drive->blocks[b].dirty;
    rest[SSD_FAILED] += drive->blocks[b].failed;
    rest[SSD_AGE] += drive->blocks[b].age;
  }
  for (size_t i = 0; i < classes + SSD_FIELDS; i++) totals[i] *= drive->copies;
  const ssd_spread spread = mam_ssd_spread(drive);
  rest[SSD_ACCEPTED] = drive->accepted;
  rest[SSD_REFUSED] = drive->refused;
  rest[SSD_LOST] = drive->lost;
  rest[SSD_AGE_MIN] = spread.least;
  rest[SSD_AGE_MAX] = spread.most;
  rest[SSD_AGE_CV] = spread.variation;
}

void mam_ssd_final_results(const ssd_drive *drive, double *results) {
  const ssd_spread spread = mam_ssd_spread(drive);
  results[SSD_PAGES_ACCEPTED] = drive->accepted;
  results[SSD_PAGES_REFUSED] = drive->refused;
  results[SSD_LEAST_AGE] = spread.least;
  results[SSD_MOST_AGE] = spread.most;
  results[SSD_AGE_VARIATION] = spread.variation;
}

void mam_ssd_instant_results(const ssd_drive *drive, double *results) {
  results[SSD_WEAR_OUT] = drive->wear_out;
  results[SSD_FULL] = drive->full;
  results[SSD_VARIATION_AT_WEAR_OUT] = drive->variation_at_wear_out;
}
