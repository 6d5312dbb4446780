// Runs a drive's mean field to the end of its life, and reports on it.
#include "models/endurance/model.h"

#include "models/endurance/wear.h"
#include "models/endurance/workload.h"

#include <math.h>
#include <string.h>

extern const char mam_endurance_starter[];

static const double UNSEEN_TAIL = 1e-5; // the share of blocks that may lie beyond the last class of wear
// Renewal theory needs many stays in a life, and a block has about pe_cycles / variation long ones.
static const double ROUGH_VARIATION = 0.05;
static const double MUCH_LEVELING = 0.02; // of the other flash writes

static mam_status describe_variables(mam_context *ctx, mam_record *record, mam_endurance *model) {
  for (size_t i = 0; i < MAM_ENDURANCE_TOTALS; i++)
    MAM_TRY(mam_record_add_variable(ctx, record, mam_endurance_totals[i], &model->totals[i]));
  const mam_dimension *erases;
  MAM_TRY(mam_record_add_dimension(
      ctx, (mam_dimension){"erases", "erase count", MAM_WEAR_CLASSES, "cycles", model->erases}, &erases));
  MAM_TRY(mam_record_add_variable(
      ctx, record,
      (mam_variable){MAM_FIELD, "wear", "share of blocks by erase count", NULL, {erases}, .featured = true},
      &model->wear));
  return mam_record_add_variable(
      ctx, record,
      (mam_variable){MAM_CONSTANT, "final_wear", "share of blocks by erase count at the end", NULL, {erases}},
      &model->final_wear);
}

static mam_status create(mam_context *ctx, mam_node *settings, mam_record *record, void **instance) {
  mam_endurance *model;
  MAM_ALLOC(ctx, model, 1);
  *instance = model;
  mam_flash *flash = &model->flash;
  MAM_TRY(mam_endurance_read(ctx, settings, flash));
  model->samples = mam_node_count(settings, "time.samples");
  for (size_t i = 0; i < MAM_ENDURANCE_RESULTS; i++)
    MAM_TRY(mam_record_add_result(ctx, record, mam_endurance_results[i], &model->results[i]));
  MAM_TRY(mam_record_add_value(
      ctx, record, (mam_result){"spare_factor", "spare area as a share of raw flash"}, flash->spare));
  MAM_TRY(mam_record_add_value(ctx, record,
                               (mam_result){"overprovisioning", "spare area as a share of the capacity"},
                               flash->spare / (1 - flash->spare)));
  MAM_TRY(mam_endurance_read_load(ctx, settings, record, flash));
  return describe_variables(ctx, record, model);
}

// ---- The end. It sets the times of the samples and the classes of wear, so a first pass looks for it.

typedef struct ending {
  double written;
  bool failed;
  size_t class_bins; // bins of wear in a class
} ending;

static mam_status find_end(mam_context *ctx, mam_wear *wear, ending *end, size_t *steps) {
  const mam_flash *flash = wear->flash;
  const double fatal = flash->limit * flash->spare, asked = flash->end / mam_flash_years(flash);
  mam_tally before = wear->tally;
  for (*steps = 0; wear->tally.retired < fatal && wear->tally.written < asked; ++*steps) {
    MAM_TRY(mam_poll(ctx));
    before = wear->tally;
    MAM_TRY(mam_endurance_wear_step(ctx, wear));
  }
  const mam_tally *after = &wear->tally;
  double life = INFINITY;
  if (after->retired >= fatal)
    life = before.written +
           (after->written - before.written) * (fatal - before.retired) / (after->retired - before.retired);
  *end = (ending){fmin(life, asked), life <= asked,
                  mam_endurance_wear_top(wear, UNSEEN_TAIL) / MAM_WEAR_CLASSES + 1};
  return MAM_OK;
}

// ---- The second pass, which stops between steps

typedef struct view {
  mam_tally tally;
  double classes[MAM_WEAR_CLASSES];
} view;

typedef struct walk {
  mam_wear wear;
  ending end;
  view before, after; // the ends of the step that holds the last stop
} walk;

static void look(const walk *path, view *seen) {
  seen->tally = mam_endurance_wear_tally(&path->wear);
  mam_endurance_wear_histogram(&path->wear, path->end.class_bins, MAM_WEAR_CLASSES, seen->classes);
}

static double between(double from, double to, double part) {
  return from + part * (to - from);
}

