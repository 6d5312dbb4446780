#include "numerics/root.h"

#include <float.h>

enum { MAX_ROOT_STEPS = 400 };

// Chandrupatla's method: inverse quadratic interpolation where that is safe, else bisection. The root lies
// between a, the newest point, and b; c is the point dropped last.
double mam_find_root_within(mam_function *function, const void *data, double low, double high,
                            double tolerance) {
  double a = low, b = high, fa = function(data, a), fb = function(data, b), share = 0.5;
  const double resolution = DBL_EPSILON * DBL_EPSILON * fabs(high - low);
  for (int step = 0; step < MAX_ROOT_STEPS && fabs(fa) > tolerance && fabs(fb) > tolerance; step++) {
    const double x = a + share * (b - a), fx = function(data, x);
    double c = a, fc = fa;
    if ((fx > 0) != (fa > 0)) {
      c = b, fc = fb;
      b = a, fb = fa;
    }
    a = x, fa = fx;
    const double least = (2 * DBL_EPSILON * fabs(a) + resolution) / fabs(b - a);
    if (!(least < 0.5)) break;
    const double xi = (a - b) / (c - b), phi = (fa - fb) / (fc - fb);
    share = 0.5;
    if (phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi)
      share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb);
    share = fmin(fmax(share, least), 1 - least);
  }
  return fabs(fa) < fabs(fb) ? a : b;
}

double mam_find_root(mam_function *function, const void *data, double low, double high) {
  return mam_find_root_within(function, data, low, high, 0);
}

void mam_find_root_near(double (*function)(void *data, double x), void *data, mam_secant *root) {
  mam_newton search = {root->x, -INFINITY, INFINITY};
  double value = function(data, search.x);
  while (fabs(value) > root->tolerance && search.high - search.low > 1e-12) {
    // Secants may creep towards the root from one side, so every eighth step bisects.
    const bool bisects = search.steps % 8 == 7 && isfinite(value < 0 ? search.high : search.low);
    if (!mam_newton_step(&search, value, bisects ? NAN : fmax(-1, fmin(value / root->slope, 1)))) return;
    const double next = function(data, search.x), slope = (next - value) / (search.x - root->x);
    root->slope = isfinite(slope) && slope > 0 ? slope : 1;
    root->x = search.x;
    value = next;
  }
}

mam_bracket mam_bisect(mam_predicate *holds, void *data, mam_bracket bracket, double width) {
  while (fabs(bracket.after - bracket.before) > width) {
    const double middle = (bracket.before + bracket.after) / 2;
    if (middle == bracket.before || middle == bracket.after || !isfinite(middle)) break;
    *(holds(data, middle) ? &bracket.after : &bracket.before) = middle;
  }
  return bracket;
}
