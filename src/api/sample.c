#include "api/handles.h"

#include <math.h>

double mam_sample_time(const mam_sample *sample) {
  return sample->time;
}

double mam_sample_total(const mam_sample *sample, const char *name) {
  const mam_variable *total = mam_record_variable(sample->record, MAM_TOTAL, name);
  return total ? total->values[0] : NAN;
}

const double *mam_sample_field(const mam_sample *sample, const char *name, size_t *rows, size_t *cols) {
  const mam_variable *field = mam_record_variable(sample->record, MAM_FIELD, name);
  if (!field || !field->wanted) return NULL;
  const size_t height = mam_variable_rank(field) == 2 ? field->dimensions[0]->length : 1;
  if (rows) *rows = height;
  if (cols) *cols = field->size / height;
  return field->values;
}
