#include "numerics/lapack.h"

#include <dlfcn.h>
#include <lapacke.h>
#include <string.h>

static void close_library(void *library) {
  dlclose(library);
}

mam_status mam_lapack_eigen_symmetric(mam_context *ctx, size_t size, double *matrix, double *values) {
  // Never unmapped, since its threads may outlive the call.
  void *library = dlopen(MAM_LAPACKE_LIBRARY, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
  MAM_CHECK(ctx, library, MAM_ERROR_RUN, "transient temperatures need LAPACKE: %s", dlerror());
  MAM_TRY(mam_defer(ctx, close_library, library));
  const void *symbol = dlsym(library, "LAPACKE_dsyevd");
  MAM_CHECK(ctx, symbol, MAM_ERROR_RUN, "%s lacks LAPACKE_dsyevd", MAM_LAPACKE_LIBRARY);
  __typeof__(&LAPACKE_dsyevd) solve;
  memcpy(&solve, &symbol, sizeof solve);

  const lapack_int info =
      solve(LAPACK_COL_MAJOR, 'V', 'L', (lapack_int)size, matrix, (lapack_int)size, values);
  MAM_CHECK(ctx, info != LAPACK_WORK_MEMORY_ERROR, MAM_ERROR_MEMORY,
            "out of memory for the modes of %zu thermal nodes", size);
  MAM_CHECK(ctx, info == 0, MAM_ERROR_RUN, "LAPACK's dsyevd failed with code %d", (int)info);
  return MAM_OK;
}
