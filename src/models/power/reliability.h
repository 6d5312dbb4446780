// From aging rates to lifetimes. A part outlasts t with the probability exp(-sum of (rate t)^shape).
#ifndef MAM_MODELS_POWER_RELIABILITY_H
#define MAM_MODELS_POWER_RELIABILITY_H

#include "models/power/system.h"

// Call once, before any curve is asked for.
mam_status mam_power_convolve_spares(mam_context *ctx, mam_power *power);
// The system's curve, if its parts were `parts`.
mam_status mam_power_survival(mam_context *ctx, const mam_power *power, const mam_power_part *parts,
                              const mam_survival **survival);
mam_status mam_power_mttf(mam_context *ctx, const mam_power *power, const mam_power_part *parts,
                          double *mttf);
// The system's MTTF if one of the mechanisms acted alone.
mam_status mam_power_mttf_under(mam_context *ctx, const mam_power *power, size_t mechanism, double *mttf);
// The probability that a part, without its spares, lasts `time`.
double mam_power_part_survival(const mam_power *power, const mam_power_part *part, double time);
// Fills its mttf, shape and wear rate.
mam_status mam_power_part_fit(mam_context *ctx, const mam_power *power, mam_power_part *part);

#endif
