// The counting process of a group's failures against scaled age, and its sojourn times by quadrature.
#ifndef MAM_MODELS_REDUNDANCY_FAILURE_PROCESS_H
#define MAM_MODELS_REDUNDANCY_FAILURE_PROCESS_H

#include "models/redundancy/hybrid.h"

typedef struct mam_redundancy_process {
  const mam_redundancy_group *group;
  double tolerance;
  mam_redundancy_renewals renewals; // with cold spares
  mam_redundancy_hybrid *hybrid;    // with extra active cores too
  mam_redundancy_pmf replaced, failures;
  size_t panels, evaluations;
} mam_redundancy_process;

mam_status mam_redundancy_process_make(mam_context *ctx, const mam_redundancy_group *group, double tolerance,
                                       mam_redundancy_process **process);
// The probability that the group works at `age`.
double mam_redundancy_process_survival(mam_redundancy_process *process, double age);
// The expected age that passes in each state.
mam_status mam_redundancy_process_sojourns(mam_context *ctx, mam_redundancy_process *process, double *ages);

#endif
