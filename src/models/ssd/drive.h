// The blocks of a drive, and the controller's events: shared by the mean field and its Monte Carlo.
#ifndef MAM_MODELS_SSD_DRIVE_H
#define MAM_MODELS_SSD_DRIVE_H

#include "models/ssd/ssd.h"

// Its used pages are kept apart: see ssd_used.
typedef struct ssd_block {
  double empty, dirty, failed;
  double age;    // pages erased so far
  double hazard; // of each page, a day; it changes with the age alone
} ssd_block;

typedef struct ssd_rank {
  double age;
  size_t block;
} ssd_rank;

typedef struct ssd_drive {
  const ssd_model *model;
  size_t count;  // of blocks that are kept
  double copies; // of the drive's blocks that each stands for
  ssd_block *blocks;
  double *used;
  size_t *order;     // [place]: the blocks in the order in which they take writes
  size_t *places;    // [block]: the inverse, under first fit
  ssd_rank *ranking; // youngest first, as of the last event that needed it
  size_t collections, levelings;
  double accepted, refused, lost;
  double wear_out, full, variation_at_wear_out; // NaN until reached
} ssd_drive;

typedef struct ssd_spread {
  double least, most, variation;
} ssd_spread;

// [class]
static inline double *ssd_used(const ssd_drive *drive, size_t block) {
  return drive->used + block * drive->model->classes;
}

// A new drive. `count` is the model's number of blocks, or 1 where they all stay alike.
mam_status mam_ssd_drive_create(mam_context *ctx, const ssd_model *model, size_t count, ssd_drive *drive);
void mam_ssd_drive_reset(ssd_drive *drive);

double mam_ssd_next_event(const ssd_drive *drive);
// Collects garbage and then levels wear, each if it is due. Given `random`, only whole pages move. True if an
// open-ended run may stop here.
bool mam_ssd_fire_events(ssd_drive *drive, double time, mam_random *random);

ssd_spread mam_ssd_spread(const ssd_drive *drive);
// In the order of ssd.h.
void mam_ssd_totals(const ssd_drive *drive, double *totals);
// Those results that describe the end of the run, and those that mark instants in it.
void mam_ssd_final_results(const ssd_drive *drive, double *results);
void mam_ssd_instant_results(const ssd_drive *drive, double *results);

#endif
