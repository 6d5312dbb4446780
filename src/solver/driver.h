// Runs a system from time 0 through its events and samples.
//
// At one instant the order is: triggered events, timed events, the sample. Events at time 0 and at the end
// fire. Samples are interpolated, so they do not change the path.
#ifndef MAM_SOLVER_DRIVER_H
#define MAM_SOLVER_DRIVER_H

#include "record/record.h"
#include "solver/integrator.h"

enum { MAM_MAX_EVENTS = 10000000 };

typedef struct mam_plan {
  mam_accuracy accuracy;
  double end;               // INFINITY to run until a hook stops it
  mam_sample_times samples; // if there are any, the end must be finite
} mam_plan;

// From `time` and `solver` in the case; no samples unless the record wants them.
mam_plan mam_plan_read(const mam_node *settings, const mam_record *record);

// Takes `state` from its initial to its last value, which holds at `*reached`. Adds its effort to the record,
// and releases what it and the hooks allocated on the context.
mam_status mam_drive(mam_context *ctx, const mam_system *system, const mam_plan *plan, mam_record *record,
                     double *state, double *reached);

#endif
