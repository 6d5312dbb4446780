#include "solver/corrector.h"

#include <math.h>

enum { MAX_ITERATIONS = 3, TRUSTED_STEPS = 8, STIFF_SCORE = 50 };

// Each iteration multiplies the error by gamma * lipschitz. Below the first figure one iteration is as good
// as two; an accurate step stays below the second.
static const double weak_contraction = 0.02, stiff_contraction = 0.15;

static void score_stiffness(mam_corrector *corrector, bool looks_stiff) {
  corrector->stiffness = fmax(0, corrector->stiffness + (looks_stiff ? 1 : -0.25));
}

// Solves correction = gamma f(predicted + correction) - rl1 slope, from a correction of zero.
static int solve(SUNNonlinearSolver solver, N_Vector guess, N_Vector correction, N_Vector weights,
                 double tolerance, sunbooleantype set_up, void *cvode) {
  (void)guess, (void)set_up;
  mam_corrector *corrector = solver->content;
  double time, gamma, rl1, last_change = 0;
  N_Vector predicted, state, next, slope;
  void *data;
  if (CVodeGetNonlinearSystemData(cvode, &time, &predicted, &state, &next, &gamma, &rl1, &slope, &data) != 0)
    return CV_MEM_NULL;

  for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    N_Vector found = iteration > 0 ? next : correction;
    if (iteration > 0) N_VLinearSum(1, predicted, 1, correction, state);
    if (corrector->derivative(time, iteration > 0 ? state : predicted, found, data) != 0)
      return CV_RHSFUNC_FAIL;
    N_VLinearSum(gamma, found, -rl1, slope, found);
    if (iteration > 0) {
      N_VLinearSum(1, next, -1, correction, state);
      N_VScale(1, next, correction);
    }
    const double change = N_VWrmsNorm(iteration > 0 ? state : correction, weights);
    if (!isfinite(change)) {
      corrector->nan_time = time;
      return SUN_NLS_CONV_RECVR;
    }

    double contraction = gamma * corrector->lipschitz;
    if (iteration > 0) {
      contraction = change / last_change;
      corrector->lipschitz = contraction / gamma;
      corrector->trusted = TRUSTED_STEPS;
    } else if (corrector->trusted-- <= 0 || contraction > weak_contraction) {
      corrector->trusted = 0;
      contraction = change < 1e-6 * tolerance ? 0 : INFINITY; // a second iteration would measure rounding
    }
    if (iteration > 0 && contraction > 2) break;
    if (change * fmin(contraction, iteration > 0 ? 1 : INFINITY) <= tolerance) {
      score_stiffness(corrector, contraction > stiff_contraction);
      return 0;
    }
    last_change = change;
  }
  score_stiffness(corrector, true);
  return SUN_NLS_CONV_RECVR;
}

static SUNNonlinearSolver_Type kind_of(SUNNonlinearSolver solver) {
  (void)solver;
  return SUNNONLINEARSOLVER_FIXEDPOINT;
}

// CVODE's own function would copy the state before each evaluation.
static int ignore_system(SUNNonlinearSolver solver, SUNNonlinSolSysFn system) {
  (void)solver, (void)system;
  return 0;
}

void mam_corrector_open(SUNContext sundials, CVRhsFn derivative, mam_corrector *corrector) {
  *corrector = (mam_corrector){.solver = {.content = corrector, .ops = &corrector->table, .sunctx = sundials},
                               .table = {.gettype = kind_of, .solve = solve, .setsysfn = ignore_system},
                               .derivative = derivative};
}

void mam_corrector_reset(mam_corrector *corrector) {
  corrector->trusted = 0;
  corrector->stiffness = 0;
  corrector->nan_time = -INFINITY;
}

bool mam_corrector_finds_stiff(const mam_corrector *corrector) {
  return corrector->stiffness >= STIFF_SCORE;
}
