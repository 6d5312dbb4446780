#include "numerics/random.h"

#include "numerics/special.h"

#include <Random123/philox.h>
#include <math.h>

// Below this mean, counting up from zero is faster than rejection, which also needs it.
#define REJECTION_FROM 10.0

mam_random mam_random_stream(uint64_t seed, uint64_t stream) {
  return (mam_random){.seed = seed, .stream = stream};
}

void mam_random_refill(mam_random *random) {
  const philox4x64_key_t key = {{random->seed, random->stream}};
  for (unsigned i = 0; i < MAM_RANDOM_BATCH; i += 4) {
    const philox4x64_ctr_t counter = {{random->counter++, 0, 0, 0}};
    const philox4x64_ctr_t bits = philox4x64(counter, key);
    for (unsigned j = 0; j < 4; j++) random->batch[i + j] = bits.v[j];
  }
  random->left = MAM_RANDOM_BATCH;
}

double mam_random_exponential(mam_random *random) {
  return -log(mam_random_uniform(random));
}

double mam_random_normal(mam_random *random) {
  const double radius = sqrt(2 * mam_random_exponential(random));
  return radius * cos(2 * M_PI * mam_random_uniform(random));
}

// Hormann's transformed rejection with squeeze (BTRS), for a probability of at most a half.
static uint64_t binomial_by_rejection(mam_random *random, double n, double p) {
  const double spread = sqrt(n * p * (1 - p)), mode = floor((n + 1) * p);
  const double b = 1.15 + 2.53 * spread, a = -0.0873 + 0.0248 * b + 0.01 * p;
  for (;;) {
    const double u = mam_random_uniform(random) - 0.5, v = mam_random_uniform(random), edge = 0.5 - fabs(u);
    const double k = floor((2 * a / edge + b) * u + n * p + 0.5);
    if (k < 0 || k > n) continue;
    if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return (uint64_t)k;
    const double against_mode = mam_log_factorial(mode) + mam_log_factorial(n - mode) - mam_log_factorial(k) -
                                mam_log_factorial(n - k) + (k - mode) * log(p / (1 - p));
    if (log(v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)) <= against_mode) return (uint64_t)k;
  }
}

uint64_t mam_random_binomial(mam_random *random, uint64_t trials, double probability) {
  if (trials == 0 || !(probability > 0)) return 0;
  if (probability > 0.5) return trials - mam_random_binomial(random, trials, 1 - probability);
  const double n = (double)trials, odds = probability / (1 - probability);
  if (n * probability >= REJECTION_FROM) return binomial_by_rejection(random, n, probability);
  double left = mam_random_uniform(random), mass = exp(n * log1p(-probability));
  uint64_t k = 0;
  for (; left > mass && mass > 0 && k < trials; k++) {
    left -= mass;
    mass *= odds * (n - (double)k) / ((double)k + 1);
  }
  return k;
}

// Hormann's PTRS.
static uint64_t poisson_by_rejection(mam_random *random, double mean) {
  const double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b;
  for (;;) {
    const double u = mam_random_uniform(random) - 0.5, v = mam_random_uniform(random), edge = 0.5 - fabs(u);
    const double k = floor((2 * a / edge + b) * u + mean + 0.43);
    if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return (uint64_t)k;
    if (k < 0 || (edge < 0.013 && v > edge)) continue;
    const double envelope = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
    if (log(v * envelope) <= k * log(mean) - mean - mam_log_factorial(k)) return (uint64_t)k;
  }
}

uint64_t mam_random_poisson(mam_random *random, double mean) {
  if (!(mean > 0)) return 0;
  if (mean >= REJECTION_FROM) return poisson_by_rejection(random, fmin(mean, 0x1p62));
  double left = mam_random_uniform(random), mass = exp(-mean);
  uint64_t k = 0;
  for (; left > mass && mass > 0; k++) {
    left -= mass;
    mass *= mean / ((double)k + 1);
  }
  return k;
}
