#include "output/netcdf.h"

#include "base/netcdf_lock.h"
#include "case/write.h"
#include "output/json.h"

#include <math.h>
#include <netcdf.h>
#include <string.h>

// A chunk holds about CHUNK_VALUES values: many samples of a small variable, or some rows of a large one.
enum { CHUNK_VALUES = 1 << 16, MAX_CHUNK_SAMPLES = 128, DEFLATE_LEVEL = 1, NAME_BYTES = 200 };
enum { FILE_METADATA = 1 << 15, VARIABLE_METADATA = 1 << 14, ENTRY_METADATA = 128 }; // bytes

// A variable on its way to the file. Samples wait until they fill a chunk, which is then compressed once.
typedef struct stream {
  const mam_variable *variable;
  const char *name;
  int id;
  size_t depth;    // samples in a chunk
  double *waiting; // NULL at a depth of 1
} stream;

typedef struct writer {
  mam_context *ctx;
  mam_staged *file;
  size_t expected_samples;
  int id, time_dimension;
  bool open;
  double now;
  mam_variable time;
  stream *streams; // the first is time
  size_t stream_count, samples;
  size_t metadata; // bytes: a bound on what HDF5 may still hold back of headers and indices
} writer;

static mam_status check(const writer *w, int code) {
  if (code == NC_NOERR) return MAM_OK;
  return MAM_FAIL(w->ctx, MAM_ERROR_OUTPUT, "cannot write %s: %s", w->file->path, nc_strerror(code));
}

// HDF5 crashes when it closes a file after a failed write, so it must never meet a full disk.
static mam_status make_room(const writer *w, size_t bytes) {
  return mam_staged_reserve(w->ctx, w->file,
                            w->metadata + bytes + bytes / 64); // deflate may grow data a little
}

static mam_status add_metadata(writer *w, size_t bytes) {
  w->metadata += bytes + ENTRY_METADATA;
  return make_room(w, 0);
}

#define NC(call) MAM_TRY(check(w, call))

static mam_status put_text(writer *w, int variable, const char *name, const char *text) {
  if (!text) return MAM_OK;
  MAM_TRY(mam_text_as_utf8(w->ctx, text, &text));
  MAM_TRY(add_metadata(w, strlen(text)));
  return check(w, nc_put_att_text(w->id, variable, name, strlen(text), text));
}

// xarray turns a variable into time spans if its unit is a plural of time, and into dates if it says "since".
static mam_status put_unit(writer *w, int variable, const char *unit) {
  static const char *const spans[] = {"days",         "hours",        "minutes",    "seconds",
                                      "milliseconds", "microseconds", "nanoseconds"};
  char text[NAME_BYTES];
  mam_print(text, sizeof text, "%s", unit && *unit ? unit : "1");
  for (size_t i = 0; i < MAM_COUNT(spans); i++)
    if (strcmp(text, spans[i]) == 0) text[strlen(text) - 1] = '\0';
  for (char *since; (since = strstr(text, "since"));)
    memcpy(since, "after", strlen("after")); // NOLINT(*-terminated-result)
  return put_text(w, variable, "units", text);
}

static bool names_variable(const writer *w, const char *name) {
  int id;
  return nc_inq_varid(w->id, name, &id) == NC_NOERR;
}

static bool names_attribute(const writer *w, const char *name) {
  int id;
  return nc_inq_attid(w->id, NC_GLOBAL, name, &id) == NC_NOERR;
}

// `wanted` in the characters that every tool takes, behind `prefix` for as long as it is taken.
static mam_status free_name(const writer *w, bool (*taken)(const writer *, const char *), const char *prefix,
                            const char *wanted, const char **name) {
  char plain[NAME_BYTES];
  mam_print(plain, sizeof plain, "%s%s", mam_is_letter(*wanted) ? "" : prefix, wanted);
  for (char *at = plain; *at; at++)
    if (!mam_is_letter(*at) && !mam_is_digit(*at)) *at = '_';
  MAM_TRY(mam_text_format(w->ctx, name, "%s", plain));
  if (taken(w, *name)) MAM_TRY(mam_text_format(w->ctx, name, "%s%s", prefix, plain));
  for (int n = 2; taken(w, *name); n++) MAM_TRY(mam_text_format(w->ctx, name, "%s%s_%d", prefix, plain, n));
  return MAM_OK;
}

// ---- Definitions

