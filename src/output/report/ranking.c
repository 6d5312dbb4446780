#include "output/report/ranking.h"

#include <math.h>

static size_t copy_finite(const double *values, size_t count, double *finite) {
  size_t kept = 0;
  for (size_t i = 0; i < count; i++)
    if (isfinite(values[i])) finite[kept++] = values[i];
  return kept;
}

static void swap(double *a, double *b) {
  const double held = *a;
  *a = *b;
  *b = held;
}

// Quickselect: the value that sorting would put at `rank`. The pivot's place is scrambled, since fields often
// rise and fall along their locations.
static double value_of_rank(double *values, size_t count, size_t rank) {
  for (size_t low = 0, high = count, scramble = 1;;) {
    scramble = scramble * 1664525 + 1013904223;
    const double pivot = values[low + (scramble >> 4) % (high - low)];
    size_t below = low, above = high;
    for (size_t i = low; i < above;)
      if (values[i] < pivot) swap(&values[i++], &values[below++]);
      else if (values[i] > pivot) swap(&values[i], &values[--above]);
      else i++;
    if (rank < below) high = below;
    else if (rank >= above) low = above;
    else return pivot;
  }
}

void mam_ranking_quartiles(const double *values, size_t count, double *scratch,
                           double quartiles[MAM_QUARTILES]) {
  const size_t finite = copy_finite(values, count, scratch), parts = MAM_QUARTILES - 1;
  for (size_t i = 0; i < MAM_QUARTILES; i++)
    quartiles[i] = finite ? value_of_rank(scratch, finite, (i * (finite - 1) + parts / 2) / parts) : NAN;
}

// Picks `room` values: those beyond `edge` in the direction of `sign`, then the first that equal it.
static void pick_end(const double *values, size_t count, double edge, double sign, size_t room,
                     bool *picked) {
  for (size_t i = 0; i < count; i++)
    if (isfinite(values[i]) && sign * values[i] > sign * edge) {
      picked[i] = true;
      room--;
    }
  for (size_t i = 0; i < count && room > 0; i++)
    if (values[i] == edge) {
      picked[i] = true;
      room--;
    }
}

void mam_ranking_pick(const double *values, size_t count, double *scratch, bool *picked) {
  const size_t finite = copy_finite(values, count, scratch), room = finite < MAM_RANKED ? finite : MAM_RANKED;
  if (finite == 0) return;
  pick_end(values, count, value_of_rank(scratch, finite, finite - room), 1, room, picked);
  pick_end(values, count, value_of_rank(scratch, finite, room - 1), -1, room, picked);
}
