#include "models/power/trace.h"

#include "thermal/assembly.h"

#include <fnmatch.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_WINDOW_VALUES = 1 << 19 };

static const char *const entry_keys[] = {"trace.utilization", "trace.power", "trace.temperature",
                                         "trace.steady"};

static mam_status read_entry(mam_context *ctx, const mam_node *settings, mam_power_trace *trace) {
  for (size_t entry = 0; entry < MAM_COUNT(entry_keys) && !trace->path; entry++) {
    trace->entry = (mam_power_entry)entry;
    trace->path = mam_node_text(settings, entry_keys[entry]);
  }
  struct stat file;
  MAM_REQUIRE(ctx, stat(trace->path, &file) != 0 || S_ISREG(file.st_mode), settings, entry_keys[trace->entry],
              "%s is not a plain file; a trace is read twice, so save it first", trace->path);
  const int scale = mam_node_choice(settings, "trace.scale");
  trace->kind = MAM_TRACE_TEMPERATURE + (scale < 0 ? 0U : (unsigned)scale);
  if (trace->entry == MAM_FROM_UTILIZATION) trace->kind = MAM_TRACE_UTILIZATION;
  if (trace->entry == MAM_FROM_POWER) trace->kind = MAM_TRACE_POWER;
  return MAM_OK;
}

static mam_status read_die(mam_context *ctx, mam_node *settings, mam_power_trace *trace) {
  mam_assembly assembly;
  MAM_TRY(mam_assembly_read(ctx, settings, &assembly));
  const mam_package package = assembly.package;
  trace->floorplan = assembly.floorplan;

  trace->interval = trace->entry == MAM_FROM_STEADY ? 1 : mam_node_number(settings, "trace.interval");
  if (isnan(trace->interval)) {
    MAM_REQUIRE(
        ctx, !isnan(package.interval), settings, "trace.interval",
        "is needed, since a trace does not say how long a row lasts; give it as in \"10 ms\", or name a "
        "thermal.package that has -sampling_intvl");
    trace->interval = package.interval;
    MAM_TRY(mam_node_put_number(ctx, settings, "trace.interval", trace->interval));
  }
  // A row that the warm-up reaches into is left out whole.
  const double skipped = ceil(mam_node_number(settings, "trace.skip") / trace->interval - 1e-6);
  trace->skipped = skipped > 0 ? (size_t)fmin(skipped, MAM_MAX_COUNT) : 0;
  if (!trace->floorplan || trace->entry >= MAM_FROM_TEMPERATURE) return MAM_OK;
  return mam_network_create(ctx, trace->floorplan, &package, &trace->network);
}

// The floorplan's units if there is one; otherwise the file's.
static mam_status name_parts(mam_context *ctx, mam_power *power) {
  mam_power_trace *trace = power->trace;
  if (trace->entry == MAM_FROM_STEADY) {
    mam_steady steady;
    MAM_TRY(mam_steady_read(ctx, trace->path, trace->kind, trace->floorplan, &steady));
    trace->steady = steady.kelvin;
    return mam_power_name_parts(ctx, power, steady.count, steady.names);
  }
  if (trace->floorplan)
    return mam_power_name_parts(ctx, power, trace->floorplan->count, trace->floorplan->names);
  mam_trace *file = NULL;
  MAM_TRY(mam_trace_open(ctx, trace->path, trace->kind, &file));
  return mam_power_name_parts(ctx, power, file->count, file->names);
}

static mam_status find_part(mam_context *ctx, const mam_power *power, const mam_node *key, size_t *part) {
  mam_suggestion suggestion = {.typed = key->name};
  for (*part = 0; *part < power->part_count; ++*part) {
    if (strcmp(power->names[*part], key->name) == 0) return MAM_OK;
    mam_suggestion_offer(&suggestion, power->names[*part]);
  }
  return MAM_REJECT(ctx, key, "", "the floorplan has no such unit; the nearest is %s", suggestion.best);
}

static mam_status list_columns(mam_context *ctx, const mam_power *power) {
  mam_power_trace *trace = power->trace;
  MAM_ALLOC(ctx, trace->fixed_power, power->part_count);
  MAM_ALLOC(ctx, trace->column_parts, power->part_count);
  for (size_t p = 0; p < power->part_count; p++) trace->fixed_power[p] = NAN;
  MAM_EACH_CHILD (fixed, mam_node_find(power->settings, "trace.fixed_power")) {
    size_t part = 0;
    MAM_TRY(find_part(ctx, power, fixed, &part));
    trace->fixed_power[part] = fixed->number;
  }
  for (size_t p = 0; p < power->part_count; p++) {
    if (!isnan(trace->fixed_power[p])) continue;
    if (power->parts[p].passive && trace->entry == MAM_FROM_UTILIZATION) continue;
    trace->column_parts[trace->column_count++] = p;
  }
  MAM_REQUIRE(ctx, trace->column_count > 0, power->settings, "trace.fixed_power",
              "names every unit, which leaves none for the trace");
  return MAM_OK;
}

