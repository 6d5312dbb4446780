// Counts the writes to each page of a trace in bounded memory, by spatial sampling.
//
// It follows one page, chosen by a hash, in each aligned run of 2^level pages, and raises the level when its
// table fills. A page that is followed now was followed at every lower level, so its count is complete.
#ifndef MAM_MODELS_ENDURANCE_PAGE_SAMPLE_H
#define MAM_MODELS_ENDURANCE_PAGE_SAMPLE_H

#include "base/context.h"

#include <stdint.h>

enum { MAM_SAMPLE_SPACES = 1 << 14, MAM_SAMPLE_PAGES = 1 << 16 };

typedef struct mam_page_count {
  uint64_t page : 49, space : 14, valid : 1;
  uint32_t writes, trims; // no writes in an empty slot; trims count only while the page is valid
} mam_page_count;

typedef struct mam_page_sample {
  mam_page_count *slots, *kept;
  size_t pages; // followed
  unsigned level;
  double effort; // pages counted at this level, beyond an allowance for each request
} mam_page_sample;

mam_status mam_page_sample_open(mam_context *ctx, mam_page_sample *sample);
// Pages from `first` to before `end`, in one of several address spaces.
void mam_page_sample_write(mam_page_sample *sample, unsigned space, uint64_t first, uint64_t end);
void mam_page_sample_trim(mam_page_sample *sample, unsigned space, uint64_t first, uint64_t end);
// The `pages` counts, in no order, for the caller to rearrange.
mam_page_count *mam_page_sample_counts(mam_page_sample *sample);

#endif
