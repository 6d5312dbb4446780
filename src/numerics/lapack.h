// LAPACK's symmetric eigensolver. The library is opened on first use: a tuned BLAS starts its threads as it
// loads, which a run with no thermal transient should not pay for.
#ifndef MAM_NUMERICS_LAPACK_H
#define MAM_NUMERICS_LAPACK_H

#include "base/context.h"

// Gives the eigenvalues in rising order, and replaces row k of `matrix` by the unit eigenvector k.
mam_status mam_lapack_eigen_symmetric(mam_context *ctx, size_t size, double *matrix, double *values);

#endif
