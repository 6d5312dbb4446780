// Garbage collection in its steady state: the fixed point of Van Houdt's mean field.
//
// Amounts of data are shares of the pages in service, and the host writes that many pages in unit time. So
// the erases of a block in unit time are the write amplification, and the drive's size drops out.
#ifndef MAM_MODELS_ENDURANCE_COLLECTOR_H
#define MAM_MODELS_ENDURANCE_COLLECTOR_H

#include "base/context.h"

// In the order of the choices of `gc.policy`.
typedef enum mam_gc_policy { MAM_GC_GREEDY, MAM_GC_CHOICES, MAM_GC_FIFO, MAM_GC_RANDOM } mam_gc_policy;

typedef struct mam_collector {
  mam_gc_policy policy;
  size_t choices; // blocks sampled for a victim; 1 for random
  size_t pages;   // of a block
  bool separate;  // hot and cold data have a write frontier each
  bool in_place;  // an erased block is the next to be written, so it takes back its own data
} mam_collector;

// A uniform workload has hot data alone.
enum { MAM_HOT, MAM_COLD, MAM_TEMPERATURES };

typedef struct mam_stored {
  double valid[MAM_TEMPERATURES];  // data that the host rewrites
  double writes[MAM_TEMPERATURES]; // shares of the host's writes
  double fixed;                    // static data, which fills blocks of its own
} mam_stored;

// A stay is the time from one erase of a block to its next.
typedef struct mam_steady {
  double amplification;
  double static_erases; // the share of all erases that fall on blocks of static data
  double variation;     // of the other blocks: the variance of many stays, over their number and mean^2
} mam_steady;

// Solves `count` drives. Each starts from the solution of the one before, so neighbours should be alike.
mam_status mam_endurance_collect(mam_context *ctx, const mam_collector *collector, size_t count,
                                 const mam_stored *stored, mam_steady *steady, size_t *evaluations);

#endif
