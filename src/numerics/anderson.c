#include "numerics/anderson.h"

#include "numerics/simd.h"

#include <math.h>
#include <string.h>

// A change with less than this share of new direction would only amplify rounding and curvature.
static const double INDEPENDENT = 1e-4;

mam_status mam_anderson_open(mam_context *ctx, size_t size, size_t depth, mam_anderson *anderson) {
  *anderson = (mam_anderson){.size = size, .depth = depth};
  MAM_ALLOC(ctx, anderson->residual, size);
  MAM_ALLOC(ctx, anderson->image, size);
  MAM_ALLOC(ctx, anderson->residual_changes, (depth + 1) * size);
  MAM_ALLOC(ctx, anderson->image_changes, depth * size);
  return MAM_OK;
}

static void subtract(size_t size, double weight, const double *part, double *from) {
  for (size_t i = 0; i < size; i++) from[i] -= weight * part[i];
}

// Gram-Schmidt: takes from `residual` what the kept changes explain, and from `image` what goes with it.
static void project(const mam_anderson *anderson, double *residual, double *image) {
  const size_t size = anderson->size;
  for (size_t k = 0; k < anderson->kept; k++) {
    const double weight = mam_dot(size, anderson->residual_changes + k * size, residual);
    subtract(size, weight, anderson->residual_changes + k * size, residual);
    subtract(size, weight, anderson->image_changes + k * size, image);
  }
}

static void learn(mam_anderson *anderson, const double *image, const double *x) {
  const size_t size = anderson->size;
  double *residual_change = anderson->residual_changes + anderson->kept * size;
  double *image_change = anderson->image_changes + anderson->kept * size;
  for (size_t i = 0; i < size; i++) {
    residual_change[i] = image[i] - x[i] - anderson->residual[i];
    image_change[i] = image[i] - anderson->image[i];
  }
  const double whole = sqrt(mam_dot(size, residual_change, residual_change));
  project(anderson, residual_change, image_change);
  const double fresh = sqrt(mam_dot(size, residual_change, residual_change));
  if (!(fresh > INDEPENDENT * whole)) {
    anderson->kept = 0;
    return;
  }
  for (size_t i = 0; i < size; i++) residual_change[i] /= fresh, image_change[i] /= fresh;
  anderson->kept++;
}

void mam_anderson_step(mam_anderson *anderson, const double *image, double *x) {
  if (anderson->seen == 0 || anderson->kept == anderson->depth) anderson->kept = 0;
  if (anderson->seen++ > 0) learn(anderson, image, x);
  const size_t size = anderson->size;
  double *left = anderson->residual_changes + anderson->depth * size;
  for (size_t i = 0; i < size; i++) left[i] = anderson->residual[i] = image[i] - x[i];
  memcpy(anderson->image, image, size * sizeof *x);
  memcpy(x, image, size * sizeof *x);
  project(anderson, left, x);
}
