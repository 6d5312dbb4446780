// The statistical form. A core's life is a run of independent rounds: an idle period, perhaps sleep and
// waking, then work until the queue is empty. A long-run rate is a round's mean reward over its mean length.
#ifndef MAM_MODELS_POWER_RENEWAL_REWARD_H
#define MAM_MODELS_POWER_RENEWAL_REWARD_H

#include "models/power/core.h"

// What rounds add up to.
typedef struct mam_power_rewards {
  double time, energy;
  double asleep;                    // s
  double stalled;                   // s in which work waited for a transition
  double requests, waiting;         // and the seconds that they spent between arrival and completion
  double ages[MAM_MECHANISM_KINDS]; // in seconds a year, so that age over time is a yearly rate
} mam_power_rewards;

// How a core, or a unit of a floorplan, fares in service.
typedef struct mam_power_usage {
  double power, asleep, penalty, delay; // W, shares of time, s; NaN where the case does not tell
  double rates[MAM_MECHANISM_KINDS];    // of aging, a year
} mam_power_usage;

enum { MAM_POWER_NODES = 8 };

typedef struct mam_power_rounds {
  const mam_power_core *core;
  double nodes[MAM_POWER_NODES], weights[MAM_POWER_NODES];
} mam_power_rounds;

mam_power_rounds mam_power_rounds_of(const mam_power_core *core);

// The idle period that is outlasted with the probability exp(-hazard).
double mam_power_idle_length(const mam_power_workload *workload, double hazard);
// Accrues an idle period of `length` and any transitions. Returns how long the request that ends it must
// wait.
double mam_power_accrue_rest(const mam_power_rounds *rounds, const mam_power_plan *plan, double length,
                             mam_power_rewards *rewards);
void mam_power_accrue_work(const mam_power_rounds *rounds, const mam_power_plan *plan, double length,
                           mam_power_rewards *rewards);
void mam_power_rewards_add(mam_power_rewards *sum, double weight, const mam_power_rewards *term);
mam_power_usage mam_power_usage_of(const mam_power_rewards *rewards);

// The mean round under one plan.
mam_power_rewards mam_power_mean_round(const mam_power_rounds *rounds, const mam_power_plan *plan);
// Under the core's own policy.
mam_power_usage mam_power_mean_usage(const mam_power_core *core);

#endif
