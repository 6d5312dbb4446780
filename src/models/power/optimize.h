// `mam optimize`: lists each core's plans, has the linear program mix them, and writes the mix as a policy.
#ifndef MAM_MODELS_POWER_OPTIMIZE_H
#define MAM_MODELS_POWER_OPTIMIZE_H

#include "models/model.h"

mam_status mam_power_optimize(mam_context *ctx, void *instance, mam_search *search);

#endif
