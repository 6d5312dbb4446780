// Roots of functions of one variable.
#ifndef MAM_NUMERICS_ROOT_H
#define MAM_NUMERICS_ROOT_H

#include <stdbool.h>

typedef double mam_function(const void *data, double x);

// A root between two points at which the function has opposite signs, to nearly full precision.
double mam_find_root(mam_function *function, const void *data, double low, double high);
// The same, but any point serves at which the function is within `tolerance` of 0.
double mam_find_root_within(mam_function *function, const void *data, double low, double high,
                            double tolerance);

typedef bool mam_predicate(void *data, double x);

// A predicate is false at `before` and true at `after`. Either may be the larger.
typedef struct mam_bracket {
  double before, after;
} mam_bracket;

// Halves the bracket until it is at most `width` wide, or its ends are neighbouring doubles.
mam_bracket mam_bisect(mam_predicate *holds, void *data, mam_bracket bracket, double width);

#endif