static mam_status put_labels(writer *w, const mam_dimension *dimension, int dimension_id) {
  const char *name, **labels;
  int id;
  MAM_ALLOC(w->ctx, labels, dimension->length);
  for (size_t i = 0; i < dimension->length; i++)
    MAM_TRY(mam_text_as_utf8(w->ctx, dimension->labels[i], &labels[i]));
  MAM_TRY(mam_text_format(w->ctx, &name, "%s_name", dimension->name));
  MAM_TRY(add_metadata(w, dimension->length * (NAME_BYTES + ENTRY_METADATA)));
  NC(nc_def_var(w->id, name, NC_STRING, 1, &dimension_id, &id));
  MAM_TRY(put_text(w, id, "long_name", dimension->about ? dimension->about : dimension->name));
  return check(w, nc_put_var_string(w->id, id, labels));
}

static mam_status define_dimension(writer *w, const mam_dimension *dimension) {
  int dimension_id, id;
  if (nc_inq_dimid(w->id, dimension->name, &dimension_id) == NC_NOERR) return MAM_OK;
  MAM_TRY(add_metadata(w, dimension->length * sizeof(double)));
  NC(nc_def_dim(w->id, dimension->name, dimension->length, &dimension_id));
  NC(nc_def_var(w->id, dimension->name, dimension->coordinates ? NC_DOUBLE : NC_INT, 1, &dimension_id, &id));
  MAM_TRY(put_text(w, id, "long_name", dimension->about ? dimension->about : dimension->name));
  MAM_TRY(put_unit(w, id, dimension->unit));
  return dimension->labels ? put_labels(w, dimension, dimension_id) : MAM_OK;
}

// The variable's dimensions in the file, and the extent of `samples` samples of it. Gives their number.
static int shape_of(const writer *w, const mam_variable *variable, size_t samples, int *ids, size_t *extent) {
  int rank = 0;
  if (variable->kind != MAM_CONSTANT) ids[0] = w->time_dimension, extent[rank++] = samples;
  for (size_t d = 0; d < mam_variable_rank(variable); d++, rank++) {
    if (nc_inq_dimid(w->id, variable->dimensions[d]->name, &ids[rank]) != NC_NOERR) ids[rank] = -1;
    extent[rank] = variable->dimensions[d]->length;
  }
  return rank;
}

static mam_status define_storage(writer *w, stream *out) {
  const mam_variable *variable = out->variable;
  const size_t fitting =
      variable->kind == MAM_CONSTANT ? 1 : CHUNK_VALUES / (variable->size ? variable->size : 1);
  const size_t expected = w->expected_samples;
  out->depth = fitting < 1 ? 1 : fitting < MAX_CHUNK_SAMPLES ? fitting : MAX_CHUNK_SAMPLES;
  if (expected && expected < out->depth) out->depth = expected;
  if (out->depth > 1) MAM_ALLOC(w->ctx, out->waiting, out->depth * variable->size);

  int ids[MAM_MAX_RANK + 1];
  size_t chunk[MAM_MAX_RANK + 1], room = CHUNK_VALUES;
  const int rank = shape_of(w, variable, out->depth, ids, chunk);
  for (int d = rank - 1; d >= 0; d--) {
    if (chunk[d] > room) chunk[d] = room;
    if (chunk[d] < 1) chunk[d] = 1;
    room /= chunk[d];
  }
  NC(nc_def_var(w->id, out->name, NC_DOUBLE, rank, ids, &out->id));
  if (rank == 0) return MAM_OK;
  NC(nc_def_var_chunking(w->id, out->id, NC_CHUNKED, chunk));
  NC(nc_def_var_deflate(w->id, out->id, NC_SHUFFLE, 1, DEFLATE_LEVEL));
  // Whole chunks are written and none is read back, so a cache would only cost memory and delay the writes.
  return check(w, nc_set_var_chunk_cache(w->id, out->id, 1, 1, 1));
}

static mam_status put_flags(writer *w, const stream *out) {
  size_t count = 1;
  for (const char *at = out->variable->flags; *at; at++) count += *at == ' ';
  double *values;
  MAM_ALLOC(w->ctx, values, count);
  for (size_t i = 0; i < count; i++) values[i] = (double)i;
  NC(nc_put_att_double(w->id, out->id, "flag_values", NC_DOUBLE, count, values));
  return put_text(w, out->id, "flag_meanings", out->variable->flags);
}

