#include "models/mcsoc/powers.h"

#include "base/cache.h"
#include "case/value.h"
#include "numerics/simd.h"
#include "thermal/table.h"
#include "thermal/trace.h"

#include <math.h>

typedef struct request {
  const char *path;
  size_t skipped; // rows
  const mam_floorplan *floorplan;
} request;

static mam_status average_trace(mam_context *ctx, const request *asked, double *means) {
  const mam_floorplan *floorplan = asked->floorplan;
  mam_trace *trace;
  mam_name_index index;
  size_t *places;
  double *sums;
  MAM_TRY(mam_trace_open(ctx, asked->path, MAM_TRACE_POWER, &trace));
  MAM_TRY(mam_name_index_create(ctx, floorplan->count, floorplan->names, &index));
  MAM_ALLOC(ctx, places, trace->count);
  MAM_ALLOC(ctx, sums, trace->count);
  for (size_t k = 0; k < trace->count; k++)
    MAM_TRY(mam_name_index_require(&index, trace->reader, trace->names[k], floorplan->path, &places[k]));
  for (;;) {
    const double *row;
    MAM_TRY(mam_trace_next(ctx, trace, &row));
    if (!row) break;
    if (trace->rows > asked->skipped) mam_simd_axpy(trace->count, 1, row, sums);
  }
  MAM_CHECK(ctx, trace->rows > asked->skipped, MAM_ERROR_INPUT, "%s: power.skip leaves none of its %zu rows",
            asked->path, trace->rows);
  for (size_t k = 0; k < trace->count; k++)
    means[places[k]] = sums[k] / (double)(trace->rows - asked->skipped);
  return MAM_OK;
}

static mam_status build_means(mam_context *ctx, const void *data, const void **value) {
  const request *asked = data;
  double *means;
  MAM_ALLOC(ctx, means, asked->floorplan->count);
  *value = means;
  for (size_t place = 0; place < asked->floorplan->count; place++) means[place] = NAN;
  const mam_resource *mark = mam_context_mark(ctx);
  MAM_TRY(average_trace(ctx, asked, means));
  mam_context_rewind(ctx, mark);
  return MAM_OK;
}

static mam_status read_means(mam_context *ctx, const mam_node *power, const char *name,
                             const mam_assembly *assembly, const double **means) {
  const request asked = {mam_node_text(power, name), mam_node_count(power, "skip"), assembly->floorplan};
  const char *key;
  const void *value = NULL;
  if (asked.path) {
    MAM_TRY(mam_text_format(ctx, &key, "mean power\n%s\n%zu\n%s", asked.path, asked.skipped, assembly->key));
    MAM_TRY(mam_cache_get(ctx, key, build_means, &asked, &value));
  }
  *means = value;
  return MAM_OK;
}

mam_status mam_mcsoc_traced_read(mam_context *ctx, const mam_node *settings, const mam_assembly *assembly,
                                 mam_mcsoc_traced *traced) {
  const mam_node *power = mam_node_find(settings, "power");
  MAM_TRY(read_means(ctx, power, "working", assembly, &traced->working));
  MAM_TRY(read_means(ctx, power, "idle", assembly, &traced->idle));
  if (traced->working || traced->idle) return MAM_OK;
  return mam_value_warn_unused(ctx, settings, "power.skip", " without power.working or power.idle");
}

// `key` is the entry's, and `trace_key` the one under `power` that stands in for it.
static mam_status share(mam_context *ctx, const mam_floorplan *floorplan, size_t count,
                        const mam_mcsoc_claim *claims, const char *key, const char *trace_key,
                        const double *traced, double *watts) {
  const mam_node *given = mam_node_find(claims->entry, key);
  MAM_REQUIRE(ctx, given || traced, claims->entry, key,
              "missing; give it in watts, or a power trace as power.%s", trace_key);
  const double area = mam_mcsoc_area_of(floorplan, count, claims);
  for (size_t k = 0; k < count; k++) {
    watts[k] = given ? given->number * (mam_mcsoc_area_of(floorplan, 1, &claims[k]) / area)
                     : traced[claims[k].place];
    MAM_REQUIRE(ctx, !isnan(watts[k]), claims->entry, key, "missing, and power.%s has no column %.200s",
                trace_key, floorplan->names[claims[k].place]);
  }
  return MAM_OK;
}

mam_status mam_mcsoc_powers_share(mam_context *ctx, const mam_floorplan *floorplan, mam_mcsoc_traced traced,
                                  size_t count, const mam_mcsoc_claim *claims, double *working,
                                  double *idle) {
  MAM_TRY(share(ctx, floorplan, count, claims, claims->kind ? "working" : "power", "working", traced.working,
                working));
  if (claims->kind) return share(ctx, floorplan, count, claims, "idle", "idle", traced.idle, idle);
  for (size_t k = 0; k < count; k++) idle[k] = working[k];
  return MAM_OK;
}
