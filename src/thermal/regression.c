#include "thermal/regression.h"

#include "numerics/simd.h"

mam_status mam_regression_allocate(mam_context *ctx, const mam_grid *grid, double **working) {
  const size_t margin = (grid->cols + 8) / 8 * 8; // a row and a location, in whole cache lines
  MAM_ALLOC(ctx, *working, grid->size + 2 * margin);
  *working += margin;
  return MAM_OK;
}

// The heat that a core gets from the column beside it, of which `w` is the middle.
MAM_INLINE double from_column(mam_regression c, const double *w, ptrdiff_t cols) {
  return c.c2 * w[0] + c.c3 * (w[-cols] + w[cols]);
}

// One loop over all rows at once, since a row of a small chip would not fill a vector. It joins each row's
// end to the next row's start, which the loops after it undo.
MAM_SIMD static void idle_temperatures(mam_regression c, ptrdiff_t cols, const double *w, double total,
                                       ptrdiff_t first_col, ptrdiff_t count, double *idle) {
#pragma omp simd
  for (ptrdiff_t i = 0; i < count; i++)
    idle[i] = c.c0 + c.c4 * (total - w[i]) + c.c2 * (w[i - cols] + w[i + cols]) +
              from_column(c, w + i - 1, cols) + from_column(c, w + i + 1, cols);
  for (ptrdiff_t i = first_col ? cols - first_col : 0; i < count; i += cols)
    idle[i] -= from_column(c, w + i - 1, cols);
  for (ptrdiff_t i = cols - 1 - first_col; i < count; i += cols) idle[i] -= from_column(c, w + i + 1, cols);
}

void mam_regression_idle(const mam_regression *regression, const mam_grid *grid, const double *working,
                         double total, size_t first, size_t count, double *idle) {
  idle_temperatures(*regression, (ptrdiff_t)grid->cols, working + first, total,
                    (ptrdiff_t)(first % grid->cols), (ptrdiff_t)count, idle);
}
