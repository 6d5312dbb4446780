// Runs a drive's mean field to the end of its life, and reports on it.
#include "models/endurance/wear.h"

#include <math.h>
#include <string.h>

static const double UNSEEN_TAIL = 1e-5; // the share of blocks that may lie beyond the last class of wear
// Renewal theory needs many sojourns in a life, and a block has about pe_cycles / variation long ones.
static const double ROUGH_VARIATION = 0.05;
static const double MUCH_LEVELING = 0.02; // of the other flash writes

// ---- The end. It sets the times of the samples and the classes of wear, so a first pass looks for it.

typedef struct run_end {
  double written;
  bool failed;
  size_t class_bins; // bins of wear in a class
} run_end;

static mam_status find_end(mam_context *ctx, mam_wear *wear, run_end *end, size_t *steps) {
  const mam_flash *flash = wear->flash;
  const double fatal = flash->limit * flash->spare, asked = flash->end / mam_flash_years(flash);
  mam_counters before = wear->counters;
  for (*steps = 0; wear->counters.retired < fatal && wear->counters.written < asked; ++*steps) {
    MAM_TRY(mam_poll(ctx));
    before = wear->counters;
    MAM_TRY(mam_endurance_wear_step(ctx, wear));
  }
  const mam_counters *after = &wear->counters;
  double life = INFINITY;
  if (after->retired >= fatal)
    life = before.written +
           (after->written - before.written) * (fatal - before.retired) / (after->retired - before.retired);
  *end = (run_end){fmin(life, asked), life <= asked,
                   mam_endurance_wear_top(wear, UNSEEN_TAIL) / MAM_WEAR_CLASSES + 1};
  return MAM_OK;
}

// ---- The second pass, which stops between steps

typedef struct snapshot {
  mam_counters counters;
  double classes[MAM_WEAR_CLASSES];
} snapshot;

typedef struct trajectory {
  mam_wear wear;
  run_end end;
  snapshot before, after; // the ends of the step that holds the last stop
} trajectory;

static void take_snapshot(const trajectory *path, snapshot *seen) {
  seen->counters = mam_endurance_wear_counters(&path->wear);
  mam_endurance_wear_histogram(&path->wear, path->end.class_bins, MAM_WEAR_CLASSES, seen->classes);
}

static double between(double from, double to, double part) {
  return from + part * (to - from);
}

// The drive after the host has written so much, or as it ended if that is sooner.
static mam_status advance_to(mam_context *ctx, trajectory *path, double written, snapshot *seen) {
  mam_wear *wear = &path->wear;
  written = fmin(written, path->end.written);
  while (wear->counters.written < written || wear->counters.written == 0) {
    MAM_TRY(mam_poll(ctx));
    const bool last = wear->counters.written + mam_endurance_wear_span(wear) >= written;
    if (last) take_snapshot(path, &path->before);
    MAM_TRY(mam_endurance_wear_step(ctx, wear));
    if (last) take_snapshot(path, &path->after);
  }
  const mam_counters *a = &path->before.counters, *b = &path->after.counters;
  const double part = (written - a->written) / (b->written - a->written);
  seen->counters = (mam_counters){written,
                                  between(a->programmed, b->programmed, part),
                                  between(a->leveled, b->leveled, part),
                                  between(a->retired, b->retired, part),
                                  between(a->mean, b->mean, part),
                                  between(a->deviation, b->deviation, part)};
  for (size_t i = 0; i < MAM_WEAR_CLASSES; i++)
    seen->classes[i] = between(path->before.classes[i], path->after.classes[i], part);
  return MAM_OK;
}

static mam_status send_samples(mam_context *ctx, const mam_endurance *model, mam_record *record,
                               trajectory *path) {
  const mam_flash *flash = &model->flash;
  const double years = mam_flash_years(flash), fresh = path->wear.table->nodes[0].amplification;
  const double end = isfinite(flash->end) ? flash->end : path->end.written * years;
  mam_counters before;
  for (size_t sample = 0; sample < record->times.count; sample++) {
    const double time = mam_sample_instant(&record->times, end, sample);
    snapshot seen;
    MAM_TRY(advance_to(ctx, path, time / years, &seen));
    double totals[MAM_ENDURANCE_TOTALS];
    mam_endurance_fill_totals(flash, fresh, sample ? &before : NULL, &seen.counters, totals);
    for (size_t i = 0; i < MAM_ENDURANCE_TOTALS; i++) *model->totals[i]->values = totals[i];
    if (model->wear->values) memcpy(model->wear->values, seen.classes, sizeof seen.classes);
    MAM_TRY(mam_record_sample(ctx, record, time));
    before = seen.counters;
  }
  return MAM_OK;
}

static void warn_of_limits(mam_context *ctx, const mam_flash *flash, const mam_steady_table *table,
                           const trajectory *path, const mam_counters *last) {
  if (!path->end.failed)
    mam_warn(ctx,
             "the drive still has %.3g%% of its spare area at time.end, so lifetime, tbw and dwpd were not "
             "reached; leave time.end out to run until it fails",
             100 * (1 - last->retired / flash->spare));
  if (flash->leveling != MAM_LEVELING_STATIC && table->nodes[0].variation > ROUGH_VARIATION * flash->scale)
    mam_warn(ctx,
             "cold blocks are erased only a few times in the drive's life, so the spread of wear and the "
             "lifetime are rough; check them with `mam simulate`");
  if (last->leveled > MUCH_LEVELING * last->programmed)
    mam_warn(
        ctx,
        "leveling moves so much data that it also does some of the collector's work, which the mean field "
        "leaves out; the lifetime may be too short, so check it with `mam simulate` or raise leveling.gap");
}

mam_status mam_endurance_solve(mam_context *ctx, void *instance, mam_record *record) {
  mam_endurance *model = instance;
  const mam_flash *flash = &model->flash;
  mam_steady_table table;
  MAM_TRY(mam_endurance_tabulate(ctx, flash, &table, &record->evaluations));
  record->method = "fixed point";

  trajectory path = {0};
  MAM_TRY(mam_endurance_wear_open(ctx, flash, &table, &path.wear));
  MAM_TRY(find_end(ctx, &path.wear, &path.end, &record->steps));
  const double class_bins = (double)path.end.class_bins;
  for (size_t i = 0; i < MAM_WEAR_CLASSES; i++)
    model->erases[i] = ((double)i * class_bins + (class_bins - 1) / 2) * path.wear.width;

  MAM_TRY(mam_endurance_wear_open(ctx, flash, &table, &path.wear));
  if (record->wants_samples) MAM_TRY(send_samples(ctx, model, record, &path));
  snapshot last;
  MAM_TRY(advance_to(ctx, &path, INFINITY, &last));
  if (model->final_wear->values) memcpy(model->final_wear->values, last.classes, sizeof last.classes);

  double results[MAM_ENDURANCE_RESULTS];
  mam_endurance_fill_results(flash, table.nodes[0].amplification, &last.counters, path.end.failed, results);
  for (size_t i = 0; i < MAM_ENDURANCE_RESULTS; i++) *model->results[i]->values = results[i];
  warn_of_limits(ctx, flash, &table, &path, &last.counters);
  return MAM_OK;
}
