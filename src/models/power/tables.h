// The figures of each part and each policy: as tables for people, and as JSON.
#ifndef MAM_MODELS_POWER_TABLES_H
#define MAM_MODELS_POWER_TABLES_H

#include "models/power/system.h"

mam_status mam_power_tabulate_parts(mam_context *ctx, const mam_power *power, mam_record *record);
mam_status mam_power_tabulate_policies(mam_context *ctx, size_t count, const mam_power_core *cores,
                                       mam_record *record);

#endif
