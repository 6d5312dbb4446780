// The table is piecewise Chebyshev in x = log(time). There every lifetime distribution is smooth, even one
// whose density has a pole at 0, and a heavy tail is short.
#include "reliability/survival.h"

#include "numerics/simd.h"

#include <math.h>
#include <string.h>

enum { DEGREE = 16, TERMS = DEGREE + 1, BATCH = MAM_KRONROD_POINTS, MAX_SPLITS = 14, MAX_PANELS = 4096 };

#define DEFAULT_TOLERANCE 1e-11
#define MIDDLE 0.2      // any reliability this close to a half stands for the median
#define FARTHEST 690.0  // the log of a time that is safely within the range of a double
#define TAIL_SHARE 0.01 // of the tolerance: what each end may cut off

typedef struct panel {
  double from, to;
  double values[TERMS], densities[TERMS]; // coefficients
} panel;

struct mam_survival {
  panel *panels;
  size_t count, capacity;  // no panels: it never falls
  double from, to, median; // logs of time
  double beyond;           // the value after `to`: 0, unless the curve never gets there
  double mean, tolerance;
};

// ---- Reading

static const panel *panel_at(const mam_survival *survival, double x) {
  size_t low = 0, high = survival->count - 1;
  while (low < high) {
    const size_t middle = (low + high) / 2;
    if (x > survival->panels[middle].to) low = middle + 1;
    else high = middle;
  }
  return &survival->panels[low];
}

static double place_in(const panel *piece, double x) {
  return (2 * x - piece->from - piece->to) / (piece->to - piece->from);
}

static double value_at(const mam_survival *survival, double x) {
  if (x <= survival->from) return 1;
  if (x >= survival->to) return survival->beyond;
  const panel *piece = panel_at(survival, x);
  const double z = place_in(piece, x);
  double sum = 0, previous = 0;
  for (size_t k = DEGREE; k > 0; k--) {
    const double next = piece->values[k] - previous + 2 * z * sum;
    previous = sum;
    sum = next;
  }
  return mam_min(1, mam_max(0, piece->values[0] - previous + z * sum));
}

// Clenshaw's recurrence is one long chain of operations, so a batch runs its chains side by side.
MAM_SIMD static void read_batch(const mam_survival *survival, bool density, const double *x, double *y) {
  const double *series[BATCH];
  double z[BATCH], sum[BATCH] = {0}, previous[BATCH] = {0};
  const panel *piece = survival->panels;
  for (size_t i = 0; i < BATCH; i++) {
    const double inside = mam_min(survival->to, mam_max(survival->from, x[i]));
    if (inside < piece->from || inside > piece->to) piece = panel_at(survival, inside);
    series[i] = density ? piece->densities : piece->values;
    z[i] = place_in(piece, inside);
  }
  for (size_t k = DEGREE; k > 0; k--) {
    for (size_t i = 0; i < BATCH; i++) {
      const double next = series[i][k] - previous[i] + 2 * z[i] * sum[i];
      previous[i] = sum[i];
      sum[i] = next;
    }
  }
  const double before = density ? 0 : 1, after = density ? 0 : survival->beyond;
  for (size_t i = 0; i < BATCH; i++) {
    const double value = series[i][0] - previous[i] + z[i] * sum[i];
    y[i] = x[i] <= survival->from ? before : x[i] >= survival->to ? after : value;
  }
}

void mam_survival_values(const mam_survival *survival, const double *log_times, double *values) {
  if (survival->count > 0) read_batch(survival, false, log_times, values);
  else
    for (size_t i = 0; i < BATCH; i++) values[i] = 1;
}

void mam_survival_densities(const mam_survival *survival, const double *log_times, double *densities) {
  if (survival->count > 0) read_batch(survival, true, log_times, densities);
  else memset(densities, 0, BATCH * sizeof *densities);
}

double mam_survival_at(const mam_survival *survival, double time) {
  return time > 0 ? value_at(survival, log(time)) : 1;
}

double mam_survival_mean(const mam_survival *survival) {
  return survival->mean;
}

double mam_survival_start(const mam_survival *survival) {
  return exp(survival->from);
}

double mam_survival_end(const mam_survival *survival) {
  return exp(survival->to);
}

static void time_alive(const void *data, const double *x, double *y) {
  double times[BATCH];
  read_batch(data, false, x, y);
  mam_simd_exp(BATCH, x, times);
  for (size_t i = 0; i < BATCH; i++) y[i] *= times[i];
}

double mam_survival_mean_until(const mam_survival *survival, double time) {
  double sum = fmin(time, exp(survival->from));
  const double x = log(time), tolerance = survival->tolerance * exp(fmin(x, survival->median));
  for (size_t i = 0; i < survival->count && survival->panels[i].from < x; i++) {
    const panel *piece = &survival->panels[i];
    sum += mam_integrate_batches(time_alive, survival, piece->from, fmin(x, piece->to), tolerance);
  }
  return x > survival->to && survival->beyond > 0 ? sum + survival->beyond * (time - exp(survival->to)) : sum;
}

