#include "record/record.h"

#include <math.h>
#include <string.h>

mam_status mam_record_add_dimension(mam_context *ctx, mam_dimension description,
                                    const mam_dimension **added) {
  mam_dimension *dimension;
  MAM_ALLOC(ctx, dimension, 1);
  *dimension = description;
  *added = dimension;
  return MAM_OK;
}

mam_status mam_record_add_grid(mam_context *ctx, size_t rows, size_t cols,
                               const mam_dimension *dimensions[2]) {
  MAM_TRY(mam_record_add_dimension(ctx, (mam_dimension){"row", "row, from the top", rows}, &dimensions[0]));
  return mam_record_add_dimension(ctx, (mam_dimension){"col", "column, from the left", cols}, &dimensions[1]);
}

mam_status mam_record_add_variable(mam_context *ctx, mam_record *record, mam_variable description,
                                   mam_variable **added) {
  mam_variable *variable, **link = &record->variables;
  MAM_ALLOC(ctx, variable, 1);
  *variable = description;
  variable->size = 1;
  variable->values = NULL;
  variable->next = NULL;
  for (size_t d = 0; d < mam_variable_rank(variable); d++) variable->size *= variable->dimensions[d]->length;
  if (variable->kind != MAM_FIELD || record->wants_fields) MAM_ALLOC(ctx, variable->values, variable->size);
  while (*link) link = &(*link)->next;
  *link = variable;
  if (added) *added = variable;
  return MAM_OK;
}

mam_status mam_record_add_result(mam_context *ctx, mam_record *record, mam_result description,
                                 mam_result **added) {
  mam_result *result, **link = &record->results;
  const size_t size = mam_result_size(&description);
  MAM_ALLOC(ctx, result, 1);
  *result = description;
  result->next = NULL;
  MAM_ALLOC(ctx, result->values, 2 * size);
  for (size_t i = 0; i < 2 * size; i++) result->values[i] = NAN;
  result->errors = result->values + size;
  while (*link) link = &(*link)->next;
  *link = result;
  if (added) *added = result;
  return MAM_OK;
}

mam_status mam_record_add_value(mam_context *ctx, mam_record *record, mam_result description, double value) {
  mam_result *result;
  MAM_TRY(mam_record_add_result(ctx, record, description, &result));
  result->values[0] = value;
  return MAM_OK;
}

mam_status mam_record_add_sink(mam_context *ctx, mam_record *record, mam_sink sink) {
  mam_sink **link = &record->sinks;
  while (*link) link = &(*link)->next;
  MAM_ALLOC(ctx, *link, 1);
  **link = (mam_sink){sink.data, sink.sample, sink.finish};
  return MAM_OK;
}

mam_result *mam_record_result(const mam_record *record, const char *name) {
  mam_result *result = record->results;
  while (result && strcmp(result->name, name) != 0) result = result->next;
  return result;
}

mam_variable *mam_record_variable(const mam_record *record, mam_variable_kind kind, const char *name) {
  mam_variable *variable = record->variables;
  while (variable && (variable->kind != kind || strcmp(variable->name, name) != 0)) variable = variable->next;
  return variable;
}

size_t mam_variable_rank(const mam_variable *variable) {
  size_t rank = 0;
  while (rank < MAM_MAX_RANK && variable->dimensions[rank]) rank++;
  return rank;
}

size_t mam_result_size(const mam_result *result) {
  return result->length ? result->length : 1;
}

bool mam_result_has_error(const mam_result *result) {
  for (size_t i = 0; i < mam_result_size(result); i++)
    if (!isnan(result->errors[i])) return true;
  return false;
}

mam_status mam_record_sample(mam_context *ctx, mam_record *record, double time) {
  const double start = mam_clock(), file_seconds = ctx->file_seconds;
  for (const mam_sink *sink = record->sinks; sink; sink = sink->next)
    MAM_TRY(sink->sample(ctx, sink->data, record, time));
  record->samples++;
  ctx->file_seconds = file_seconds + (mam_clock() - start);
  return mam_poll(ctx);
}

mam_status mam_record_finish(mam_context *ctx, mam_record *record) {
  MAM_TRY(record->notes.status);
  for (const mam_sink *sink = record->sinks; sink; sink = sink->next)
    if (sink->finish) MAM_TRY(sink->finish(ctx, sink->data, record));
  return MAM_OK;
}
