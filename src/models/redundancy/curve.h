// Reliability against real time.
//
// Where a group's rate of ageing changes with its state, its lifetime depends on the ages of all its
// failures, and has no low-dimensional form. A guide does have one: the age of the last failure, at the
// average rate. Sampled histories then supply only the small difference between the lifetime and its guide.
#ifndef MAM_MODELS_REDUNDANCY_CURVE_H
#define MAM_MODELS_REDUNDANCY_CURVE_H

#include "models/redundancy/system.h"

// `error` is the standard error; NaN for a value that was not sampled.
typedef struct mam_redundancy_estimate {
  double value, error;
} mam_redundancy_estimate;

typedef struct mam_redundancy_curve mam_redundancy_curve;

// True if the group's curve needs no sampling.
bool mam_redundancy_curve_is_exact(const mam_redundancy_group *group);

// Of a solved system: the whole network's curve and, if `by_member` is not NULL, each used member's.
mam_status mam_redundancy_curves(mam_context *ctx, const mam_redundancy_system *system,
                                 const mam_redundancy_curve **whole, const mam_redundancy_curve **by_member);

mam_redundancy_estimate mam_redundancy_curve_at(const mam_redundancy_curve *curve, double time);
// The expected years of work before `time`, which may be infinite.
mam_redundancy_estimate mam_redundancy_curve_mean_until(const mam_redundancy_curve *curve, double time);
// A round time by which failure is all but sure.
double mam_redundancy_curve_end(const mam_redundancy_curve *curve);

#endif
