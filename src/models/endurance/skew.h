// Fits hot and cold data to the numbers of writes that a trace made to its pages.
//
// Under the model a page's count is Poisson, with the mean of its class. A trace misses the pages whose count
// is 0, so maximum likelihood also tells how many pages it would have gone on to write. Taking the pages seen
// as all there are would make every short trace look gentle.
#ifndef MAM_MODELS_ENDURANCE_SKEW_H
#define MAM_MODELS_ENDURANCE_SKEW_H

#include "models/endurance/endurance.h"

typedef struct mam_count_class {
  double writes; // to each page; at least 1
  double pages;
} mam_count_class;

// Hot data alone if the counts are no more uneven than uniform writes make them.
typedef struct mam_skew {
  double pages[MAM_TEMPERATURES], writes[MAM_TEMPERATURES];
} mam_skew;

// `counts` rise. `room` bounds the pages, and is no fewer than those counted.
mam_skew mam_endurance_fit_skew(size_t count, const mam_count_class *counts, double room);
// The share of all writes that went to the most written `share` of the pages.
double mam_endurance_busiest_share(size_t count, const mam_count_class *counts, double share);

#endif
