#include "reliability/rainflow.h"

#include "numerics/simd.h"

#include <math.h>
#include <string.h>

static void count_range(const mam_rainflow *counter, const double *ends, double count) {
  counter->on_cycle(counter->data, fabs(ends[1] - ends[0]), mam_max(ends[0], ends[1]), count);
}

static void count_halves(mam_rainflow *counter, size_t halves) {
  for (size_t i = 0; i < halves; i++) count_range(counter, counter->open + i, 0.5);
  counter->depth -= halves;
  memmove(counter->open, counter->open + halves, counter->depth * sizeof *counter->open);
}

void mam_rainflow_add(mam_rainflow *counter, double value) {
  if (counter->depth == MAM_RAINFLOW_DEPTH) count_halves(counter, MAM_RAINFLOW_DEPTH / 4);
  double *open = counter->open;
  size_t depth = counter->depth;
  if (depth >= 1 && value == open[depth - 1]) return;
  if (depth >= 2 && (value > open[depth - 1]) == (open[depth - 1] > open[depth - 2])) depth--;
  open[depth++] = value;
  // A range closes once those on both sides of it are at least as large.
  for (; depth >= 4; depth -= 2) {
    double *last = open + depth - 4;
    const double inner = fabs(last[2] - last[1]);
    if (inner > fabs(last[1] - last[0]) || inner > fabs(last[3] - last[2])) break;
    count_range(counter, last + 1, 1);
    last[1] = last[3];
  }
  counter->depth = depth;
}

// Replays the open reversals from the highest round to the highest again, which leaves only equal halves.
static void close_loop(mam_rainflow *counter) {
  double loop[MAM_RAINFLOW_DEPTH];
  const size_t length = counter->depth;
  memcpy(loop, counter->open, length * sizeof *loop);
  size_t top = 0;
  for (size_t i = 1; i < length; i++)
    if (loop[i] > loop[top]) top = i;
  counter->depth = 0;
  for (size_t i = 0; i <= length; i++) mam_rainflow_add(counter, loop[(top + i) % length]);
}

void mam_rainflow_finish(mam_rainflow *counter, bool repeats) {
  if (counter->depth == 0) return;
  if (repeats) close_loop(counter);
  count_halves(counter, counter->depth - 1);
  counter->depth = 0;
}
