// The second reading of a trace: from power to temperature, and from temperature to aging.
#ifndef MAM_MODELS_POWER_TRACE_AGING_H
#define MAM_MODELS_POWER_TRACE_AGING_H

#include "models/power/system.h"

mam_status mam_power_trace_solve(mam_context *ctx, mam_power *power, mam_record *record);

#endif
