#include "record/sample_times.h"

#include "case/value.h"

#include <math.h>
#include <string.h>

static const double default_first_share = 1e-4;

static mam_status read_list(mam_context *ctx, mam_node *settings, const mam_node *list,
                            mam_sample_times *times) {
  double *listed;
  size_t count = 0;
  MAM_ALLOC(ctx, listed, list->count);
  MAM_EACH_CHILD (item, list) {
    MAM_REQUIRE(ctx, count == 0 || item->number > listed[count - 1], item, "",
                "found %g after %g; sample times must rise", item->number, listed[count - 1]);
    listed[count++] = item->number;
  }
  *times = (mam_sample_times){count, listed};
  const double last = listed[count - 1];
  MAM_REQUIRE(ctx, last > 0, list, "", "needs a time after 0");
  if (!mam_node_given(settings, "time.end")) {
    mam_node_remove(mam_node_find(settings, "time.end"));
    MAM_TRY(mam_node_put_default(ctx, settings, "time.end", last));
  }
  // An end that is absent, or is a word, gives NaN.
  MAM_REQUIRE(ctx, !(last > mam_node_number(settings, "time.end")), list->last, "",
              "%g is after time.end, %g", last, mam_node_number(settings, "time.end"));
  MAM_TRY(mam_value_warn_unused(ctx, settings, "time.spacing", ", since time.samples is a list"));
  return mam_value_warn_unused(ctx, settings, "time.first", ", since time.samples is a list");
}

mam_status mam_sample_times_read(mam_context *ctx, mam_node *settings, mam_sample_times *times) {
  const mam_node *samples = mam_node_find(settings, "time.samples");
  if (samples && samples->type == MAM_NODE_LIST) return read_list(ctx, settings, samples, times);
  const char *spacing = mam_node_text(settings, "time.spacing");
  *times = (mam_sample_times){mam_node_count(settings, "time.samples"),
                              .logarithmic = spacing && strcmp(spacing, "log") == 0};
  if (!times->logarithmic)
    return mam_value_warn_unused(ctx, settings, "time.first", " unless time.spacing is log");
  if (!mam_node_given(settings, "time.first")) return MAM_OK;
  times->first = mam_node_number(settings, "time.first");
  MAM_REQUIRE(ctx, times->first * (1 + 1e-6) < mam_node_number(settings, "time.end"), settings, "time.first",
              "needs a later time.end");
  return MAM_OK;
}

double mam_sample_instant(const mam_sample_times *times, double end, size_t index) {
  if (times->listed) return times->listed[index];
  if (index + 1 >= times->count) return end;
  const double intervals = (double)(times->count - 1);
  if (times->logarithmic) {
    const double first = times->first > 0 ? times->first : default_first_share * end;
    return first * pow(10, (log10(end) - log10(first)) * (double)index / intervals);
  }
  // Multiplying first keeps round times exact, unless it overflows.
  const double product = end * (double)index;
  return isfinite(product) ? product / intervals : end / intervals * (double)index;
}
