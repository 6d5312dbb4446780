#include "output/report/reduce.h"

#include <math.h>

// Frames go first, down to these counts; then locations are pooled. A grid is watched frame by frame, while
// a line of locations is drawn with time as an axis.
enum { GRID_FRAMES = 21, LINE_FRAMES = 201, APART_FRAMES = 5 };

static size_t least(size_t a, size_t b) {
  return a < b ? a : b;
}

static size_t divide_up(size_t a, size_t b) {
  return (a + b - 1) / b;
}

size_t mam_reduce_allowance(const size_t *demands, size_t count, size_t budget) {
  size_t low = 0, high = budget;
  while (low < high) {
    const size_t middle = high - (high - low) / 2;
    size_t total = 0;
    for (size_t i = 0; i < count; i++) total += least(demands[i], middle);
    if (total <= budget) low = middle;
    else high = middle - 1;
  }
  return low;
}

mam_shape mam_reduce_shape(mam_shape shape, mam_shape step) {
  return (mam_shape){divide_up(shape.frames - 1, step.frames) + 1, divide_up(shape.rows, step.rows),
                     divide_up(shape.cols, step.cols)};
}

size_t mam_reduce_frame(mam_shape shape, mam_shape step, size_t kept) {
  return least(kept * step.frames, shape.frames - 1);
}

size_t mam_reduce_frame_step(size_t frames, size_t room) {
  return frames > 2 && frames > room ? divide_up(frames - 1, room > 2 ? room - 1 : 1) : 1;
}

mam_shape mam_reduce_plan(mam_shape shape, size_t most) {
  const size_t frames = least(shape.frames, shape.rows > 1 && shape.cols > 1 ? GRID_FRAMES : LINE_FRAMES);
  mam_shape step = {1, 1, 1};
  size_t locations = 1;
  for (size_t side = MAM_MOST_SHOWN; side > 0; side--) {
    step.rows = divide_up(shape.rows, side);
    step.cols = divide_up(shape.cols, side);
    const mam_shape kept = mam_reduce_shape(shape, step);
    locations = kept.rows * kept.cols;
    if (locations * frames <= most) break;
  }
  step.frames = mam_reduce_frame_step(shape.frames, least(most / locations, MAM_MOST_SHOWN));
  return step;
}

size_t mam_reduce_least_apart(mam_shape shape) {
  return least(shape.frames, APART_FRAMES) * shape.cols;
}

mam_shape mam_reduce_plan_apart(mam_shape shape, size_t most) {
  const size_t row_step = divide_up(shape.rows, least(most / mam_reduce_least_apart(shape), MAM_MOST_SHOWN));
  const size_t room = most / (divide_up(shape.rows, row_step) * shape.cols);
  return (mam_shape){mam_reduce_frame_step(shape.frames, least(room, MAM_MOST_SHOWN)), row_step, 1};
}

typedef struct tile {
  const double *corner;
  size_t rows, cols, stride;
} tile;

static double mean_of(tile cells) {
  double sum = 0, count = 0;
  for (size_t row = 0; row < cells.rows; row++)
    for (size_t col = 0; col < cells.cols; col++) {
      const double value = cells.corner[row * cells.stride + col];
      if (isnan(value)) continue;
      sum += value;
      count++;
    }
  return count > 0 ? sum / count : NAN;
}

static double commonest_of(tile cells) {
  size_t votes[MAM_MOST_CATEGORIES] = {0}, best = 0;
  for (size_t row = 0; row < cells.rows; row++)
    for (size_t col = 0; col < cells.cols; col++) {
      const double value = cells.corner[row * cells.stride + col];
      if (value >= 0 && value < MAM_MOST_CATEGORIES && ++votes[(size_t)value] > votes[best])
        best = (size_t)value;
    }
  return votes[best] ? (double)best : NAN;
}

void mam_reduce_pool(const double *frame, mam_shape shape, mam_shape step, bool categories, double *pooled) {
  for (size_t row = 0; row < shape.rows; row += step.rows)
    for (size_t col = 0; col < shape.cols; col += step.cols) {
      const tile cells = {frame + row * shape.cols + col, least(step.rows, shape.rows - row),
                          least(step.cols, shape.cols - col), shape.cols};
      *pooled++ = categories ? commonest_of(cells) : mean_of(cells);
    }
}

size_t mam_reduce_curve(double *times, double *values, size_t count, size_t most) {
  if (most < 4) most = 4;
  if (count <= most) return count;
  const size_t last = count - 1, stretch = divide_up(count - 2, (most - 2) / 2);
  size_t kept = 1;
  for (size_t start = 1; start < last; start += stretch) {
    size_t low = start, high = start;
    for (size_t i = start; i < least(start + stretch, last); i++) {
      if (values[i] < values[low] || isnan(values[low])) low = i;
      if (values[i] > values[high] || isnan(values[high])) high = i;
    }
    const size_t picks[2] = {least(low, high), low + high - least(low, high)};
    for (int pick = 0; pick < (low == high ? 1 : 2); pick++, kept++) {
      times[kept] = times[picks[pick]];
      values[kept] = values[picks[pick]];
    }
  }
  times[kept] = times[last];
  values[kept] = values[last];
  return kept + 1;
}
