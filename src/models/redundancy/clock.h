// A group's failures on the clock of age, by quadrature.
#ifndef MAM_MODELS_REDUNDANCY_CLOCK_H
#define MAM_MODELS_REDUNDANCY_CLOCK_H

#include "models/redundancy/hybrid.h"

typedef struct mam_redundancy_clock {
  const mam_redundancy_group *group;
  double tolerance;
  mam_redundancy_renewals renewals; // with cold spares
  mam_redundancy_hybrid *hybrid;    // with extra active cores too
  mam_redundancy_counts replaced, failures;
  size_t panels, evaluations;
} mam_redundancy_clock;

mam_status mam_redundancy_clock_make(mam_context *ctx, const mam_redundancy_group *group, double tolerance,
                                     mam_redundancy_clock **clock);
// The chance that the group works at `age`.
double mam_redundancy_clock_survival(mam_redundancy_clock *clock, double age);
// The expected age that passes in each state.
mam_status mam_redundancy_clock_sojourns(mam_context *ctx, mam_redundancy_clock *clock, double *ages);

#endif
