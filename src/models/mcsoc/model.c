// The `mcsoc` model: how long a many-core chip carries its load.
#include "models/mcsoc/model.h"

#include "models/mcsoc/lifetime.h"
#include "models/mcsoc/series.h"

#include <math.h>

extern const char mam_mcsoc_starter[];

// No silicon works above this, so the thermal constants were meant for another chip.
static const double implausible_kelvin = 500;

typedef struct mcsoc {
  mam_mcsoc_chip chip; // first: the Monte Carlo and the optimizer take the instance as a chip
  mam_mcsoc_series series;
  mam_result *mttd, *mttf, *peak_temperature, *shares[MAM_MECHANISM_KINDS];
} mcsoc;

static mam_status describe_results(mam_context *ctx, mcsoc *model, mam_record *record) {
  const mam_mechanisms *mechanisms = &model->chip.mechanisms;
  const mam_result mttd = {"mttd", "mean time to degradation", "year", .is_instant = true};
  const mam_result mttf = {"mttf", "mean time to failure", "year", .is_instant = true, .sampled = true};
  const mam_result peak = {"peak_temperature", "hottest core until degradation", "K"};
  const mam_result load = {"load", "total load at the start", "cores"};
  MAM_TRY(mam_record_add_result(ctx, record, mttd, &model->mttd));
  MAM_TRY(mam_record_add_result(ctx, record, mttf, &model->mttf));
  MAM_TRY(mam_record_add_result(ctx, record, peak, &model->peak_temperature));
  MAM_TRY(mam_record_add_value(ctx, record, load, model->chip.load));
  for (size_t m = 0; m < mechanisms->count && mechanisms->count > 1; m++) {
    mam_result share = {.sampled = true};
    MAM_TRY(mam_text_format(ctx, &share.name, "share_%s", mechanisms->items[m].name));
    MAM_TRY(mam_text_format(ctx, &share.about, "share of failures by %s", mechanisms->items[m].about));
    MAM_TRY(mam_record_add_result(ctx, record, share, &model->shares[m]));
  }
  return MAM_OK;
}

static mam_status create(mam_context *ctx, mam_node *settings, mam_record *record, void **instance) {
  mcsoc *model;
  MAM_ALLOC(ctx, model, 1);
  *instance = model;
  MAM_TRY(mam_mcsoc_chip_read(ctx, settings, &model->chip));
  MAM_TRY(describe_results(ctx, model, record));
  if (model->chip.policy == MAM_LOAD_UNIFORM && model->chip.layout.spares > 0)
    mam_buffer_add(
        &record->notes,
        "Under the uniform policy spares work like primaries, wherever they are; see workload.policy.\n");
  MAM_TRY(record->notes.status);
  return mam_mcsoc_series_describe(ctx, &model->chip, record, &model->series);
}

static void warn_of(mam_context *ctx, const mam_mcsoc_chip *chip, const mam_mcsoc_lifetime *found) {
  if (isnan(found->mttd) && isfinite(chip->end))
    mam_warn(ctx,
             "mttd and mttf were not reached: the chip still carries its load at time.end, %g years; raise "
             "it or leave it out",
             chip->end);
  else if (isnan(found->mttd) || isnan(found->mttf))
    mam_warn(ctx, "%s not reached: the cores stop aging, or the load vanishes",
             isnan(found->mttd) ? "mttd and mttf were" : "mttf was");
  if (found->peak_temperature > implausible_kelvin)
    mam_warn(ctx,
             "a core reaches %.0f K; check that the thermal constants, c4 above all, belong to a chip of "
             "this size",
             found->peak_temperature);
}

// To two digits, so that the samples fall on round times.
static double round_up(double time) {
  const double unit = pow(10, floor(log10(time)) - 1), units = ceil(time / unit);
  return unit < 1 ? units / round(1 / unit) : units * unit;
}

static mam_status solve(mam_context *ctx, void *instance, mam_record *record) {
  const mcsoc *model = instance;
  const mam_mcsoc_chip *chip = &model->chip;
  mam_mcsoc_lifetime found;
  MAM_TRY(mam_mcsoc_lifetime_solve(ctx, chip, MAM_MCSOC_TO_MTTF, record, &found));
  warn_of(ctx, chip, &found);
  *model->mttd->values = found.mttd;
  *model->mttf->values = found.mttf;
  *model->peak_temperature->values = found.peak_temperature;
  for (size_t m = 0; m < MAM_MECHANISM_KINDS && model->shares[m]; m++)
    *model->shares[m]->values = found.shares[m];
  if (!record->wants_samples) return MAM_OK;

  // The samples are a second run: their times depend on the results, which must not depend on them.
  const double span = fmax(found.span, found.mttd);
  MAM_REQUIRE(ctx, isfinite(chip->end) || span > 0, record->settings, "time.end",
              "is needed for samples, since this chip never ends");
  return mam_mcsoc_series_send(ctx, chip, &model->series, found.rates,
                               isfinite(chip->end) ? chip->end : round_up(span), record);
}

const mam_model mam_mcsoc_model = {
    .name = "mcsoc",
    .summary = "lifetime of a many-core chip, by spare layout, load policy and heat",
    .time_unit = "year",
    .keys = mam_mcsoc_keys,
    .starter = mam_mcsoc_starter,
    .create = create,
    .solve = solve,
    .monte_carlo = &mam_mcsoc_monte_carlo,
    .optimize = mam_mcsoc_optimize,
};
