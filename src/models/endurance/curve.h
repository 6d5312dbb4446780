// The collector's steady state against the share of retired blocks. Collection settles within some cycles
// and retirement takes hundreds, so the drive passes through these states.
#ifndef MAM_MODELS_ENDURANCE_CURVE_H
#define MAM_MODELS_ENDURANCE_CURVE_H

#include "models/endurance/flash.h"

enum { MAM_CURVE_NODES = 13 };

typedef struct mam_gc_curve {
  mam_stored stored;                 // on the new drive
  double free, log_step;             // the nodes' free pages fall from `free` by a constant factor
  mam_steady nodes[MAM_CURVE_NODES]; // from the new drive to the failed one
} mam_gc_curve;

mam_status mam_endurance_curve_make(mam_context *ctx, const mam_flash *flash, mam_gc_curve *curve,
                                    size_t *evaluations);
mam_steady mam_endurance_curve_at(const mam_gc_curve *curve, double retired);

#endif
