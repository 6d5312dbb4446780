// A reliability curve over all time, tabulated once so that it is cheap to read, integrate and combine.
#ifndef MAM_RELIABILITY_SURVIVAL_H
#define MAM_RELIABILITY_SURVIVAL_H

#include "numerics/quadrature.h"

typedef struct mam_survival mam_survival;

// Tabulates a function of time that falls from 1 to 0, on any time scale, to about 1e-10. One that never
// falls is allowed, and has an infinite mean.
mam_status mam_survival_tabulate(mam_context *ctx, mam_function *reliability, const void *data,
                                 const mam_survival **survival);
// For a function that is itself good only to `tolerance`.
mam_status mam_survival_tabulate_within(mam_context *ctx, mam_function *reliability, const void *data,
                                        double tolerance, const mam_survival **survival);
// The curve of the sum of two independent lifetimes. `first` is differentiated, which magnifies its errors,
// so a running sum belongs in `second`.
mam_status mam_survival_add(mam_context *ctx, const mam_survival *first, const mam_survival *second,
                            const mam_survival **sum);

double mam_survival_at(const mam_survival *survival, double time);
// At MAM_KRONROD_POINTS logarithms of time: the curve, and the density of the lifetime's logarithm.
void mam_survival_values(const mam_survival *survival, const double *log_times, double *values);
void mam_survival_densities(const mam_survival *survival, const double *log_times, double *densities);

double mam_survival_mean(const mam_survival *survival);
// The integral of the curve from 0 to `time`: the mean of a lifetime that is cut off there.
double mam_survival_mean_until(const mam_survival *survival, double time);
// The time at which the curve falls to `reliability`, which is in (0, 1).
double mam_survival_time(const mam_survival *survival, double reliability);
// The curve counts as 1 before its start, and as 0 after its end.
double mam_survival_start(const mam_survival *survival);
double mam_survival_end(const mam_survival *survival);

#endif
