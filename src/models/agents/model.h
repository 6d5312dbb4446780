// The parts of the agents model that model.c puts together.
#ifndef MAM_MODELS_AGENTS_MODEL_H
#define MAM_MODELS_AGENTS_MODEL_H

#include "models/model.h"

extern const mam_key mam_agents_keys[];
mam_status mam_agents_solve_mean_field(mam_context *ctx, void *instance, mam_record *record);
extern const mam_monte_carlo mam_agents_monte_carlo;

#endif
