// Splits each group's extra cores into active ones and cold spares, for the longest MTTF.
#ifndef MAM_MODELS_REDUNDANCY_OPTIMIZE_H
#define MAM_MODELS_REDUNDANCY_OPTIMIZE_H

#include "models/model.h"

mam_status mam_redundancy_optimize(mam_context *ctx, void *instance, mam_search *search);

#endif
