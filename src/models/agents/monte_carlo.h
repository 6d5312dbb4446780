// The stochastic system of a user's model: whole agents that jump one at a time, and rewards that drift.
#ifndef MAM_MODELS_AGENTS_MONTE_CARLO_H
#define MAM_MODELS_AGENTS_MONTE_CARLO_H

#include "models/model.h"

extern const mam_monte_carlo mam_agents_monte_carlo;

#endif