typedef struct level {
  const mam_survival *survival;
  double reliability;
} level;

static double above_level(const void *data, double x) {
  const level *wanted = data;
  return value_at(wanted->survival, x) - wanted->reliability;
}

double mam_survival_time(const mam_survival *survival, double reliability) {
  if (survival->beyond >= reliability) return INFINITY;
  return exp(mam_find_root(above_level, &(level){survival, reliability}, survival->from, survival->to));
}

// ---- Tabulating

typedef struct builder {
  mam_context *ctx;
  mam_function *reliability;
  const void *data;
  mam_survival *survival;
  double bulk; // a lower bound of the mean. At later times, errors count in proportion to the time.
  double cosines[2 * DEGREE];
  double *bracket; // the nearest points seen before and after the middle of the fall
  int direction;   // in which an end is sought
} builder;

static double sample(const builder *build, double x) {
  return build->reliability(build->data, exp(x));
}

static double tolerance_at(const builder *build, double x) {
  return build->survival->tolerance * fmin(1, build->bulk * exp(-x));
}

// Interpolates at the extrema, which include both ends, so that the table is continuous.
static void interpolate(const builder *build, panel *piece) {
  const double middle = (piece->from + piece->to) / 2, half = (piece->to - piece->from) / 2;
  double values[TERMS];
  for (size_t j = 0; j < TERMS; j++) values[j] = sample(build, middle + half * build->cosines[j]);
  for (size_t k = 0; k < TERMS; k++) {
    double sum = (values[0] + (k % 2 ? -1 : 1) * values[DEGREE]) / 2;
    for (size_t j = 1; j < DEGREE; j++) sum += values[j] * build->cosines[j * k % (2 * DEGREE)];
    piece->values[k] = sum * (k % DEGREE ? 2.0 : 1.0) / DEGREE;
  }
  for (size_t k = DEGREE; k > 0; k--)
    piece->densities[k - 1] =
        (k < DEGREE ? piece->densities[k + 1] : 0) - 2 * (double)k * piece->values[k] / half;
  piece->densities[0] /= 2;
}

static mam_status cover(const builder *build, double from, double to, int splits) {
  MAM_TRY(mam_poll(build->ctx));
  mam_survival *survival = build->survival;
  panel piece = {.from = from, .to = to};
  interpolate(build, &piece);
  const double error = fabs(piece.values[DEGREE]) + fabs(piece.values[DEGREE - 1]);
  MAM_CHECK(build->ctx, isfinite(error) && survival->count < MAX_PANELS, MAM_ERROR_RUN,
            "the reliability is not a smooth function near time %g", exp(from));
  if (error > tolerance_at(build, to) && splits < MAX_SPLITS) {
    MAM_TRY(cover(build, from, (from + to) / 2, splits + 1));
    return cover(build, (from + to) / 2, to, splits + 1);
  }
  MAM_RESERVE(build->ctx, survival->panels, survival->count + 1, survival->capacity);
  survival->panels[survival->count++] = piece;
  return MAM_OK;
}

static double above_half(const void *data, double x) {
  const builder *build = data;
  const double excess = sample(build, x) - 0.5;
  if (fabs(excess) > MIDDLE) build->bracket[excess < 0] = x;
  return excess;
}

// False if the curve never falls to a half.
static bool find_middle(const builder *build, double *middle) {
  double low = -1, high = 1;
  while (low > -FARTHEST && sample(build, low) < 0.5) high = low, low = fmax(2 * low, -FARTHEST);
  while (sample(build, high) > 0.5) {
    if (high >= FARTHEST) return false;
    low = high, high = fmin(2 * high, FARTHEST);
  }
  build->bracket[0] = low, build->bracket[1] = high;
  *middle = mam_find_root_within(above_half, build, low, high, MIDDLE);
  return true;
}

static bool negligible_beyond(void *data, double x) {
  builder *build = data;
  const double value = sample(build, x);
  build->bulk = fmax(build->bulk, value * exp(x));
  if (build->direction < 0) return 1 - value <= TAIL_SHARE * build->survival->tolerance;
  return value <= TAIL_SHARE * tolerance_at(build, x);
}

static double find_end(builder *build, int direction) {
  build->direction = direction;
  double step = fmax(build->bracket[1] - build->bracket[0], 1e-12);
  mam_bracket end = {build->survival->median, build->survival->median + direction * step};
  while (fabs(end.after) < FARTHEST && !negligible_beyond(build, end.after)) {
    step *= 2;
    end = (mam_bracket){end.after, end.after + direction * step};
  }
  if (fabs(end.after) >= FARTHEST) return direction * (FARTHEST + 1);
  return mam_bisect(negligible_beyond, build, end, step / 10).after;
}

