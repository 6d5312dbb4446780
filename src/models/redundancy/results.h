// The results and variables of a case. Among several groups, each group's carry its name: `main_mttf`.
#ifndef MAM_MODELS_REDUNDANCY_RESULTS_H
#define MAM_MODELS_REDUNDANCY_RESULTS_H

#include "models/redundancy/system.h"

mam_status mam_redundancy_declare_results(mam_context *ctx, mam_redundancy_system *system,
                                          mam_record *record);

#endif
