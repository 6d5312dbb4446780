// The mean-field equations of a chip, as docs/chip.md states them.
//
// The unknowns are arrays of one value a location, in this order:
//   ages   for each cohort and mechanism. A core is alive with the chance exp(-sum of age^shape).
//   clocks likewise, under the published closure alone: the paper's age, which then sets the hazard.
//   busy   with switching alone: the chance that a core works, given that it is alive and awake.
#ifndef MAM_MODELS_MCSOC_FIELD_H
#define MAM_MODELS_MCSOC_FIELD_H

#include "models/mcsoc/curve.h"
#include "numerics/simd.h"

typedef struct mam_mcsoc_field {
  const mam_mcsoc_chip *chip;
  // Spares on standby wake at different times, so each is cut into slices of chance that wake in turn.
  // Else 1.
  size_t cohorts;
  size_t clocks, busy;                         // where those unknowns begin, or 0
  double *state;                               // at the start
  mam_mcsoc_curve curves[MAM_MECHANISM_KINDS]; // beside mechanisms.items
  mam_accuracy accuracy;
  mam_system system;    // the equations; its `data` is this field, so a run may embed it as its first member
  double life, horizon; // a rough guess of the chip's life, and a time by which any chip that ages has ended

  double ceiling;              // of utilizations
  double last_jump, next_jump; // of the load, around the present stretch

  // As last surveyed.
  double surveyed;                             // the time
  double load, counts[MAM_MCSOC_ROLES], woken; // `woken` is the share of spares that have left standby
  mam_mcsoc_duty duty;
  double *alive;

  // As last worked out.
  double *working, total_working;
  double peak_temperature, peak_time;
  double *thread_peaks;
} mam_mcsoc_field;

size_t mam_mcsoc_unknowns(const mam_mcsoc_chip *chip);
mam_status mam_mcsoc_field_open(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_field *field);
// To be called at each of the system's timed events, which are the jumps of the load. Surveys the state after
// it.
mam_status mam_mcsoc_field_pass_jump(mam_context *ctx, mam_mcsoc_field *field, double time, double *state);

// Who is alive in this state, and what is asked of them.
mam_status mam_mcsoc_field_survey(mam_context *ctx, mam_mcsoc_field *field, double time, const double *state);
// After a survey of the same state: `working` and the peak. `temperatures`, which are 0 at holes, may be
// NULL.
void mam_mcsoc_field_heat(mam_context *ctx, mam_mcsoc_field *field, const double *state,
                          double *temperatures);

static inline size_t mam_mcsoc_ages_at(const mam_mcsoc_field *field, size_t cohort, size_t mechanism) {
  return (cohort * field->chip->mechanisms.count + mechanism) * field->chip->layout.grid.size;
}

// Picks without a branch or a table, so that loops vectorise. 0 for a hole.
MAM_INLINE double mam_mcsoc_by_role(mam_mcsoc_role role, double primary, double spare) {
  return (role == MAM_MCSOC_PRIMARY ? primary : 0) + (role == MAM_MCSOC_SPARE ? spare : 0);
}

#endif