// Each side of the middle starts as three pieces, since a curve never fits fewer.
static mam_status cover_side(const builder *build, double from, double to, double first, double second) {
  const double edges[] = {from, from + first * (to - from), from + second * (to - from), to};
  for (size_t i = 0; i + 1 < MAM_COUNT(edges); i++) MAM_TRY(cover(build, edges[i], edges[i + 1], 0));
  return MAM_OK;
}

mam_status mam_survival_tabulate_within(mam_context *ctx, mam_function *reliability, const void *data,
                                        double tolerance, const mam_survival **survival) {
  mam_survival *made;
  MAM_ALLOC(ctx, made, 1);
  *made =
      (mam_survival){.from = INFINITY, .to = INFINITY, .beyond = 1, .mean = INFINITY, .tolerance = tolerance};
  *survival = made;
  builder build = {
      .ctx = ctx, .reliability = reliability, .data = data, .survival = made, .bracket = (double[2]){0}};
  for (size_t j = 0; j < MAM_COUNT(build.cosines); j++) build.cosines[j] = cos(M_PI * (double)j / DEGREE);

  if (!find_middle(&build, &made->median)) return MAM_OK;
  build.bulk = 0.3 * exp(made->median);
  made->from = find_end(&build, -1);
  made->to = find_end(&build, 1);
  made->beyond = made->to > FARTHEST ? sample(&build, made->to) : 0;
  MAM_TRY(cover_side(&build, made->from, made->median, 0.6, 0.85));
  MAM_TRY(cover_side(&build, made->median, made->to, 0.3, 0.65));
  made->mean = mam_survival_mean_until(made, INFINITY);
  return MAM_OK;
}

mam_status mam_survival_tabulate(mam_context *ctx, mam_function *reliability, const void *data,
                                 const mam_survival **survival) {
  return mam_survival_tabulate_within(ctx, reliability, data, DEFAULT_TOLERANCE, survival);
}

// ---- Sums

// The first lifetime is b and the second must outlast t - b. The variable is w = log(b / (t - b)), in which
// the integrand is smooth at both ends.
typedef struct convolution {
  const mam_survival *first, *second;
  double log_time, tolerance;
  bool early; // integrates the probability of failure, which is then the smaller one
} convolution;

static void convolution_terms(const void *data, const double *w, double *y) {
  const convolution *sum = data;
  double rest[BATCH], log_first[BATCH], log_second[BATCH], alive[BATCH];
  mam_simd_exp(BATCH, w, rest);
  for (size_t i = 0; i < BATCH; i++) rest[i] = 1 / (1 + rest[i]);
  mam_simd_log(BATCH, rest, log_second);
  for (size_t i = 0; i < BATCH; i++) {
    log_second[i] += sum->log_time;
    log_first[i] = log_second[i] + w[i];
  }
  read_batch(sum->first, true, log_first, y);
  read_batch(sum->second, false, log_second, alive);
  for (size_t i = 0; i < BATCH; i++) y[i] *= rest[i] * (sum->early ? 1 - alive[i] : alive[i]);
}

// The w at which the first lifetime is exp(x).
static double split_at(double x, double log_time) {
  return x < log_time ? x - log_time - log(-expm1(x - log_time)) : INFINITY;
}

static double sum_reliability(const void *data, double time) {
  convolution sum = *(const convolution *)data;
  const mam_survival *first = sum.first, *second = sum.second;
  sum.log_time = log(time);
  sum.early = time < exp(first->median) + exp(second->median);
  const double from =
      fmax(-FARTHEST, fmax(split_at(first->from, sum.log_time), -split_at(second->to, sum.log_time)));
  const double to =
      fmin(FARTHEST, fmin(split_at(first->to, sum.log_time), -split_at(second->from, sum.log_time)));
  if (!(from < to)) return sum.early;
  // The rule's estimate overstates its error by far more than this factor.
  const double tolerance = 100 * sum.tolerance * fmin(1, (first->mean + second->mean) / time);
  double integral = 0;
  for (double w = from; w < to;) {
    const double next = mam_next_split(w, to);
    integral += mam_integrate_batches(convolution_terms, &sum, w, next, tolerance);
    w = next;
  }
  const double edge = value_at(first, sum.log_time - log1p(exp(sum.early ? -from : -to)));
  return sum.early ? edge - integral : edge + integral;
}

mam_status mam_survival_add(mam_context *ctx, const mam_survival *first, const mam_survival *second,
                            const mam_survival **sum) {
  if (first->count == 0 || second->count == 0) {
    *sum = first->count == 0 ? first : second;
    return MAM_OK;
  }
  const convolution terms = {
      .first = first, .second = second, .tolerance = fmax(first->tolerance, second->tolerance)};
  return mam_survival_tabulate_within(ctx, sum_reliability, &terms, terms.tolerance, sum);
}
