// CVODE, a step at a time. Most models want driver.h, which adds events and samples.
#ifndef MAM_SOLVER_INTEGRATOR_H
#define MAM_SOLVER_INTEGRATOR_H

#include "numerics/instant.h"
#include "solver/system.h"

typedef struct mam_accuracy {
  double rtol, atol;
  mam_method method;
} mam_accuracy;

typedef struct mam_effort {
  size_t steps, evaluations;
  mam_method method; // the one in use
} mam_effort;

// `system` must outlive the integrator. `state` is the caller's array: the integrator starts from it, and
// leaves each step's end in it.
mam_status mam_integrator_create(mam_context *ctx, const mam_system *system, mam_accuracy accuracy,
                                 double time, double *state, mam_integrator **created);
// Forgets the past, and goes on from what the caller's array holds now.
mam_status mam_integrator_restart(mam_integrator *integrator, double time);
// Advances by at most one step, never past `limit` or a trigger. `*crossed` is NULL unless it ended on a
// trigger. Fails, rather than hang, once reaching `limit` would take some ten million steps.
mam_status mam_integrator_step(mam_integrator *integrator, double limit, double *time, const int **crossed);
// The state at a time within the last step. It lasts until the next call on the integrator.
mam_status mam_integrator_interpolate(mam_integrator *integrator, double time, const double **state);
mam_effort mam_integrator_effort(const mam_integrator *integrator);

#endif
