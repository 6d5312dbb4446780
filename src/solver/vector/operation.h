// An operation on whole arrays of one length.
#ifndef MAM_SOLVER_VECTOR_OPERATION_H
#define MAM_SOLVER_VECTOR_OPERATION_H

typedef enum mam_array_code {
  MAM_ARRAY_FILL,         // z = a
  MAM_ARRAY_SCALE,        // z = a x
  MAM_ARRAY_SHIFT,        // z = a + x
  MAM_ARRAY_COMBINE,      // z = a x + b y
  MAM_ARRAY_MULTIPLY,     // z = x y
  MAM_ARRAY_DIVIDE,       // z = x / y
  MAM_ARRAY_ABSOLUTE,     // z = |x|
  MAM_ARRAY_INVERT,       // z = 1 / x
  MAM_ARRAY_WEIGH,        // z = 1 / (a |x| + b)
  MAM_ARRAY_WEIGH_SCALED, // z = 1 / (a |x| + b y)
  MAM_ARRAY_DOT,          // the sum of a x y
  MAM_ARRAY_SQUARES,      // the sum of (x y)^2
} mam_array_code;

// Two arrays are the same or do not overlap.
typedef struct mam_operation {
  mam_array_code code;
  double a, b;
  const double *x, *y;
  double *z; // NULL for a sum
} mam_operation;

#endif
