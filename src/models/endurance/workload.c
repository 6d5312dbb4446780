// The host's load on a drive: what the case states, and what its trace shows for the rest.
#include "base/units.h"
#include "models/endurance/trace.h"

#include <math.h>

static const double SHORT_TRACE = 3600;     // seconds
static const double LEAST_SHARE = 1e-6;     // of data or writes, as in the ranges of the keys
static const double MOST_TRIM = 0.99;       // likewise
static const double FOOTPRINT_ERROR = 1.05; // that sampling may cause
static const double MOSTLY_SEQUENTIAL = 0.5, MUCH_PADDING = 1.1;

// ---- Traces

typedef struct size_text {
  char text[32];
} size_text;

static size_text size_of(double bytes) {
  static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < MAM_COUNT(units); unit++) bytes /= 1000;
  size_text size;
  mam_print(size.text, sizeof size.text, "%.3g %s", bytes, units[unit]);
  return size;
}

static mam_status scan_trace(mam_context *ctx, const mam_node *keys, const mam_flash *flash,
                             mam_block_trace *trace) {
  const char *path = mam_node_text(keys, "trace");
  mam_trace_options options;
  MAM_TRY(mam_trace_options_read(ctx, keys, &options));
  const mam_trace_query query = {mam_node_text(keys, "trace_device"), (uint64_t)flash->page,
                                 flash->capacity * flash->load.fill, &options};
  const mam_resource *mark = mam_context_mark(ctx);
  const double start = mam_clock(), file_seconds = ctx->file_seconds;
  mam_reader *reader;
  mam_status status = mam_reader_open(ctx, path, &reader);
  if (status == MAM_OK) status = mam_endurance_read_trace(ctx, reader, &query, trace);
  mam_context_rewind(ctx, mark);
  ctx->file_seconds = file_seconds + mam_clock() - start;
  MAM_TRY(status);

  MAM_REQUIRE(ctx, trace->requests > 0, keys, "trace", "%s has no writes, nor any other request", path);
  MAM_REQUIRE(ctx, trace->chosen > 0, keys, "trace_device", "%s has no device \"%.100s\"; it has: %s", path,
              query.device, trace->names);
  MAM_REQUIRE(ctx, trace->writes > 0 || !query.device, keys, "trace_device",
              "%s has no writes to the device \"%.100s\"; its devices are: %s", path, query.device,
              trace->names);
  MAM_REQUIRE(ctx, trace->writes > 0, keys, "trace",
              "%s has no writes among its %.0f requests, read in the %s format, so it wears nothing", path,
              trace->requests, trace->format->name);
  return MAM_OK;
}

// The trace's length in seconds: NaN if it has none, which is an error unless the case gives the rate.
static mam_status time_trace(mam_context *ctx, const mam_node *keys, const mam_block_trace *trace,
                             double *seconds) {
  const char *unit = mam_node_text(keys, "trace_time_unit"), *path = mam_node_text(keys, "trace");
  const bool has_rate = mam_node_find(keys, "writes");
  double tick = trace->format->tick;
  if (tick > 0 && unit)
    mam_warn(ctx, "%s: has no effect, since the %s format has its own unit of time",
             mam_node_place(keys, "trace_time_unit").text, trace->format->name);
  else if (unit) MAM_TRY(mam_units_factor(ctx, unit, "s", &tick));
  MAM_REQUIRE(
      ctx, tick > 0 || has_rate, keys, "trace",
      "%s is a %s trace, which states no time unit; set workload.trace_time_unit to s, ms, us or ns (its "
      "times span %.6g), or give workload.writes",
      path, trace->format->name, trace->ticks);
  *seconds = trace->ticks * tick;
  if (*seconds >= 1e-9 && *seconds <= 1e12) return MAM_OK;
  MAM_REQUIRE(ctx, has_rate, keys, "trace",
              "%s %s, so it has no write rate; give workload.writes, as in \"100 GB/day\"", path,
              *seconds > 1 ? "spans more time than any trace can" : "has no timestamps that differ");
  mam_warn(ctx, "%s has %s, so trace_duration and trace_write_rate are unknown; workload.writes is the rate",
           path, tick > 0 ? "no usable timestamps" : "no time unit");
  *seconds = NAN;
  return MAM_OK;
}