static mam_status place_core(mam_context *ctx, mam_power *power, const mam_power_core *core) {
  const mam_power_trace *trace = power->trace;
  const char *pattern = mam_node_text(core->settings, "units");
  if (!pattern) pattern = power->core_count == 1 ? "*" : core->name;
  bool placed = false;
  for (size_t column = 0; column < trace->column_count; column++) {
    mam_power_part *part = &power->parts[trace->column_parts[column]];
    if (fnmatch(pattern, part->name, 0) != 0) continue;
    MAM_REQUIRE(ctx, !part->core, core->settings, "units", "\"%s\" matches %s, which cores.%s has taken",
                pattern, part->name, part->core->name);
    part->core = core;
    placed = true;
  }
  MAM_REQUIRE(ctx, placed, core->settings, "units", "\"%s\" matches no column of the trace, such as %s",
              pattern, power->names[trace->column_parts[0]]);
  return MAM_OK;
}

static mam_status place_cores(mam_context *ctx, mam_power *power) {
  const mam_power_trace *trace = power->trace;
  for (size_t c = 0; c < power->core_count; c++) MAM_TRY(place_core(ctx, power, &power->cores[c]));
  for (size_t column = 0; column < trace->column_count; column++)
    MAM_REQUIRE(ctx, power->parts[trace->column_parts[column]].core, power->settings, "cores",
                "no core describes %s; add one, or match it with a core's `units`%s",
                power->names[trace->column_parts[column]],
                trace->floorplan ? ", or give it a trace.fixed_power" : "");
  return MAM_OK;
}

static mam_status read_window(mam_context *ctx, const mam_power *power) {
  mam_power_trace *trace = power->trace;
  const double seconds = mam_node_number(power->settings, "trace.window");
  trace->window = 1;
  if (isnan(seconds)) return MAM_OK;
  const double rows = round(seconds / trace->interval);
  MAM_REQUIRE(ctx, rows >= 1 && fabs(rows * trace->interval - seconds) <= 1e-6 * seconds, power->settings,
              "trace.window", "%g s must be a whole number of rows of %g s", seconds, trace->interval);
  MAM_REQUIRE(ctx, rows * (double)power->part_count <= MAX_WINDOW_VALUES, power->settings, "trace.window",
              "holds %g rows of %zu units; the limit is %d values", rows, power->part_count,
              MAX_WINDOW_VALUES);
  trace->window = (size_t)rows;
  return MAM_OK;
}

static mam_status read_lumps(mam_context *ctx, mam_node *settings, const mam_power *power) {
  MAM_ALLOC(ctx, power->trace->lumps, power->part_count);
  for (size_t p = 0; p < power->part_count; p++) {
    const mam_power_core *core = power->parts[p].core;
    MAM_TRY(mam_power_read_lump(ctx, settings, core ? core->settings : NULL, &power->trace->lumps[p]));
  }
  return MAM_OK;
}

mam_status mam_power_trace_create(mam_context *ctx, mam_node *settings, mam_power *power) {
  enum { REPEAT, HALF };
  MAM_ALLOC(ctx, power->trace, 1);
  mam_power_trace *trace = power->trace;
  trace->repeats = mam_node_choice(settings, "trace.residue") == REPEAT;
  MAM_TRY(read_entry(ctx, settings, trace));
  power->knows_power = trace->entry < MAM_FROM_TEMPERATURE;
  power->knows_delay = trace->entry == MAM_FROM_UTILIZATION;
  MAM_TRY(read_die(ctx, settings, trace));
  return name_parts(ctx, power);
}

mam_status mam_power_trace_connect(mam_context *ctx, mam_node *settings, mam_power *power) {
  mam_power_trace *trace = power->trace;
  MAM_TRY(list_columns(ctx, power));
  MAM_TRY(read_window(ctx, power));
  trace->full_power = mam_node_number(settings, "trace.full_power");
  trace->stress = mam_stress_read(ctx, mam_node_find(settings, "trace"), &power->mechanisms);
  if (trace->entry == MAM_FROM_UTILIZATION) MAM_TRY(place_cores(ctx, power));
  if (power->knows_power && !trace->network) MAM_TRY(read_lumps(ctx, settings, power));
  return MAM_OK;
}
