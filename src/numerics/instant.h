// Comparisons of times that allow for rounding.
#ifndef MAM_NUMERICS_INSTANT_H
#define MAM_NUMERICS_INSTANT_H

#include <math.h>
#include <stdbool.h>

// True if two times differ by rounding alone, as 3 * 0.1 and 0.3 do.
static inline bool mam_same_instant(double a, double b) {
  return a == b || fabs(a - b) <= 1e-13 * fmin(fabs(a), fabs(b));
}

// A time before `time` that no longer counts as the same instant.
static inline double mam_instant_before(double time) {
  return time - 1.2e-13 * fabs(time);
}

// True if something scheduled for `instant` is due by `time`.
static inline bool mam_is_due(double instant, double time) {
  return instant <= time || mam_same_instant(instant, time);
}

#endif