static mam_status add_results(mam_context *ctx, mam_record *record, const mam_block_trace *trace,
                              double seconds) {
  const struct {
    mam_result description;
    double value;
  } figures[] = {
      {{"trace_bytes_written", "bytes that the trace writes", "byte"}, trace->bytes},
      {{"trace_writes", "write requests in the trace"}, trace->writes},
      {{"trace_duration", "length of the trace", "s"}, seconds},
      {{"trace_write_rate", "write rate of the trace", "GB/day"},
       trace->bytes / 1e9 / seconds * MAM_SECONDS_PER_DAY},
      {{"trace_footprint", "distinct pages that the trace writes", "byte"}, trace->footprint},
      {{"trace_skew", "share of writes to the most written fifth of the footprint"}, trace->busiest},
  };
  for (size_t i = 0; i < MAM_COUNT(figures); i++)
    MAM_TRY(mam_record_add_value(ctx, record, figures[i].description, figures[i].value));
  return MAM_OK;
}

static void note_trace(mam_buffer *notes, const mam_node *keys, const mam_block_trace *trace) {
  const char *device = mam_node_text(keys, "trace_device");
  mam_buffer_print(notes, "Trace: %s; %.0f bytes in %.0f writes, %.0f%% sequential", trace->description,
                   trace->bytes, trace->writes, 100 * trace->sequential);
  if (trace->heading_lines)
    mam_buffer_print(notes, "; lines of heading passed over: %zu", trace->heading_lines);
  mam_buffer_add(notes, ".\n");
  if (device)
    mam_buffer_print(notes, "Devices: %zu of %zu, matching \"%s\".\n", trace->chosen, trace->devices, device);
  else if (trace->devices > 1)
    mam_buffer_print(notes,
                     "Devices: all %zu share the drive, each with addresses of its own (%s); "
                     "workload.trace_device picks one.\n",
                     trace->devices, trace->names);
}

static void warn_of_trace(mam_context *ctx, const mam_node *keys, const mam_block_trace *trace,
                          double seconds, double room) {
  if (seconds < SHORT_TRACE && !mam_node_find(keys, "writes"))
    mam_warn(ctx,
             "years are extrapolated from a trace of only %.4g seconds, as if it ran day and night; give "
             "workload.writes if you know the long-run rate",
             seconds);
  if (trace->footprint > FOOTPRINT_ERROR * room)
    mam_warn(ctx,
             "the trace's footprint of %s does not fit in the %s of the drive, and is shrunk to it; raise "
             "drive.capacity, or pick a workload.trace_device",
             size_of(trace->footprint).text, size_of(room).text);
  if (trace->sequential > MOSTLY_SEQUENTIAL)
    mam_warn(ctx,
             "%.0f%% of the trace's bytes are written sequentially, but the model scatters them, so it may "
             "overstate the amplification",
             100 * trace->sequential);
  if (trace->touched > MUCH_PADDING * trace->bytes)
    mam_warn(ctx,
             "the trace writes parts of pages, which are taken as merged; a drive that programs each page "
             "whole writes %.2f times as much",
             trace->touched / trace->bytes);
}

static double within(double value, double low, double high) {
  return fmax(low, fmin(value, high));
}

