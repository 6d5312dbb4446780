// The Dormand-Prince 5(4) pair with its dense output. Between two jumps of a simulation there is often time
// for one step only, which a multistep method such as CVODE's would spend on starting up.
#ifndef MAM_MODELS_AGENTS_STEPPER_H
#define MAM_MODELS_AGENTS_STEPPER_H

#include "base/context.h"

enum { MAM_AGENTS_STAGES = 7 };

typedef struct mam_agents_stepper {
  size_t size;
  void (*slope)(void *data, double time, double *slope); // at the present values of `y`
  void *data;
  double *y;
  double time, step; // of the last attempt
  double *start, *slopes[MAM_AGENTS_STAGES];
} mam_agents_stepper;

// Allocates the arrays of a stepper whose first four members are set.
mam_status mam_agents_stepper_open(mam_context *ctx, mam_agents_stepper *stepper);
// Takes `y` from `time` over `step`; `slopes[0]` must hold the slope at the start. Gives the largest error as
// a share of the tolerance, or NaN. The last unknown, a cumulative hazard, has `rtol` as its absolute
// tolerance.
double mam_agents_stepper_try(mam_agents_stepper *stepper, double time, double step, double rtol,
                              double atol);
// One unknown, at a share of the last step.
double mam_agents_stepper_value(const mam_agents_stepper *stepper, size_t index, double share);
// Sets all of `y` to its value at a time within the last step.
void mam_agents_stepper_go_to(const mam_agents_stepper *stepper, double time);

#endif
