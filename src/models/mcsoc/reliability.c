#include "models/mcsoc/reliability.h"

#include "base/parallel.h"
#include "numerics/simd.h"
#include "numerics/special.h"

#include <math.h>

enum { SMOOTH_FROM = 24, MAX_COUNTED = 512, MAX_DENOMINATOR = 20, GRAIN = 8192 };

// The chip works while weight P + Q >= need, that is while the capacity lost is at most `slack`.
typedef struct terms {
  double weight, need, slack;
} terms;

static terms terms_of(const mam_mcsoc_mean_field *mf) {
  const double weight = mam_mcsoc_capacity(mf->chip, mf->load, (double[MAM_ROLES]){[MAM_PRIMARY] = 1});
  const double need = mam_least_capacity(mf->load);
  return (terms){weight, need, mam_mcsoc_full_capacity(mf->chip, mf->load) - need};
}

bool mam_mcsoc_risk_is_smooth(const mam_mcsoc_mean_field *mf) {
  const terms t = terms_of(mf);
  const double budget = mam_min(t.need, t.slack);
  return budget >= SMOOTH_FROM ||
         mam_min(budget / t.weight, (double)mf->chip->layout.primaries) >= MAX_COUNTED;
}

// ---- Exactly, by counting the failed cores or the living ones, whichever runs out first

// The distribution of the count among the cores of one role; mass[last] is that of `last` or more.
typedef struct histogram {
  size_t last;
  double mass[MAX_COUNTED + 2];
} histogram;

MAM_SIMD static void count_cores(const mam_mcsoc_mean_field *mf, mam_role role, bool counts_failed,
                                 double most, histogram *count) {
  const mam_mcsoc_layout *layout = &mf->chip->layout;
  const size_t cores = role == MAM_PRIMARY ? layout->primaries : layout->spares;
  const size_t last = count->last = (size_t)mam_min(most, (double)cores) + 1;
  double other[MAX_COUNTED + 2], *before = count->mass, *after = other, beyond = 0;
  before[0] = 1;
  for (size_t k = 1; k < last; k++) before[k] = 0;
  for (size_t i = 0; cores > 0 && i < layout->grid.size; i++) {
    if (layout->roles[i] != role) continue;
    const double alive = mf->alive[i];
    const double counted = counts_failed ? 1 - alive : alive, passed = counts_failed ? alive : 1 - alive;
    beyond += counted * before[last - 1];
    after[0] = passed * before[0];
#pragma omp simd
    for (size_t k = 1; k < last; k++) after[k] = passed * before[k] + counted * before[k - 1];
    double *const spent = before;
    before = after;
    after = spent;
  }
  for (size_t k = 0; k < last; k++) count->mass[k] = before[k];
  count->mass[last] = beyond;
}

static double exact_score(const mam_mcsoc_mean_field *mf, terms t) {
  const bool counts_failed = t.slack <= t.need + 1;
  const double budget = counts_failed ? t.slack : t.need;
  histogram primaries, spares;
  count_cores(mf, MAM_PRIMARY, counts_failed, mam_min(budget / t.weight, MAX_COUNTED), &primaries);
  count_cores(mf, MAM_SPARE, counts_failed, budget, &spares);
  // Both are summed, since one minus the other would lose a far tail.
  double within = 0, beyond = 0;
  for (size_t p = 0; p <= primaries.last; p++)
    for (size_t q = 0; q <= spares.last; q++)
      *(t.weight * (double)p + (double)q <= budget ? &within : &beyond) += primaries.mass[p] * spares.mass[q];
  const double works = counts_failed ? within : beyond, fails = counts_failed ? beyond : within;
  const double rarer = mam_min(works, fails);
  return copysign(rarer > 0 ? mam_normal_from_log_tail(log(rarer)) : INFINITY, fails - works);
}

// ---- From three cumulants

typedef struct weighed {
  const mam_mcsoc_mean_field *mf;
  double weight;
} weighed;

MAM_SIMD static void add_cumulants(void *data, mam_span span, double *sums) {
  const weighed *cores = data;
  const double *alive = cores->mf->alive, primary = cores->weight;
  const mam_role *roles = cores->mf->chip->layout.roles;
  double second = 0, third = 0;
#pragma omp simd reduction(+ : second, third)
  for (size_t i = span.begin; i < span.end; i++) {
    const double weight = mam_by_role(roles[i], primary, 1);
    const double variance = weight * weight * alive[i] * (1 - alive[i]);
    second += variance;
    third += variance * weight * (1 - 2 * alive[i]);
  }
  sums[0] += second;
  sums[1] += third;
}

// The continuity correction, for a weight that is a simple fraction and so puts capacities on a lattice.
static double smooth_threshold(terms t) {
  for (int denominator = 1; denominator <= MAX_DENOMINATOR; denominator++) {
    const double steps = t.weight * denominator;
    if (steps > 0.5 && fabs(steps - round(steps)) < 1e-9)
      return (ceil(t.need * denominator) - 0.5) / denominator;
  }
  return t.need;
}

// The saddle point of the shifted Poisson distribution with those cumulants.
static double smooth_score(mam_context *ctx, const mam_mcsoc_mean_field *mf, terms t) {
  double cumulants[2];
  mam_parallel_sum(ctx->threads, mf->chip->layout.grid.size, GRAIN, add_cumulants, &(weighed){mf, t.weight},
                   2, cumulants);
  const double gap = smooth_threshold(t) - t.weight * mf->counts[MAM_PRIMARY] - mf->counts[MAM_SPARE];
  if (cumulants[0] < 1e-100) return copysign(INFINITY, gap);
  const double deviation = sqrt(cumulants[0]), skew = cumulants[1] / cumulants[0] / deviation;
  const double x = gap / deviation, d = mam_max(skew * x, -1 + 1e-9);
  const double bend = fabs(d) < 1e-4 ? 1 - d / 3 : 2 * ((1 + d) * log(1 + d) - d) / (d * d);
  return x * sqrt(bend) + skew / 6;
}

double mam_mcsoc_risk_score(mam_context *ctx, const mam_mcsoc_mean_field *mf) {
  const terms t = terms_of(mf);
  if (t.need <= 0) return -INFINITY;
  if (t.slack < 0) return INFINITY;
  return mam_mcsoc_risk_is_smooth(mf) ? smooth_score(ctx, mf, t) : exact_score(mf, t);
}

double mam_mcsoc_last_capacity(const mam_mcsoc_mean_field *mf) {
  return smooth_threshold(terms_of(mf)) + 0.5;
}
