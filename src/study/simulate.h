// The stochastic system, beside its mean field.
#ifndef MAM_STUDY_SIMULATE_H
#define MAM_STUDY_SIMULATE_H

#include "study/study.h"

// Refuses settings that no case could be simulated with; otherwise describes them, for mam_ranks_compare.
mam_status mam_sampling_check(mam_context *ctx, const mam_sampling *sampling, const char **description);
// Refuses a model that cannot be simulated.
mam_status mam_simulate_check(mam_context *ctx, const mam_run *run);

// Gives the record of the simulation and that of the mean field. `outputs` may be NULL.
mam_status mam_simulate(mam_context *ctx, const mam_study *study, const mam_sampling *sampling,
                        const mam_outputs *outputs, const mam_record **record, const mam_record **mean_field);

#endif
