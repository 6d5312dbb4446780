// Fixed-point iteration for the Adams corrector, as a SUNDIALS nonlinear solver.
//
// The stock one forgets how fast it converged, so it cannot tell that a system has turned stiff: the case
// two-choice.cfg takes 5377 evaluations with it, and 609 with this one. Without stiffness the two are close.
#ifndef MAM_SOLVER_CORRECTOR_H
#define MAM_SOLVER_CORRECTOR_H

#include "solver/sundials.h"

typedef struct mam_corrector {
  struct _generic_SUNNonlinearSolver solver; // for CVodeSetNonlinearSolver
  struct _generic_SUNNonlinearSolver_Ops table;
  CVRhsFn derivative; // its values need not be finite
  double lipschitz;   // the last estimate of how strongly the derivative depends on the state, per unit time
  int trusted;        // for how many more steps that estimate may stand in for a second iteration
  double stiffness;   // grows while stability, not accuracy, limits the steps
  double nan_time;    // of the last attempt that met a value that is not finite
} mam_corrector;

// Another corrector in place of this one. `ctx` releases it. Stiffness then shows only as a failed step.
typedef struct mam_corrector_kind {
  mam_status (*create)(mam_context *ctx, N_Vector state, SUNNonlinearSolver *solver);
} mam_corrector_kind;

void mam_corrector_open(SUNContext sundials, CVRhsFn derivative, mam_corrector *corrector);
// For a new start, after which the equations may be others.
void mam_corrector_reset(mam_corrector *corrector);
bool mam_corrector_finds_stiff(const mam_corrector *corrector);

#endif
