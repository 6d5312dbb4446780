// Brings large arrays down to what a page can hold.
#ifndef MAM_OUTPUT_REPORT_REDUCE_H
#define MAM_OUTPUT_REPORT_REDUCE_H

#include "base/context.h"

enum {
  MAM_MOST_SHOWN = 2048,    // along any dimension of a field: more than a screen resolves
  MAM_MOST_APART = 20000,   // of locations that are never pooled, such as units or nodes
  MAM_MOST_POINTS = 8192,   // of a curve
  MAM_MOST_CATEGORIES = 64, // of a map
};

// An absent dimension has length 1.
typedef struct mam_shape {
  size_t frames, rows, cols;
} mam_shape;

// The largest allowance that lets all `demands`, each cut to it, fit in `budget`.
size_t mam_reduce_allowance(const size_t *demands, size_t count, size_t budget);

// The steps along each dimension that leave at most `most` values, or as few as can be.
mam_shape mam_reduce_plan(mam_shape shape, size_t most);
// Likewise, but with every column kept apart; there must be room for mam_reduce_least_apart(shape) values.
mam_shape mam_reduce_plan_apart(mam_shape shape, size_t most);
size_t mam_reduce_least_apart(mam_shape shape);
// The step that leaves at most `room` of the frames, or the two ends.
size_t mam_reduce_frame_step(size_t frames, size_t room);
// What those steps leave. Of the frames, every step-th is kept, and the last; locations are pooled.
mam_shape mam_reduce_shape(mam_shape shape, mam_shape step);
// The index in the whole series of the `kept`th kept frame.
size_t mam_reduce_frame(mam_shape shape, mam_shape step, size_t kept);

// Pools one frame: each tile becomes the mean of its values that are not NaN, or its commonest category.
void mam_reduce_pool(const double *frame, mam_shape shape, mam_shape step, bool categories, double *pooled);

// Thins a curve in place to at most `most` points (at least 4), keeping both ends and the lowest and highest
// point of each stretch, so that no spike is lost. Gives the number left.
size_t mam_reduce_curve(double *times, double *values, size_t count, size_t most);

#endif
