#include "numerics/dormand_prince.h"

#include "numerics/simd.h"

#include <math.h>
#include <string.h>

enum { STAGES = MAM_DORMAND_PRINCE_STAGES };

static const double nodes[STAGES] = {0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1};
// The last row gives the solution.
static const double weights[STAGES][STAGES] = {
    {0},
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
};
static const double error_weights[STAGES] = {71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
                                             -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
static const double dense_weights[STAGES] = {-12715105075.0 / 11282082432,  0,
                                             87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
                                             701980252875.0 / 199316789632, -1453857185.0 / 822651844,
                                             69997945.0 / 29380423};

mam_status mam_dormand_prince_open(mam_context *ctx, mam_dormand_prince *stepper) {
  MAM_ALLOC(ctx, stepper->start, stepper->size);
  MAM_ALLOC(ctx, stepper->atol, stepper->size);
  for (int stage = 0; stage < STAGES; stage++) MAM_ALLOC(ctx, stepper->slopes[stage], stepper->size);
  return MAM_OK;
}

// With a constant `count` this unrolls, and the loop around it vectorises.
MAM_INLINE double combine(const mam_dormand_prince *stepper, const double *factors, int count, size_t index) {
  double sum = 0;
#pragma GCC unroll 7
  for (int stage = 0; stage < count; stage++) sum += factors[stage] * stepper->slopes[stage][index];
  return stepper->step * sum;
}

MAM_INLINE void run_stages(mam_dormand_prince *stepper, double time, double step) {
  stepper->time = time;
  stepper->step = step;
  const mam_dormand_prince own = *stepper; // a copy, which no store to an array can change
  memcpy(own.start, own.y, own.size * sizeof *own.y);
#pragma GCC unroll 7
  for (int stage = 1; stage < STAGES; stage++) {
#pragma omp simd
    for (size_t i = 0; i < own.size; i++) own.y[i] = own.start[i] + combine(&own, weights[stage], stage, i);
    own.slope(own.data, time + nodes[stage] * step, own.slopes[stage]);
  }
}

MAM_INLINE double error_at(const mam_dormand_prince *stepper, size_t index, double rtol) {
  const double tolerance = stepper->atol[index] + rtol * fabs(stepper->y[index]);
  return fabs(combine(stepper, error_weights, STAGES, index)) / tolerance;
}

double mam_dormand_prince_try(mam_dormand_prince *stepper, double time, double step, double rtol) {
  run_stages(stepper, time, step);
  double worst = 0;
  for (size_t i = 0; i < stepper->size; i++) {
    const double error = error_at(stepper, i, rtol);
    if (isnan(error)) return NAN;
    if (error > worst) worst = error;
  }
  return worst;
}

MAM_SIMD static void try_each_unknown(mam_dormand_prince *stepper, double rtol, double *errors) {
  run_stages(stepper, 0, 1);
  const mam_dormand_prince own = *stepper;
#pragma omp simd
  for (size_t i = 0; i < own.size; i++) errors[i] = error_at(&own, i, rtol);
}

void mam_dormand_prince_try_each(mam_dormand_prince *stepper, double rtol, double *errors) {
  try_each_unknown(stepper, rtol, errors);
}

MAM_INLINE double value_at(const mam_dormand_prince *stepper, size_t index, double share) {
  const double rise = combine(stepper, weights[STAGES - 1], STAGES - 1, index);
  const double first = stepper->step * stepper->slopes[0][index] - rise;
  const double second = rise - stepper->step * stepper->slopes[STAGES - 1][index] - first;
  const double third = combine(stepper, dense_weights, STAGES, index);
  return stepper->start[index] +
         share * (rise + (1 - share) * (first + share * (second + (1 - share) * third)));
}

double mam_dormand_prince_value(const mam_dormand_prince *stepper, size_t index, double share) {
  return value_at(stepper, index, share);
}

void mam_dormand_prince_interpolate(const mam_dormand_prince *stepper, double time) {
  const mam_dormand_prince own = *stepper;
  const double share = (time - own.time) / own.step;
#pragma omp simd
  for (size_t i = 0; i < own.size; i++) own.y[i] = value_at(&own, i, share);
}
