#include <mam/study.h>

#include "api/handles.h"
#include "base/json.h"
#include "study/optimize.h"
#include "study/simulate.h"
#include "study/sweep.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// ---- Ranks

mam_status mam_ranks_join(mam_session *session, mam_ranks **ranks) {
  mam_context ctx;
  mam_call_begin(session, &ctx);
  return mam_call_end(session, &ctx, mam_ranks_open(&ctx, ranks));
}

mam_status mam_ranks_agree(mam_session *session, mam_ranks *ranks, mam_status status) {
  if (!ranks) return status;
  char message[MAM_MESSAGE_SIZE];
  mam_print(message, sizeof message, "%s", mam_session_error(session));
  mam_context ctx;
  mam_call_begin(session, &ctx);
  mam_set_error(&ctx, "%s", message);
  return mam_call_end(session, &ctx, mam_ranks_settle(&ctx, ranks, status));
}

mam_status mam_ranks_leave(mam_session *session, mam_ranks *ranks) {
  mam_context ctx;
  mam_call_begin(session, &ctx);
  return mam_call_end(session, &ctx, mam_ranks_close(&ctx, ranks));
}

// ---- Simulate and optimize

typedef struct request {
  mam_ranks *ranks;
  const mam_sampling *sampling; // NULL to optimize
  const mam_outputs *outputs;
  uint64_t seed;
  const char *case_path;
  bool *settled;
} request;

static mam_study study_of(const mam_case *subject, const mam_node *tree, mam_ranks *ranks) {
  return (mam_study){&subject->session->registry, tree, &subject->sources, ranks};
}

static mam_status serve(mam_context *ctx, const mam_case *subject, const mam_node *tree, const void *options,
                        const mam_record **record) {
  const request *asked = options;
  const mam_study study = study_of(subject, tree, asked->ranks);
  const mam_record *mean_field = NULL;
  const mam_status status =
      asked->sampling ? mam_simulate(ctx, &study, asked->sampling, asked->outputs, record, &mean_field)
                      : mam_optimize(ctx, &study, asked->seed, asked->case_path, record);
  *asked->settled = true;
  return mam_ranks_settle(ctx, asked->ranks, status);
}

static mam_status call(mam_case *subject, request asked, mam_outcome **outcome) {
  bool settled = false; // stays so if the frame fails before the study starts
  asked.settled = &settled;
  const mam_status status = mam_call_for_outcome(subject, serve, &asked, outcome);
  return settled ? status : mam_ranks_agree(subject->session, asked.ranks, status);
}

mam_status mam_case_simulate(mam_case *subject, const mam_sampling *sampling, const mam_outputs *outputs,
                             mam_ranks *ranks, mam_outcome **outcome) {
  const mam_sampling defaults = {.seed = MAM_DEFAULT_SEED};
  return call(subject,
              (request){.ranks = ranks, .sampling = sampling ? sampling : &defaults, .outputs = outputs},
              outcome);
}

mam_status mam_case_optimize(mam_case *subject, uint64_t seed, const char *case_path, mam_ranks *ranks,
                             mam_outcome **outcome) {
  return call(subject, (request){.ranks = ranks, .seed = seed, .case_path = case_path}, outcome);
}

double mam_outcome_statistic(const mam_outcome *outcome, const char *name, const char *statistic) {
  const json_t *all = json_object_get(outcome->record->extra, "statistics");
  const json_t *value = json_object_get(json_object_get(all, name), statistic);
  return json_is_number(value) ? json_number_value(value) : NAN;
}

// ---- Sweeps

mam_status mam_case_sweep(mam_case *subject, const mam_sweep_options *options, mam_ranks *ranks,
                          mam_table **table) {
  mam_context ctx;
  mam_call_begin(subject->session, &ctx);
  const mam_study study = study_of(subject, subject->tree, ranks);
  mam_table *made = calloc(1, sizeof *made);
  mam_status status = MAM_ERROR_MEMORY;
  if (made) {
    mam_context_open(NULL, 1, &made->ctx);
    made->session = subject->session;
    status = mam_sweep(&ctx, &study, options, made);
  } else {
    mam_set_error(&ctx, "out of memory");
  }
  status = mam_ranks_settle(&ctx, ranks, status);
  *table = status == MAM_OK ? made : NULL;
  if (status != MAM_OK) mam_table_destroy(made);
  return mam_call_end(subject->session, &ctx, status);
}

void mam_table_destroy(mam_table *table) {
  if (table) mam_context_close(&table->ctx);
  free(table);
}

size_t mam_table_rows(const mam_table *table) {
  return table->axes.points;
}

size_t mam_table_failures(const mam_table *table) {
  return table->failures;
}

double mam_table_value(const mam_table *table, size_t row, const char *name) {
  const mam_column *column = mam_table_column(table, name);
  return column && row < table->axes.points ? column->values[row] : NAN;
}

const char *mam_table_setting(const mam_table *table, size_t row, const char *key) {
  for (size_t i = 0; i < table->axes.count && row < table->axes.points; i++)
    if (strcmp(table->axes.items[i].key, key) == 0) return mam_axis_value(&table->axes.items[i], row);
  return NULL;
}

const char *mam_table_error(const mam_table *table, size_t row) {
  return row < table->axes.points ? table->rows[row].error : NULL;
}

mam_status mam_table_format(const mam_table *table, mam_table_style style, char **text) {
  mam_context ctx;
  mam_call_begin(table->session, &ctx);
  mam_buffer output = {.ctx = &ctx};
  mam_status status = mam_table_write(&ctx, table, style, &output);
  if (status == MAM_OK) status = mam_call_export(&ctx, output.text, text);
  return mam_call_end(table->session, &ctx, status);
}