static mam_status define_variable(writer *w, stream *out) {
  static const char *const kinds[] = {"total", "field", "constant"}, *const prefixes[] = {"total_", "field_",
                                                                                          "constant_"};
  static const double missing = NAN;
  static const int yes = 1;
  const mam_variable *variable = out->variable;
  MAM_TRY(free_name(w, names_variable, prefixes[variable->kind], variable->name, &out->name));
  MAM_TRY(define_storage(w, out));
  MAM_TRY(put_text(w, out->id, "long_name", variable->about ? variable->about : variable->name));
  MAM_TRY(put_unit(w, out->id, variable->unit));
  if (variable == &w->time) return MAM_OK;
  NC(nc_def_var_fill(w->id, out->id, NC_FILL, &missing));
  MAM_TRY(put_text(w, out->id, "mam_kind", kinds[variable->kind]));
  MAM_TRY(put_text(w, out->id, "mam_name", variable->name));
  if (variable->featured) NC(nc_put_att_int(w->id, out->id, "mam_featured", NC_INT, 1, &yes));
  return variable->flags ? put_flags(w, out) : MAM_OK;
}

static mam_status link_companion(writer *w, const stream *out) {
  for (size_t i = 0; i < w->stream_count; i++)
    if (w->streams[i].variable == out->variable->of)
      MAM_TRY(put_text(w, out->id, "mam_of", w->streams[i].name));
  return put_text(w, out->id, "mam_role", out->variable->role);
}

static void abandon(void *data) {
  const writer *w = data;
  if (!w->open) return;
  mam_netcdf_lock();
  nc_abort(w->id); // the run has failed already, and the file is about to be removed
  mam_netcdf_unlock();
}

static mam_status define_file(writer *w) {
  MAM_TRY(add_metadata(w, FILE_METADATA + w->stream_count * VARIABLE_METADATA));
  NC(nc_create(w->file->aside, NC_NETCDF4 | NC_CLOBBER, &w->id));
  w->open = true;
  MAM_TRY(mam_defer(w->ctx, abandon, w));
  NC(nc_def_dim(w->id, "time", NC_UNLIMITED, &w->time_dimension));
  MAM_TRY(define_variable(w, &w->streams[0]));
  for (size_t i = 1; i < w->stream_count; i++) {
    const mam_variable *variable = w->streams[i].variable;
    for (size_t d = 0; d < mam_variable_rank(variable); d++)
      MAM_TRY(define_dimension(w, variable->dimensions[d]));
  }
  // Totals come last, so that a field keeps a name that the two share.
  for (int totals = 0; totals <= 1; totals++)
    for (size_t i = 1; i < w->stream_count; i++)
      if ((w->streams[i].variable->kind == MAM_TOTAL) == totals) MAM_TRY(define_variable(w, &w->streams[i]));
  for (size_t i = 1; i < w->stream_count; i++)
    if (w->streams[i].variable->of) MAM_TRY(link_companion(w, &w->streams[i]));
  return check(w, nc_enddef(w->id));
}

// ---- Values

static mam_status make_room_for_values(writer *w, const stream *out) {
  const size_t values = out->depth * out->variable->size;
  w->metadata += (1 + 2 * values / CHUNK_VALUES) * ENTRY_METADATA;
  return make_room(w, (values > CHUNK_VALUES ? values + CHUNK_VALUES : values) * sizeof(double));
}

// Writes the last `count` samples.
static mam_status put_samples(writer *w, const stream *out, size_t count) {
  int ids[MAM_MAX_RANK + 1];
  size_t start[MAM_MAX_RANK + 1] = {w->samples - count}, extent[MAM_MAX_RANK + 1];
  shape_of(w, out->variable, count, ids, extent);
  MAM_TRY(make_room_for_values(w, out));
  NC(nc_put_vara_double(w->id, out->id, start, extent, out->waiting ? out->waiting : out->variable->values));
  return mam_poll(w->ctx);
}

static mam_status put_sample(writer *w) {
  w->samples++;
  for (size_t i = 0; i < w->stream_count; i++) {
    const stream *out = &w->streams[i];
    const size_t size = out->variable->size, slot = (w->samples - 1) % out->depth;
    if (out->variable->kind == MAM_CONSTANT) continue;
    if (out->waiting) memcpy(out->waiting + slot * size, out->variable->values, size * sizeof(double));
    if (slot + 1 == out->depth) MAM_TRY(put_samples(w, out, out->depth));
  }
  return MAM_OK;
}

