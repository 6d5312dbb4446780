// Whole counts of agents with given means.
#ifndef MAM_MODELS_AGENTS_DRAW_H
#define MAM_MODELS_AGENTS_DRAW_H

#include "models/agents/spec.h"
#include "numerics/random.h"

// In the order of the choices of `simulate.initial`.
typedef enum mam_agents_draw { MAM_AGENTS_ROUND, MAM_AGENTS_MULTINOMIAL, MAM_AGENTS_POISSON } mam_agents_draw;

// In place, so that `scale` times each state is whole. Each state keeps its mean. But for the Poisson law, a
// class keeps its count at each location, where that is whole.
void mam_agents_draw_counts(const mam_agents_spec *spec, mam_agents_draw law, double scale,
                            mam_random *random, double *state);

#endif
