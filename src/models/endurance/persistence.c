#include "models/endurance/persistence.h"

#include "numerics/simd.h"

#include <math.h>

enum { MAX_CYCLES = 100 };
static const double SETTLED = 1e-3;       // the change of the sum in a cycle, relative to 1 + sum
static const double SLOWEST_FADE = 0.999; // of the covariance in a cycle

// A victim goes back to its own frontier with the chance that a page of it is valid, so it serves there for a
// geometric run of stays.
static double of_frontiers(const mam_descent *descent) {
  const double filled = mam_simd_sum(descent->kinds, descent->entering), blocks = 1 - descent->stored.fixed;
  const double held[] = {[MAM_HOT] = blocks - descent->cold_blocks, [MAM_COLD] = descent->cold_blocks};
  double sum = 0;
  for (int i = 0; i < MAM_TEMPERATURES; i++) {
    const double share = descent->entering[i] / filled, excess = held[i] / blocks / share - 1;
    const double run = descent->entering[i] / descent->stored.writes[i];
    sum += 2 * share * excess * excess * fmax(run - 1, 0);
  }
  return sum;
}

// Weights the blocks by one stay, and follows them through the next ones. The covariances soon fade
// geometrically, which gives the rest of their sum.
static double of_mixed_blocks(mam_descent *descent) {
  const double mean_stay =
      mam_endurance_replay(descent, true) / mam_simd_sum(descent->kinds, descent->entering);
  double sum = 0, covariance = INFINITY, whole = INFINITY, change = INFINITY;
  for (int cycle = 0; cycle < MAX_CYCLES && change > SETTLED * (1 + fabs(sum)); cycle++) {
    mam_endurance_refill(descent, descent->entering);
    const double next = mam_endurance_replay(descent, false) / mean_stay - 1;
    const double fade = fmax(0, fmin(next / covariance, SLOWEST_FADE));
    const double next_whole = sum + next / (1 - fade);
    change = cycle < 2 ? INFINITY : fabs(next_whole - whole);
    sum += next, covariance = next, whole = next_whole;
  }
  return fmax(2 * whole, 0);
}

double mam_endurance_persistence(mam_descent *descent) {
  const mam_gc_policy policy = descent->collector.policy;
  // These two do not look into blocks, so no stay depends on a block's data.
  if (policy == MAM_GC_FIFO || policy == MAM_GC_RANDOM || descent->stored.writes[MAM_COLD] == 0) return 0;
  return descent->mixed ? of_mixed_blocks(descent) : of_frontiers(descent);
}
