#include "models/endurance/page_sample.h"

#include <string.h>

enum { SLOT_BITS = 17, SLOTS = 1 << SLOT_BITS };
// Large requests on a small footprint would be slow to count in full, so they thin the sample too, but not
// below a size that still gives the skew to about 2%.
enum { FEWEST_TO_THIN = 8192, PAGES_A_REQUEST = 2, MOST_EFFORT = 1 << 20 };

static const uint64_t GOLDEN = 0x9E3779B97F4A7C15, MIXER = 0xD6E8FEB86659FD93;

static uint64_t hash(unsigned space, uint64_t number) {
  const uint64_t spread = (number ^ (uint64_t)space << 50) * GOLDEN;
  return (spread ^ spread >> 32) * MIXER;
}

// Which half of a run of 2^level pages holds the one that is followed.
static uint64_t chosen_half(unsigned space, unsigned level, uint64_t run) {
  return hash(space, run + level * MIXER) >> 63;
}

mam_status mam_page_sample_open(mam_context *ctx, mam_page_sample *sample) {
  *sample = (mam_page_sample){0};
  MAM_ALLOC(ctx, sample->slots, SLOTS);
  MAM_ALLOC(ctx, sample->kept, MAM_SAMPLE_PAGES);
  return MAM_OK;
}

// The page's slot, or the empty one where it belongs.
static mam_page_count *find(const mam_page_sample *sample, unsigned space, uint64_t page) {
  for (size_t index = hash(space, page) >> (64 - SLOT_BITS);; index = (index + 1) % SLOTS) {
    mam_page_count *slot = &sample->slots[index];
    if (!slot->writes || (slot->page == page && slot->space == space)) return slot;
  }
}

mam_page_count *mam_page_sample_counts(mam_page_sample *sample) {
  size_t count = 0;
  for (size_t index = 0; index < SLOTS; index++)
    if (sample->slots[index].writes) sample->kept[count++] = sample->slots[index];
  return sample->kept;
}

static void thin(mam_page_sample *sample) {
  const mam_page_count *counts = mam_page_sample_counts(sample), *end = counts + sample->pages;
  memset(sample->slots, 0, SLOTS * sizeof *sample->slots);
  const unsigned level = ++sample->level;
  sample->pages = 0;
  sample->effort = 0;
  for (; counts < end; counts++) {
    const uint64_t half = (uint64_t)counts->page >> (level - 1);
    if (half % 2 != chosen_half(counts->space, level, half / 2)) continue;
    *find(sample, counts->space, counts->page) = *counts;
    sample->pages++;
  }
}

// Halves a run down to its followed page; false as soon as that lies outside the request.
static bool followed_page(unsigned space, unsigned level, uint64_t run, uint64_t first, uint64_t last,
                          uint64_t *page) {
  while (level > 0) {
    run = 2 * run + chosen_half(space, level, run);
    level--;
    if (run < first >> level || run > last >> level) return false;
  }
  *page = run;
  return true;
}

static uint64_t runs_of(const mam_page_sample *sample, uint64_t first, uint64_t last) {
  return (last >> sample->level) - (first >> sample->level) + 1;
}

void mam_page_sample_write(mam_page_sample *sample, unsigned space, uint64_t first, uint64_t end) {
  if (first >= end) return;
  const uint64_t last = end - 1;
  if (sample->effort > MOST_EFFORT && sample->pages >= FEWEST_TO_THIN) thin(sample);
  while (sample->pages + runs_of(sample, first, last) > MAM_SAMPLE_PAGES) thin(sample);
  sample->effort += (double)runs_of(sample, first, last) - PAGES_A_REQUEST;
  for (uint64_t run = first >> sample->level, page; run <= last >> sample->level; run++) {
    if (!followed_page(space, sample->level, run, first, last, &page)) continue;
    mam_page_count *slot = find(sample, space, page);
    if (!slot->writes) {
      *slot = (mam_page_count){.page = page & ((UINT64_C(1) << 49) - 1), .space = space % MAM_SAMPLE_SPACES};
      sample->pages++;
    }
    slot->writes += slot->writes < UINT32_MAX;
    slot->valid = true;
  }
}

static void trim_page(mam_page_count *slot) {
  if (!slot->valid) return;
  slot->trims += slot->trims < slot->writes;
  slot->valid = false;
}

void mam_page_sample_trim(mam_page_sample *sample, unsigned space, uint64_t first, uint64_t end) {
  if (first >= end) return;
  const uint64_t last = end - 1;
  if (runs_of(sample, first, last) > MAM_SAMPLE_PAGES / 4) {
    for (mam_page_count *slot = sample->slots; slot < sample->slots + SLOTS; slot++)
      if (slot->space == space && slot->page >= first && slot->page <= last) trim_page(slot);
    return;
  }
  for (uint64_t run = first >> sample->level, page; run <= last >> sample->level; run++)
    if (followed_page(space, sample->level, run, first, last, &page)) trim_page(find(sample, space, page));
}
