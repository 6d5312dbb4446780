// Reliability against real time.
//
// Where a group's aging rate changes with its state, its lifetime depends on the ages of all its failures,
// and has no low-dimensional form. A control variate does have one: the age of the last failure, at the
// average rate. Sample paths then supply only the small difference between the lifetime and this control.
#ifndef MAM_MODELS_REDUNDANCY_RELIABILITY_H
#define MAM_MODELS_REDUNDANCY_RELIABILITY_H

#include "models/redundancy/system.h"

// `error` is the standard error; NaN for a value that was not sampled.
typedef struct mam_redundancy_estimate {
  double value, error;
} mam_redundancy_estimate;

typedef struct mam_redundancy_reliability mam_redundancy_reliability;

// True if the group's curve needs no sampling.
bool mam_redundancy_reliability_is_exact(const mam_redundancy_group *group);

// Of a solved system: the whole network's curve and, if `by_member` is not NULL, each used member's.
mam_status mam_redundancy_reliabilities(mam_context *ctx, const mam_redundancy_system *system,
                                        const mam_redundancy_reliability **whole,
                                        const mam_redundancy_reliability **by_member);

mam_redundancy_estimate mam_redundancy_reliability_at(const mam_redundancy_reliability *curve, double time);
// The expected years of work before `time`, which may be infinite.
mam_redundancy_estimate mam_redundancy_reliability_mean_until(const mam_redundancy_reliability *curve,
                                                              double time);
// A round time by which failure is all but sure.
double mam_redundancy_reliability_end(const mam_redundancy_reliability *curve);

#endif
