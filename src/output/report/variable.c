#include "output/report/variable.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

enum { POINT_BYTES = 2 * MAM_DOUBLE }; // a curve's time and value

mam_status mam_copy_attributes(const mam_dataset *file, int variable, const char *const *pairs,
                               json_t *object) {
  for (; *pairs; pairs += 2) {
    const char *text;
    MAM_TRY(mam_dataset_text(file, variable, pairs[1], &text));
    MAM_TRY(mam_json_add_text(file->ctx, object, pairs[0], text));
  }
  return MAM_OK;
}

static bool suits(const char *kind, const mam_listed *listed) {
  if (listed->axes > MAM_MAX_RANK) return false;
  if (strcmp(kind, "total") == 0) return listed->timed && listed->axes == 0;
  if (strcmp(kind, "field") == 0) return listed->timed && listed->axes > 0;
  return strcmp(kind, "constant") == 0 && !listed->timed;
}

mam_status mam_listed_describe(const mam_dataset *file, int variable, mam_listed *listed) {
  *listed = (mam_listed){0};
  const mam_stored *stored = &listed->stored;
  const char *kind;
  MAM_TRY(mam_dataset_text(file, variable, "mam_kind", &kind));
  if (!*kind) return MAM_OK; // a coordinate
  MAM_TRY(mam_dataset_describe(file, variable, &listed->stored));
  listed->timed = strcmp(stored->dimensions[0].name, "time") == 0;
  listed->axes = stored->rank - listed->timed;
  MAM_CHECK(
      file->ctx, suits(kind, listed), MAM_ERROR_INPUT,
      "%s: the dimensions of `%s` do not suit its mam_kind, \"%.40s\": a total has time, a field has time "
      "and one or two more, a constant has up to two and no time",
      file->path, stored->name, kind);

  const mam_shape shape = {listed->timed ? stored->dimensions[0].length : 1,
                           listed->axes == 2 ? stored->dimensions[stored->rank - 2].length : 1,
                           listed->axes > 0 ? stored->dimensions[stored->rank - 1].length : 1};
  MAM_CHECK(file->ctx,
            shape.frames <= MAM_MAX_FIELD_SIZE &&
                (double)shape.rows * (double)shape.cols <= MAM_MAX_FIELD_SIZE,
            MAM_ERROR_INPUT,
            "%s: `%s` has %zu samples of %zu by %zu values; the limit is %d samples of as many values",
            file->path, stored->name, shape.frames, shape.rows, shape.cols, MAM_MAX_FIELD_SIZE);
  listed->shape = shape;
  const size_t bytes = listed->timed && listed->axes == 0 ? POINT_BYTES : MAM_SINGLE;
  listed->bytes = shape.frames * shape.rows * shape.cols * bytes;
  return MAM_OK;
}

static mam_status read_vector(const mam_dataset *file, int variable, size_t length, double **values) {
  const size_t start = 0;
  MAM_ALLOC(file->ctx, *values, length);
  return mam_dataset_read(file, variable, &start, &length, length, *values);
}

static mam_status read_times(const mam_dataset *file, size_t count, double **times) {
  int variable;
  MAM_TRY(mam_dataset_find(file, "time", count, &variable));
  MAM_CHECK(file->ctx, variable >= 0, MAM_ERROR_INPUT, "%s: the variable `time` is missing", file->path);
  MAM_TRY(read_vector(file, variable, count, times));
  for (size_t i = 0; i < count; i++)
    MAM_CHECK(file->ctx, isfinite((*times)[i]) && (i == 0 || (*times)[i] >= (*times)[i - 1]), MAM_ERROR_INPUT,
              "%s: `time` must rise, but sample %zu is at %g", file->path, i, (*times)[i]);
  return MAM_OK;
}

static mam_status add_curve(const mam_dataset *file, const mam_listed *listed, size_t bytes, json_t *entry) {
  const size_t count = listed->shape.frames, room = bytes / POINT_BYTES;
  double *times, *values;
  MAM_TRY(read_times(file, count, &times));
  MAM_TRY(read_vector(file, listed->stored.id, count, &values));
  const size_t kept = mam_reduce_curve(times, values, count, room < MAM_MOST_POINTS ? room : MAM_MOST_POINTS);
  MAM_TRY(mam_payload_add_numbers(file->ctx, entry, "times", times, kept, MAM_DOUBLE));
  return mam_payload_add_numbers(file->ctx, entry, "values", values, kept, MAM_DOUBLE);
}

static mam_status add_labels(const mam_dataset *file, const struct mam_stored_dimension *dimension,
                             json_t *axis) {
  const char *name;
  int variable;
  MAM_TRY(mam_text_format(file->ctx, &name, "%s_name", dimension->name));
  MAM_TRY(mam_dataset_find(file, name, dimension->length, &variable));
  if (variable < 0) return MAM_OK;
  json_t *labels;
  MAM_TRY(mam_json_add_array(file->ctx, axis, "labels", &labels));
  for (size_t i = 0; i < dimension->length; i++) {
    const char *label;
    MAM_TRY(mam_dataset_read_text(file, variable, i, &label));
    MAM_TRY(mam_json_add_text(file->ctx, labels, NULL, label));
  }
  return MAM_OK;
}

