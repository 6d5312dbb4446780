// The analytic solution: sojourn times by quadrature, and all that follows from them.
#ifndef MAM_MODELS_REDUNDANCY_ANALYTIC_H
#define MAM_MODELS_REDUNDANCY_ANALYTIC_H

#include "record/record.h"

mam_status mam_redundancy_solve(mam_context *ctx, void *instance, mam_record *record);

#endif
