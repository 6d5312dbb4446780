#include "output/report/axis.h"

#include "base/text.h"
#include "output/report/reduce.h"

#include <string.h>

enum { LABEL_SHARE = 4, QUOTES_AND_COMMA = 3 };

mam_status mam_axis_find_labels(const mam_dataset *file, const struct mam_stored_dimension *dimension,
                                int *variable) {
  char name[sizeof dimension->name + sizeof "_name"];
  mam_print(name, sizeof name, "%s_name", dimension->name);
  return mam_dataset_find(file, name, dimension->length, variable);
}

mam_status mam_axis_share_labels(const mam_dataset *file, const struct mam_stored_dimension *dimension,
                                 size_t *bytes, json_t *labels) {
  int variable;
  MAM_TRY(mam_axis_find_labels(file, dimension, &variable));
  if (variable < 0 || json_object_get(labels, dimension->name)) return MAM_OK;
  if (dimension->length > MAM_MOST_APART)
    return mam_json_add(file->ctx, labels, dimension->name, json_null());
  json_t *texts;
  size_t size = 0;
  MAM_TRY(mam_json_add_array(file->ctx, labels, dimension->name, &texts));
  for (size_t i = 0; i < dimension->length; i++) {
    const char *label;
    MAM_TRY(mam_dataset_read_text(file, variable, i, &label));
    size += strlen(label) + QUOTES_AND_COMMA;
    if (size > *bytes / LABEL_SHARE) return mam_json_add(file->ctx, labels, dimension->name, json_null());
    MAM_TRY(mam_json_add_text(file->ctx, texts, NULL, label));
  }
  *bytes -= size;
  return MAM_OK;
}

// Without `picks`, the locations kept are the first of each pool. Plain indices need no coordinates.
static mam_status add_coordinates(const mam_dataset *file, int variable, size_t length, size_t step,
                                  const size_t *picks, size_t count, json_t *axis) {
  double *coordinates;
  if (variable >= 0) MAM_TRY(mam_dataset_read_vector(file, variable, length, &coordinates));
  else MAM_ALLOC(file->ctx, coordinates, count);
  bool plain = true;
  for (size_t i = 0; i < count; i++) {
    const size_t location = picks ? picks[i] : i * step;
    coordinates[i] = variable >= 0 ? coordinates[location] : (double)location;
    plain = plain && coordinates[i] == (double)(i * step);
  }
  return plain ? MAM_OK
               : mam_payload_add_numbers(file->ctx, axis, "coordinates", coordinates, count, MAM_DOUBLE);
}

static mam_status add_axis(const mam_dataset *file, const struct mam_stored_dimension *dimension, size_t step,
                           const size_t *picks, size_t count, json_t *axes, json_t **axis) {
  static const char *const attributes[] = {"about", "long_name", "unit", "units", NULL};
  int variable;
  MAM_TRY(mam_json_add_object(file->ctx, axes, NULL, axis));
  MAM_TRY(mam_json_add_text(file->ctx, *axis, "name", dimension->name));
  MAM_TRY(mam_json_add_count(file->ctx, *axis, "length", dimension->length));
  MAM_TRY(mam_json_add_count(file->ctx, *axis, "step", step));
  MAM_TRY(mam_json_add_count(file->ctx, *axis, "size", count));
  MAM_TRY(mam_dataset_find(file, dimension->name, dimension->length, &variable));
  if (variable >= 0) MAM_TRY(mam_copy_attributes(file, variable, attributes, *axis));
  return add_coordinates(file, variable, dimension->length, step, picks, count, *axis);
}

mam_status mam_axis_add(const mam_dataset *file, const struct mam_stored_dimension *dimension, size_t step,
                        json_t *axes) {
  json_t *axis;
  return add_axis(file, dimension, step, NULL, (dimension->length + step - 1) / step, axes, &axis);
}

mam_status mam_axis_add_picked(const mam_dataset *file, const struct mam_stored_dimension *dimension,
                               const size_t *picks, size_t count, json_t *axes) {
  json_t *axis, *labels;
  int variable;
  MAM_TRY(add_axis(file, dimension, 1, picks, count, axes, &axis));
  MAM_TRY(mam_axis_find_labels(file, dimension, &variable));
  if (variable < 0) return MAM_OK;
  MAM_TRY(mam_json_add_array(file->ctx, axis, "labels", &labels));
  for (size_t i = 0; i < count; i++) {
    const char *label;
    MAM_TRY(mam_dataset_read_text(file, variable, picks[i], &label));
    MAM_TRY(mam_json_add_text(file->ctx, labels, NULL, label));
  }
  return MAM_OK;
}