// The coordinate of the first location of each pool, unless they are plain indices.
static mam_status add_coordinates(const mam_dataset *file, int variable, size_t length, size_t step,
                                  json_t *axis) {
  double *coordinates;
  MAM_TRY(read_vector(file, variable, length, &coordinates));
  size_t kept = 0;
  bool plain = true;
  for (size_t i = 0; i < length; i += step) {
    plain = plain && coordinates[i] == (double)i;
    coordinates[kept++] = coordinates[i];
  }
  return plain ? MAM_OK
               : mam_payload_add_numbers(file->ctx, axis, "coordinates", coordinates, kept, MAM_DOUBLE);
}

static mam_status add_axis(const mam_dataset *file, const struct mam_stored_dimension *dimension, size_t step,
                           json_t *axes) {
  static const char *const attributes[] = {"about", "long_name", "unit", "units", NULL};
  json_t *axis;
  int variable;
  MAM_TRY(mam_json_add_object(file->ctx, axes, NULL, &axis));
  MAM_TRY(mam_json_add_text(file->ctx, axis, "name", dimension->name));
  MAM_TRY(mam_json_add_count(file->ctx, axis, "length", dimension->length));
  MAM_TRY(mam_json_add_count(file->ctx, axis, "step", step));
  MAM_TRY(mam_dataset_find(file, dimension->name, dimension->length, &variable));
  if (variable >= 0) {
    MAM_TRY(mam_copy_attributes(file, variable, attributes, axis));
    MAM_TRY(add_coordinates(file, variable, dimension->length, step, axis));
  }
  return step == 1 ? add_labels(file, dimension, axis) : MAM_OK;
}

static mam_status read_frames(const mam_dataset *file, const mam_listed *listed, mam_shape step,
                              bool categories, double *values) {
  const mam_shape shape = listed->shape, kept = mam_reduce_shape(shape, step);
  size_t start[MAM_DATASET_RANK] = {0}, count[MAM_DATASET_RANK] = {1, 1, 1};
  for (int i = listed->timed; i < listed->stored.rank; i++) count[i] = listed->stored.dimensions[i].length;
  double *frame;
  MAM_ALLOC(file->ctx, frame, shape.rows * shape.cols);
  for (size_t i = 0; i < kept.frames; i++) {
    const double done = (listed->stored.id + (double)i / (double)kept.frames) / file->variable_count;
    MAM_TRY(mam_progress(file->ctx, file->path, done));
    start[0] = mam_reduce_frame(shape, step, i);
    MAM_TRY(mam_dataset_read(file, listed->stored.id, start, count, shape.rows * shape.cols, frame));
    mam_reduce_pool(frame, shape, step, categories, values + i * kept.rows * kept.cols);
  }
  return MAM_OK;
}

static mam_status add_array(const mam_dataset *file, const mam_listed *listed, size_t bytes, json_t *entry) {
  mam_context *ctx = file->ctx;
  const mam_stored *stored = &listed->stored;
  const mam_shape step = mam_reduce_plan(listed->shape, bytes / MAM_SINGLE);
  const mam_shape kept = mam_reduce_shape(listed->shape, step);
  json_t *axes = json_object_get(entry, "axes");
  if (listed->axes == 2) MAM_TRY(add_axis(file, &stored->dimensions[stored->rank - 2], step.rows, axes));
  if (listed->axes > 0) MAM_TRY(add_axis(file, &stored->dimensions[stored->rank - 1], step.cols, axes));
  if (listed->timed) {
    double *times;
    MAM_TRY(read_times(file, listed->shape.frames, &times));
    for (size_t i = 0; i < kept.frames; i++) times[i] = times[mam_reduce_frame(listed->shape, step, i)];
    MAM_TRY(mam_payload_add_numbers(ctx, entry, "times", times, kept.frames, MAM_DOUBLE));
  }
  const size_t size = kept.frames * kept.rows * kept.cols;
  const bool categories = json_string_length(json_object_get(entry, "flags")) > 0;
  double *values;
  MAM_ALLOC(ctx, values, size);
  MAM_TRY(read_frames(file, listed, step, categories, values));
  return mam_payload_add_numbers(ctx, entry, "values", values, size, MAM_SINGLE);
}

mam_status mam_listed_add(const mam_dataset *file, const mam_listed *listed, size_t bytes,
                          json_t *variables) {
  static const char *const attributes[] = {"name",  "mam_name",      "about", "long_name", "unit", "units",
                                           "flags", "flag_meanings", "of",    "mam_of",    "role", "mam_role",
                                           NULL};
  mam_context *ctx = file->ctx;
  const mam_resource *mark = mam_context_mark(ctx);
  json_t *entry, *axes;
  double featured;
  MAM_TRY(mam_json_add_object(ctx, variables, NULL, &entry));
  MAM_TRY(mam_json_add_text(ctx, entry, "stored", listed->stored.name));
  MAM_TRY(mam_copy_attributes(file, listed->stored.id, attributes, entry));
  MAM_TRY(mam_dataset_number(file, listed->stored.id, "mam_featured", &featured));
  MAM_TRY(mam_json_add(ctx, entry, "featured", json_boolean(featured == 1)));
  MAM_TRY(mam_json_add_count(ctx, entry, "samples", listed->timed ? listed->shape.frames : 0));
  MAM_TRY(mam_json_add_array(ctx, entry, "axes", &axes));
  MAM_TRY((listed->timed && listed->axes == 0 ? add_curve : add_array)(file, listed, bytes, entry));
  mam_context_rewind(ctx, mark);
  return MAM_OK;
}
