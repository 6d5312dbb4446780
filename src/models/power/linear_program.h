// The linear program over plans. Its unknowns are the shares of time that each core spends under each of its
// plans: power, penalty, delay and aging rates are all linear in them.
#ifndef MAM_MODELS_POWER_LINEAR_PROGRAM_H
#define MAM_MODELS_POWER_LINEAR_PROGRAM_H

#include "models/power/system.h"

// A limit below this is finer than Clp resolves, so no option that stalls may be offered under it.
#define MAM_POWER_LEAST_PENALTY 1e-9

typedef struct mam_power_option {
  size_t core;
  mam_power_plan plan;
  double round; // s, its mean length
  mam_power_usage usage;
} mam_power_option;

typedef struct mam_power_lp {
  const mam_power *power;
  size_t count;
  const mam_power_option *options;         // each core has at least one that meets both limits below
  double max_penalty, max_delay, min_mttf; // NaN for no limit
} mam_power_lp;

// Fills a share for each option, and gives the system's MTTF under them. If that is below the limit, no
// policy was found that meets it, and the shares are those of the longest life.
mam_status mam_power_lp_solve(mam_context *ctx, const mam_power_lp *program, double *shares, double *mttf,
                              size_t *solves);

#endif
