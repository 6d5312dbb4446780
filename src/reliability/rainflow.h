// Rainflow counting (ASTM E1049) of a signal that arrives a value at a time, in constant memory.
#ifndef MAM_RELIABILITY_RAINFLOW_H
#define MAM_RELIABILITY_RAINFLOW_H

#include <stdbool.h>
#include <stddef.h>

// Only a swing that grows or dies away steadily leaves this many reversals open. The oldest then count as
// half cycles.
enum { MAM_RAINFLOW_DEPTH = 256 };

// `count` is 1 for a whole cycle and 0.5 for a half.
typedef void mam_cycle_handler(void *data, double range, double peak, double count);

// Start with the handler set and the rest zero.
typedef struct mam_rainflow {
  mam_cycle_handler *on_cycle;
  void *data;
  size_t depth;
  double open[MAM_RAINFLOW_DEPTH]; // reversals that are in no cycle yet, then the latest value
} mam_rainflow;

void mam_rainflow_add(mam_rainflow *counter, double value);
// Counts what is still open: as the whole cycles that it forms if the signal `repeats`, otherwise as halves.
void mam_rainflow_finish(mam_rainflow *counter, bool repeats);

#endif
