// When a run is sampled: evenly, logarithmically, or at the times of a list.
#ifndef MAM_RECORD_SAMPLE_TIMES_H
#define MAM_RECORD_SAMPLE_TIMES_H

#include "case/node.h"

typedef struct mam_sample_times {
  size_t count;
  const double *listed; // NULL unless the case lists them
  bool logarithmic;
  double first; // of logarithmic times; 0 for a fixed share of the end
} mam_sample_times;

// From the `time` group of a validated case. A list sets `time.end` to its last time, unless the case gives
// one.
mam_status mam_sample_times_read(mam_context *ctx, mam_node *settings, mam_sample_times *times);
// The time of sample `index` in a run that lasts until `end`. Only a list may stop short of `end`.
double mam_sample_instant(const mam_sample_times *times, double end, size_t index);

#endif
