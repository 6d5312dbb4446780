// The Monte Carlo: a scaled-down drive, brought to its steady state and then worn out.
#include "models/endurance/ftl.h"

#include <math.h>

enum { DEFAULT_TRIALS = 4, WRITES_BETWEEN_POLLS = 4096 };
// In erases of the average block.
enum { SHORTEST_SETTLING = 32, LONGEST_SETTLING = 1000, MEASURING = 64 };
static const double COLD_TURNOVERS = 4;

// Blocks of the scaled-down drive, unless the case gives their number.
enum { USUAL_BLOCKS = 1024, SPARE_BLOCKS = 64, HOT_BLOCKS = 512, MOST_PAGES_FOR_HOT = 1 << 20 };
enum { NEARLY_GREEDY = 32 }; // choices

// A greedy collector treats a frontier of few blocks better than one of many, and real drives have many.
static double blocks_for_hot_data(const mam_flash *flash) {
  const mam_collector *collector = &flash->collector;
  const mam_host_load *load = &flash->load;
  const bool greedy = collector->policy == MAM_GC_GREEDY || collector->choices >= NEARLY_GREEDY;
  if (!greedy || !collector->separate || load->hot_writes == 1) return 0;
  return HOT_BLOCKS / fmin(load->hot_data, 1 - load->hot_data);
}

static size_t blocks_of(const mam_flash *flash) {
  if (flash->simulated_blocks) return flash->simulated_blocks;
  const double affordable = MOST_PAGES_FOR_HOT / (double)flash->collector.pages;
  return (size_t)ceil(
      fmax(fmax(USUAL_BLOCKS, SPARE_BLOCKS / flash->spare), fmin(blocks_for_hot_data(flash), affordable)));
}

static mam_status open_monte_carlo(mam_context *ctx, const void *instance, void **worker) {
  const mam_flash *flash = &((const mam_endurance *)instance)->flash;
  mam_ftl *ftl;
  MAM_ALLOC(ctx, ftl, 1);
  *worker = ftl;
  return mam_endurance_ftl_open(ctx, flash, blocks_of(flash), ftl);
}

// Serves the host for so many pages or cycles of the collector, or until the drive fails.
static mam_status serve(mam_context *ctx, mam_ftl *ftl, double pages, double cycles) {
  const uint64_t last = (uint64_t)fmin(round(pages), 0x1p63);
  while (ftl->written < last && (double)ftl->collections < cycles * ftl->blocks && !mam_ftl_failed(ftl)) {
    MAM_TRY(mam_poll(ctx));
    const uint64_t next = ftl->written + WRITES_BETWEEN_POLLS;
    mam_endurance_ftl_serve(ftl, next < last ? next : last);
  }
  return MAM_OK;
}

static void reset_counts(mam_ftl *ftl) {
  ftl->written = ftl->programmed = ftl->collections = 0;
}

// Measures the collector's amplification on the new drive, with no wear.
static mam_status precondition(mam_context *ctx, mam_ftl *ftl, double *amplification) {
  const double hot = ftl->flash->load.hot_writes;
  const double cold_turnover = hot < 1 ? (ftl->rewritten_pages - ftl->hot_pages) / (1 - hot) : 0;
  reset_counts(ftl);
  MAM_TRY(serve(ctx, ftl, INFINITY, SHORTEST_SETTLING));
  MAM_TRY(serve(ctx, ftl, COLD_TURNOVERS * fmax(cold_turnover, ftl->hot_pages / hot), LONGEST_SETTLING));
  reset_counts(ftl);
  MAM_TRY(serve(ctx, ftl, INFINITY, MEASURING));
  *amplification = (double)ftl->programmed / (double)ftl->written;
  reset_counts(ftl);
  return MAM_OK;
}

static mam_status run_trial(mam_context *ctx, void *worker, mam_random *random, mam_trial *trial) {
  mam_ftl *ftl = worker;
  const mam_flash *flash = ftl->flash;
  const double pages_a_year = mam_ftl_raw_pages(ftl) / mam_flash_years(flash);
  if (ftl->blocks < blocks_for_hot_data(flash) / 2)
    mam_warn(ctx,
             "a drive of %zu blocks has too few for each frontier, and may amplify less than a real one; "
             "raise simulate.blocks to %.0f",
             blocks_of(flash), ceil(blocks_for_hot_data(flash)));
  double amplification;
  mam_endurance_ftl_format(ftl, random);
  MAM_TRY(precondition(ctx, ftl, &amplification));
  ftl->wearing = true;

  mam_counters before, now;
  for (size_t sample = 0; sample < trial->sample_count; sample++) {
    MAM_TRY(serve(ctx, ftl, trial->times[sample] * pages_a_year, INFINITY));
    now = mam_endurance_ftl_counters(ftl);
    mam_endurance_fill_totals(flash, amplification, sample ? &before : NULL, &now,
                              trial->totals + sample * MAM_ENDURANCE_TOTALS);
    before = now;
  }
  MAM_TRY(serve(ctx, ftl, flash->end * pages_a_year, INFINITY));
  now = mam_endurance_ftl_counters(ftl);
  mam_endurance_fill_results(flash, amplification, &now, mam_ftl_failed(ftl), trial->results);
  return MAM_OK;
}

const mam_monte_carlo mam_endurance_monte_carlo = {DEFAULT_TRIALS, open_monte_carlo, run_trial};
