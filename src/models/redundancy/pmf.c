#include "models/redundancy/pmf.h"

#include "numerics/simd.h"
#include "numerics/special.h"

#include <math.h>
#include <string.h>

enum { BLOCK = 8 }; // and the margin on each side of an array

typedef mam_redundancy_pmf distribution;

static size_t least_of(size_t a, size_t b) {
  return a < b ? a : b;
}

// Also leaves zeros on both sides of the range, so that a convolution can work in whole blocks.
MAM_INLINE void trim(distribution *counts) {
  while (counts->end > counts->begin && counts->mass[counts->end - 1] < MAM_REDUNDANCY_NEGLIGIBLE)
    counts->end--;
  while (counts->begin < counts->end && counts->mass[counts->begin] < MAM_REDUNDANCY_NEGLIGIBLE)
    counts->begin++;
  memset(counts->mass + counts->begin - BLOCK, 0, BLOCK * sizeof(double));
  memset(counts->mass + counts->end, 0, BLOCK * sizeof(double));
}

mam_status mam_redundancy_pmf_make(mam_context *ctx, size_t size, distribution *counts) {
  *counts = (distribution){.size = size};
  MAM_ALLOC(ctx, counts->mass, size + 2 * (size_t)BLOCK);
  counts->mass += BLOCK;
  return MAM_OK;
}

double mam_redundancy_pmf_total(const distribution *counts) {
  double total = 0;
  for (size_t i = counts->begin; i < counts->end; i++) total += counts->mass[i];
  return total;
}

double mam_redundancy_pmf_normalize(distribution *counts, size_t end) {
  counts->begin = 0;
  counts->end = end;
  const double total = mam_redundancy_pmf_total(counts), factor = total > 1e-200 ? 1 / total : 0;
  for (size_t i = 0; i < end; i++) counts->mass[i] *= factor;
  trim(counts);
  return total;
}

// Outwards from the likeliest count of interest.
void mam_redundancy_pmf_binomial(size_t trials, double odds, distribution *counts) {
  odds = mam_min(1e100, mam_max(1e-100, odds));
  const double n = (double)trials, mode = floor((n + 1) * (odds / (1 + odds)));
  const size_t last = least_of(trials, counts->size - 1), peak = least_of((size_t)mode, last);
  double *mass = counts->mass;
  const double k = (double)peak;
  mass[peak] = exp(mam_log_choose(n, k) - k * log1p(1 / odds) - (n - k) * log1p(odds));
  size_t low = peak, high = peak;
  for (; low > 0 && mass[low] > MAM_REDUNDANCY_NEGLIGIBLE; low--)
    mass[low - 1] = mass[low] * ((double)low / ((n - (double)low + 1) * odds));
  for (; high < last && mass[high] > MAM_REDUNDANCY_NEGLIGIBLE; high++)
    mass[high + 1] = mass[high] * ((n - (double)high) * odds / ((double)high + 1));
  counts->begin = low;
  counts->end = high + 1;
  trim(counts);
}

// A block of the sum stays in registers.
MAM_SIMD static void convolve(const distribution *narrow, const distribution *wide, distribution *sum) {
  for (size_t first = sum->begin; first < sum->end; first += BLOCK) {
    const size_t begin = narrow->begin + wide->end > first ? narrow->begin : first + 1 - wide->end;
    const size_t end = least_of(narrow->end, first + BLOCK - wide->begin);
    double block[BLOCK] = {0};
    for (size_t i = begin; i < end; i++) {
      const double *shifted = wide->mass + first - i;
#pragma omp simd
      for (size_t j = 0; j < BLOCK; j++) block[j] += narrow->mass[i] * shifted[j];
    }
    memcpy(sum->mass + first, block, sizeof block);
  }
  trim(sum);
}

void mam_redundancy_pmf_add(const distribution *a, const distribution *b, distribution *sum) {
  const size_t a_width = a->end - a->begin, b_width = b->end - b->begin;
  sum->begin = sum->end = 0;
  if (a_width == 0 || b_width == 0 || a->begin + b->begin >= sum->size) return;
  sum->begin = a->begin + b->begin;
  sum->end = least_of(a->end + b->end - 1, sum->size);
  // `a` has often just been written, and shifted vector loads of it would wait for those stores.
  if (a_width <= b_width + BLOCK) convolve(a, b, sum);
  else convolve(b, a, sum);
}

double mam_redundancy_pmf_of_sum_at(const distribution *a, const distribution *b, size_t sum) {
  if (b->begin > sum) return 0;
  const size_t begin = a->begin + b->end > sum ? a->begin : sum + 1 - b->end;
  const size_t end = least_of(a->end, sum + 1 - b->begin);
  double probability = 0;
#pragma omp simd reduction(+ : probability)
  for (size_t i = begin; i < end; i++) probability += a->mass[i] * b->mass[sum - i];
  return probability;
}

void mam_redundancy_pmf_increase(distribution *counts, const distribution *more, distribution *scratch) {
  mam_redundancy_pmf_add(counts, more, scratch);
  const distribution sum = *scratch;
  *scratch = *counts;
  *counts = sum;
}

void mam_redundancy_pmf_repeat(const distribution *one, size_t copies, distribution *scratch,
                               distribution *sum) {
  sum->begin = 0;
  sum->end = 1;
  sum->mass[0] = 1;
  trim(sum);
  size_t bit = 1;
  while (bit <= copies / 2) bit *= 2;
  for (; bit > 0; bit /= 2) {
    if (bit <= copies / 2) mam_redundancy_pmf_increase(sum, sum, scratch);
    if (copies & bit) mam_redundancy_pmf_increase(sum, one, scratch);
  }
}