static mam_status load_from_trace(mam_context *ctx, const mam_node *keys, mam_record *record,
                                  mam_flash *flash) {
  mam_block_trace trace;
  double seconds;
  MAM_TRY(scan_trace(ctx, keys, flash, &trace));
  MAM_TRY(time_trace(ctx, keys, &trace, &seconds));
  MAM_TRY(add_results(ctx, record, &trace, seconds));
  mam_host_load *load = &flash->load;
  const double room = flash->capacity * load->fill;
  note_trace(&record->notes, keys, &trace);
  warn_of_trace(ctx, keys, &trace, seconds, room);

  load->rate = trace.bytes / seconds * MAM_SECONDS_PER_YEAR;
  load->fixed = trace.active > (1 - LEAST_SHARE) * room ? 0 : fmin(1 - trace.active / room, 1 - LEAST_SHARE);
  load->trim = fmin(trace.trim, MOST_TRIM);
  if (trace.hot_data < 1) {
    load->hot_writes = within(trace.hot_writes, LEAST_SHARE, 1 - LEAST_SHARE);
    load->hot_data = within(trace.hot_data, LEAST_SHARE, 1 - LEAST_SHARE);
  }
  return MAM_OK;
}

static void note_load(mam_buffer *notes, const mam_flash *flash) {
  const mam_host_load *load = &flash->load;
  mam_buffer_print(notes, "Workload as modelled: %s a day onto %s",
                   size_of(load->rate / MAM_DAYS_PER_YEAR).text,
                   size_of(flash->capacity * load->fill * (1 - load->fixed)).text);
  if (load->hot_writes < 1)
    mam_buffer_print(notes, ", %.3g%% of it onto the hot %.3g%%", 100 * load->hot_writes,
                     100 * load->hot_data);
  else mam_buffer_add(notes, ", uniformly");
  mam_buffer_print(notes, "; static %.4g, trim %.3g.\n", load->fixed, load->trim);
}

// ---- Keys

static void read_over(const mam_node *keys, const char *path, double factor, double *value) {
  if (mam_node_find(keys, path)) *value = mam_node_number(keys, path) * factor;
}

static mam_status load_from_keys(mam_context *ctx, const mam_node *keys, mam_host_load *load) {
  read_over(keys, "writes", MAM_DAYS_PER_YEAR, &load->rate);
  read_over(keys, "static", 1, &load->fixed);
  read_over(keys, "trim", 1, &load->trim);
  read_over(keys, "hot.writes", 1, &load->hot_writes);
  read_over(keys, "hot.data", 1, &load->hot_data);
  MAM_REQUIRE(ctx, load->hot_data < 1 || load->hot_writes == 1, keys, "hot.data",
              "1 leaves no cold data for the other %.3g of the writes; it must be below 1",
              1 - load->hot_writes);
  // Cold data that takes no writes is static.
  if (load->hot_writes == 1) {
    load->fixed += (1 - load->fixed) * (1 - load->hot_data);
    load->hot_data = 1;
  }
  return MAM_OK;
}

mam_status mam_endurance_read_load(mam_context *ctx, mam_node *settings, mam_record *record,
                                   mam_flash *flash) {
  mam_node *keys = mam_node_find(settings, "workload");
  flash->load = (mam_host_load){.fill = mam_node_number(keys, "fill"), .hot_writes = 1, .hot_data = 1};
  const bool traced = mam_node_find(keys, "trace");
  if (traced) MAM_TRY(load_from_trace(ctx, keys, record, flash));
  static const char *const trace_keys[] = {"trace_time_unit", "trace_device", MAM_TRACE_FORMAT_KEY_NAMES};
  for (size_t i = 0; i < MAM_COUNT(trace_keys); i++)
    MAM_REQUIRE(ctx, traced || !mam_node_find(keys, trace_keys[i]), keys, trace_keys[i],
                "needs workload.trace");
  if (!traced && !mam_node_find(keys, "writes")) {
    MAM_TRY(mam_node_put_number(ctx, keys, "writes", flash->capacity));
    mam_buffer_add(&record->notes, "Without workload.writes, lifetime is for one drive write a day.\n");
  }
  MAM_TRY(load_from_keys(ctx, keys, &flash->load));
  if (traced) note_load(&record->notes, flash);
  return record->notes.status;
}
