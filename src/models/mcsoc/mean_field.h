// The mean-field equations of a chip, as docs/chip.md states them. The unknowns, in this order, are:
//   ages   for each cohort and mechanism. A core is alive with the probability exp(-sum of age^shape).
//   clocks likewise, under the published closure alone: the paper's age, which then sets the hazard.
//   busy   with switching alone: the probability that a core works, given that it is alive and awake.
#ifndef MAM_MODELS_MCSOC_MEAN_FIELD_H
#define MAM_MODELS_MCSOC_MEAN_FIELD_H

#include "agents/state.h"
#include "kernels/tuned/aging_polynomial.h"
#include "models/mcsoc/chip.h"

typedef struct mam_mcsoc_mean_field {
  const mam_mcsoc_chip *chip;
  mam_thermal thermal;
  mam_state_layout unknowns;
  size_t cohorts, clocks, busy; // see cohorts.h; the offsets of those unknowns, or 0
  double *state;                // at the start
  mam_accuracy accuracy;
  mam_system system;    // its `data` is this mean field, so a run may embed that as its first member
  double life, horizon; // a rough guess of the chip's life, and a time by which any chip that ages has ended
  double ceiling;       // of utilizations
  double last_jump, next_jump; // of the load, around the present stretch

  // As last surveyed, at the time `surveyed`. `woken` is the share of spares that have left standby.
  double surveyed, load, *alive, counts[MAM_ROLES], woken;
  mam_duty duty;
  // As last heated.
  double *working, total_working, peak_temperature, peak_time;

  // Of the tiled form.
  mam_aging_polynomial polynomials[MAM_MECHANISM_KINDS];
  bool has_polynomial[MAM_MECHANISM_KINDS];
  double *thread_peaks;
} mam_mcsoc_mean_field;

size_t mam_mcsoc_unknowns(const mam_mcsoc_chip *chip);
mam_status mam_mcsoc_mean_field_open(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_mean_field *mf);
// The right-hand side in its plain form, to which the tiled one is held.
mam_status mam_mcsoc_derivative(mam_context *ctx, void *data, double time, const double *state,
                                double *change);
// For each of the system's timed events, which are the jumps of the load. Surveys the state after it.
mam_status mam_mcsoc_pass_jump(mam_context *ctx, mam_mcsoc_mean_field *mf, double time, double *state);
// In scales.c: sets `life`, `horizon`, the absolute tolerance and the system's steps.
void mam_mcsoc_guess_scales(mam_mcsoc_mean_field *mf);

// In mean_field_tiled.c. The first makes the tiled form the system's right-hand side.
mam_status mam_mcsoc_use_tiles(mam_context *ctx, mam_mcsoc_mean_field *mf);
// Who is alive in this state, and what is asked of them.
mam_status mam_mcsoc_survey(mam_context *ctx, mam_mcsoc_mean_field *mf, double time, const double *state);
// After a survey of the same state: `working` and the peak. `temperatures`, 0 at holes, may be NULL.
void mam_mcsoc_heat(mam_context *ctx, mam_mcsoc_mean_field *mf, const double *state, double *temperatures);

static inline size_t mam_mcsoc_ages_at(const mam_mcsoc_mean_field *mf, size_t cohort, size_t mechanism) {
  return mam_state_offset(&mf->unknowns, cohort * mf->chip->mechanisms.count + mechanism);
}

#endif