// At the end, since a model may learn its coordinates as it solves.
static mam_status put_coordinates(writer *w, const mam_dimension *dimension) {
  int id, *indices;
  NC(nc_inq_varid(w->id, dimension->name, &id));
  if (dimension->coordinates) return check(w, nc_put_var_double(w->id, id, dimension->coordinates));
  const mam_resource *mark = mam_context_mark(w->ctx);
  MAM_ALLOC(w->ctx, indices, dimension->length);
  for (size_t i = 0; i < dimension->length; i++) indices[i] = (int)i;
  NC(nc_put_var_int(w->id, id, indices));
  mam_context_rewind(w->ctx, mark);
  return MAM_OK;
}

static mam_status put_result(writer *w, const char *wanted, size_t size, const double *values,
                             const char **name) {
  MAM_TRY(free_name(w, names_attribute, "result_", wanted, name));
  MAM_TRY(add_metadata(w, size * sizeof *values));
  return check(w, nc_put_att_double(w->id, NC_GLOBAL, *name, NC_DOUBLE, size, values));
}

static mam_status put_globals(writer *w, const mam_record *record) {
  static const int format = MAM_FORMAT_VERSION;
  const char *title = mam_node_text(record->settings, "title"), *case_text = NULL, *results;
  if (record->settings) MAM_TRY(mam_write_case(w->ctx, record->settings, &case_text));
  MAM_TRY(mam_json_of_results(w->ctx, record, &results));
  const char *const texts[][2] = {
      {"Conventions", "CF-1.8"},        {"title", title ? title : ""},
      {"model", record->model},         {"mam_version", mam_version()},
      {"mam_command", record->command}, {"case", case_text},
      {"mam_results", results},         {"mam_notes", record->notes.length ? record->notes.text : ""}};
  NC(nc_put_att_int(w->id, NC_GLOBAL, "mam_format", NC_INT, 1, &format));
  for (size_t i = 0; i < MAM_COUNT(texts); i++) MAM_TRY(put_text(w, NC_GLOBAL, texts[i][0], texts[i][1]));
  for (const mam_result *result = record->results; result; result = result->next) {
    const char *name;
    MAM_TRY(put_result(w, result->name, mam_result_size(result), result->values, &name));
    if (!mam_result_has_error(result)) continue;
    MAM_TRY(mam_text_format(w->ctx, &name, "%s_error", name));
    MAM_TRY(put_result(w, name, mam_result_size(result), result->errors, &name));
  }
  return MAM_OK;
}

static mam_status complete_file(writer *w, const mam_record *record) {
  for (size_t i = 0; i < w->stream_count; i++) {
    const stream *out = &w->streams[i];
    const mam_variable *variable = out->variable;
    if (variable->kind == MAM_CONSTANT) {
      MAM_TRY(make_room_for_values(w, out));
      NC(nc_put_var_double(w->id, out->id, variable->values));
    } else if (w->samples % out->depth) {
      MAM_TRY(put_samples(w, out, w->samples % out->depth));
    }
    for (size_t d = 0; d < mam_variable_rank(variable); d++)
      MAM_TRY(put_coordinates(w, variable->dimensions[d]));
  }
  MAM_TRY(put_globals(w, record));
  w->open = false;
  return check(w, nc_close(w->id));
}

// ---- The sink

static mam_status unlocked(mam_status status) {
  mam_netcdf_unlock();
  return status;
}

static mam_status on_sample(mam_context *ctx, void *data, const mam_record *record, double time) {
  (void)ctx, (void)record;
  writer *w = data;
  w->now = time;
  mam_netcdf_lock();
  return unlocked(put_sample(w));
}

static mam_status on_finish(mam_context *ctx, void *data, const mam_record *record) {
  (void)ctx;
  mam_netcdf_lock();
  return unlocked(complete_file(data, record));
}

mam_status mam_netcdf_attach(mam_context *ctx, mam_staged *file, mam_record *record) {
  writer *w;
  MAM_ALLOC(ctx, w, 1);
  *w = (writer){.ctx = ctx, .file = file, .expected_samples = record->times.count, .stream_count = 1};
  w->time =
      (mam_variable){MAM_TOTAL, "time", "elapsed time", record->time_unit, .size = 1, .values = &w->now};
  size_t capacity = 0;
  MAM_RESERVE(ctx, w->streams, 1, capacity);
  w->streams[0].variable = &w->time;
  for (const mam_variable *variable = record->variables; variable; variable = variable->next) {
    if (!variable->values) continue;
    MAM_RESERVE(ctx, w->streams, w->stream_count + 1, capacity);
    w->streams[w->stream_count++].variable = variable;
  }
  MAM_TRY(mam_record_add_sink(ctx, record, (mam_sink){w, on_sample, on_finish}));
  mam_netcdf_lock();
  return unlocked(define_file(w));
}
