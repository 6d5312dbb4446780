// The rates at which the whole agents of a simulation jump, kept up to date as they do.
#ifndef MAM_MODELS_AGENTS_CHANCES_H
#define MAM_MODELS_AGENTS_CHANCES_H

#include "models/agents/spec.h"
#include "numerics/random.h"

typedef struct mam_agents_chances {
  const mam_agents_spec *spec;
  double scale;  // agents to a count of 1
  double total;  // jumps a unit of time
  bool is_sound; // no rate is negative, and nothing is NaN
  double *drifts;

  mam_program *program;
  double *flows, *loads, *least; // flows: [transition][location]; loads: their sum at each location
  double *row_loads;
  size_t reach; // in rows; SIZE_MAX where a jump may change anything
  bool may_be_negative;
} mam_agents_chances;

mam_status mam_agents_chances_open(mam_context *ctx, const mam_agents_spec *spec, double scale,
                                   mam_agents_chances *chances);
void mam_agents_chances_update(mam_agents_chances *chances, double time, const double *state);
// Makes one jump, chosen by the rates of the last update, and updates them. `state` is that of the last
// update.
void mam_agents_chances_jump(mam_agents_chances *chances, double time, mam_random *random, double *state);

#endif