// The drive after the host has written so much, or as it ended if that is sooner.
static mam_status walk_to(mam_context *ctx, walk *path, double written, view *seen) {
  mam_wear *wear = &path->wear;
  written = fmin(written, path->end.written);
  while (wear->tally.written < written || wear->tally.written == 0) {
    MAM_TRY(mam_poll(ctx));
    const bool last = wear->tally.written + mam_endurance_wear_span(wear) >= written;
    if (last) look(path, &path->before);
    MAM_TRY(mam_endurance_wear_step(ctx, wear));
    if (last) look(path, &path->after);
  }
  const mam_tally *a = &path->before.tally, *b = &path->after.tally;
  const double part = (written - a->written) / (b->written - a->written);
  seen->tally = (mam_tally){written,
                            between(a->programmed, b->programmed, part),
                            between(a->leveled, b->leveled, part),
                            between(a->retired, b->retired, part),
                            between(a->mean, b->mean, part),
                            between(a->deviation, b->deviation, part)};
  for (size_t i = 0; i < MAM_WEAR_CLASSES; i++)
    seen->classes[i] = between(path->before.classes[i], path->after.classes[i], part);
  return MAM_OK;
}

static mam_status send_samples(mam_context *ctx, const mam_endurance *model, mam_record *record, walk *path) {
  const mam_flash *flash = &model->flash;
  const double years = mam_flash_years(flash), fresh = path->wear.curve->nodes[0].amplification;
  const double end = isfinite(flash->end) ? flash->end : path->end.written * years;
  mam_tally before;
  for (size_t sample = 0; sample < model->samples; sample++) {
    const double time = mam_sample_instant(end, model->samples, sample);
    view seen;
    MAM_TRY(walk_to(ctx, path, time / years, &seen));
    double totals[MAM_ENDURANCE_TOTALS];
    mam_endurance_fill_totals(flash, fresh, sample ? &before : NULL, &seen.tally, totals);
    for (size_t i = 0; i < MAM_ENDURANCE_TOTALS; i++) *model->totals[i]->values = totals[i];
    if (model->wear->values) memcpy(model->wear->values, seen.classes, sizeof seen.classes);
    MAM_TRY(mam_record_sample(ctx, record, time));
    before = seen.tally;
  }
  return MAM_OK;
}

static void warn_of_limits(mam_context *ctx, const mam_flash *flash, const mam_gc_curve *curve,
                           const walk *path, const mam_tally *last) {
  if (!path->end.failed)
    mam_warn(ctx,
             "the drive still has %.3g%% of its spare area at time.end, so lifetime, tbw and dwpd were not "
             "reached; leave time.end out to run until it fails",
             100 * (1 - last->retired / flash->spare));
  if (flash->leveling != MAM_LEVELING_STATIC && curve->nodes[0].variation > ROUGH_VARIATION * flash->scale)
    mam_warn(ctx,
             "cold blocks are erased only a few times in the drive's life, so the spread of wear and the "
             "lifetime are rough; check them with `mam simulate`");
  if (last->leveled > MUCH_LEVELING * last->programmed)
    mam_warn(
        ctx,
        "leveling moves so much data that it also does some of the collector's work, which the mean field "
        "leaves out; the lifetime may be too short, so check it with `mam simulate` or raise leveling.gap");
}

static mam_status solve(mam_context *ctx, void *instance, mam_record *record) {
  mam_endurance *model = instance;
  const mam_flash *flash = &model->flash;
  mam_gc_curve curve;
  MAM_TRY(mam_endurance_curve_make(ctx, flash, &curve, &record->evaluations));
  record->method = "fixed point";

  walk path = {0};
  MAM_TRY(mam_endurance_wear_open(ctx, flash, &curve, &path.wear));
  MAM_TRY(find_end(ctx, &path.wear, &path.end, &record->steps));
  const double class_bins = (double)path.end.class_bins;
  for (size_t i = 0; i < MAM_WEAR_CLASSES; i++)
    model->erases[i] = ((double)i * class_bins + (class_bins - 1) / 2) * path.wear.width;

  MAM_TRY(mam_endurance_wear_open(ctx, flash, &curve, &path.wear));
  if (record->wants_samples) MAM_TRY(send_samples(ctx, model, record, &path));
  view last;
  MAM_TRY(walk_to(ctx, &path, INFINITY, &last));
  if (model->final_wear->values) memcpy(model->final_wear->values, last.classes, sizeof last.classes);

  double results[MAM_ENDURANCE_RESULTS];
  mam_endurance_fill_results(flash, curve.nodes[0].amplification, &last.tally, path.end.failed, results);
  for (size_t i = 0; i < MAM_ENDURANCE_RESULTS; i++) *model->results[i]->values = results[i];
  warn_of_limits(ctx, flash, &curve, &path, &last.tally);
  return MAM_OK;
}

const mam_model mam_endurance_model = {
    .name = "endurance",
    .summary = "write amplification and life of a real SSD, from a workload or a block trace",
    .time_unit = "year",
    .keys = mam_endurance_keys,
    .starter = mam_endurance_starter,
    .create = create,
    .solve = solve,
    .monte_carlo = &mam_endurance_monte_carlo,
};
