// A rate may switch back and forth on a threshold of the state, as the service of an empty queue does, and no
// solver can step through that. Such a comparison is turned into a steep ramp, on which the state settles
// with the mix of both sides that keeps it there: Filippov's sliding solution.
#ifndef MAM_MODELS_AGENTS_SLIDING_H
#define MAM_MODELS_AGENTS_SLIDING_H

#include "models/agents/spec.h"

// Start from {spec, graph}; the rest is allocated on first use.
typedef struct mam_agents_slider {
  const mam_agents_spec *spec;
  mam_graph *graph;          // a copy of the spec's, to add to
  mam_agents_terms softened; // of the spec's `switches`
  mam_program *program, **gaps;
  double *holds, *gap;
  struct mam_agents_flips *flips; // [switch][location]
  size_t looks;
} mam_agents_slider;

// For each state that the solver tries while its steps are short. `*found` says whether `softened` has grown.
mam_status mam_agents_slider_look(mam_context *ctx, mam_agents_slider *slider, double clock,
                                  const double *state, bool *found);
// Gives the derivative of each variable, with ramps for the softened comparisons.
mam_status mam_agents_slider_equations(const mam_agents_slider *slider, mam_term *equations);
// Rewrites conditions so that a state on a ramp counts as equal to its threshold.
mam_status mam_agents_slider_conditions(const mam_agents_slider *slider, mam_agents_terms *conditions);

#endif
