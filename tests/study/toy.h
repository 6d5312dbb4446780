// A model whose answers are known in closed form, and a session that knows it: one part with an exponential
// life of mean `scale`.
#ifndef MAM_TESTS_STUDY_TOY_H
#define MAM_TESTS_STUDY_TOY_H

#include "support/support.h"

#include "api/handles.h"

#include <mam/study.h>
#include <math.h>

static const mam_key toy_keys[] = {
    {.path = "scale", .type = MAM_KEY_NUMBER, .unit = "year", .range = "(0, inf)", .fallback = "2"},
    {.path = "offset", .type = MAM_KEY_NUMBER, .fallback = "0"},
    {.path = "limit", .type = MAM_KEY_NUMBER, .fallback = "1e9"},       // a longer life is not reached
    {.path = "fault", .type = MAM_KEY_NUMBER, .fallback = "1e9"},       // a longer life fails its trial
    {.path = "items", .type = MAM_KEY_COUNT, .fallback = "1"},          // length of the array result
    {.path = "layout.work", .type = MAM_KEY_NUMBER, .fallback = "1"},   // the result `load`
    {.path = "quantile", .type = MAM_KEY_BOOLEAN, .fallback = "false"}, // adds the result `b10`
    {0},
};

static struct {
  mam_session *session;
  mam_buffer warnings;
  atomic_int solves;
  int cancel_at; // the solve that cancels the session; 0 for none
} toy;

static mam_status toy_create(mam_context *ctx, mam_node *settings, mam_record *record, void **instance) {
  const mam_result results[] = {{.name = "life", .unit = "year", .sampled = true},
                                {.name = "steps", .length = mam_node_count(settings, "items")},
                                {.name = "load"}};
  const mam_variable totals[] = {{.name = "unsampled"},
                                 {.name = "lived", .unit = "year", .sampled = true},
                                 {.name = "works", .sampled = true}};
  for (size_t i = 0; i < 3; i++) {
    MAM_TRY(mam_record_add_result(ctx, record, results[i], NULL));
    MAM_TRY(mam_record_add_variable(ctx, record, totals[i], NULL));
  }
  const mam_result early = {
      .name = "b10", .quantile_of = mam_record_result(record, "life"), .probability = 0.1};
  if (mam_node_flag(settings, "quantile")) MAM_TRY(mam_record_add_value(ctx, record, early, 0.25));
  *instance = settings;
  return MAM_OK;
}

static mam_status toy_solve(mam_context *ctx, void *settings, mam_record *record) {
  if (atomic_fetch_add(&toy.solves, 1) + 1 == toy.cancel_at) mam_session_cancel(toy.session);
  MAM_TRY(mam_poll(ctx));
  const double scale = mam_node_number(settings, "scale");
  MAM_CHECK(ctx, scale != 13, MAM_ERROR_RUN, "thirteen is unlucky");
  mam_record_result(record, "life")->values[0] = scale + mam_node_number(settings, "offset");
  mam_record_result(record, "load")->values[0] = mam_node_number(settings, "layout.work");
  const mam_result *steps = mam_record_result(record, "steps");
  for (size_t i = 0; i < steps->length; i++) steps->values[i] = (double)i;
  for (int time = 0; record->wants_samples && time <= 4; time++) {
    mam_record_variable(record, MAM_TOTAL, "lived")->values[0] = fmin(time, scale);
    mam_record_variable(record, MAM_TOTAL, "works")->values[0] = exp(-time / scale);
    MAM_TRY(mam_record_sample(ctx, record, time));
  }
  return MAM_OK;
}

static mam_status toy_open(mam_context *ctx, const void *settings, void **worker) {
  double *numbers = NULL;
  MAM_ALLOC(ctx, numbers, 4);
  const char *const keys[] = {"scale", "offset", "limit", "fault"};
  for (size_t i = 0; i < 4; i++) numbers[i] = mam_node_number(settings, keys[i]);
  *worker = numbers;
  return MAM_OK;
}

static mam_status toy_trial(mam_context *ctx, void *worker, mam_random *random, mam_trial *trial) {
  const double *numbers = worker, life = numbers[0] * mam_random_exponential(random);
  MAM_CHECK(ctx, life < numbers[3], MAM_ERROR_RUN, "a life of %g is too long", life);
  if (life < numbers[2]) trial->results[0] = life + numbers[1];
  for (size_t i = 0; i < trial->sample_count; i++) {
    trial->totals[2 * i] = fmin(trial->times[i], life);
    trial->totals[2 * i + 1] = life > trial->times[i];
  }
  return MAM_OK;
}

static void toy_warn(void *data, const char *message) {
  mam_buffer_print(data, "%s\n", message);
}

static void toy_close_session(void *session) {
  mam_session_destroy(session);
}

static void toy_close_case(void *subject) {
  mam_case_destroy(subject);
}

// Starts a new session. The case lasts until the program ends.
static mam_case *toy_case(int threads, const char *settings) {
  static const mam_monte_carlo monte_carlo = {.default_trials = 500, .open = toy_open, .trial = toy_trial};
  static const mam_model model = {.name = "toy",
                                  .time_unit = "year",
                                  .keys = toy_keys,
                                  .create = toy_create,
                                  .solve = toy_solve,
                                  .monte_carlo = &monte_carlo};
  assert_int_equal(mam_session_create(&toy.session), MAM_OK);
  assert_ok(mam_defer(test_context(), toy_close_session, toy.session));
  toy.session->registry.models[toy.session->registry.count++] = &model;
  toy.warnings = (mam_buffer){.ctx = test_context()};
  mam_buffer_add(&toy.warnings, "");
  atomic_store(&toy.solves, 0);
  toy.cancel_at = 0;
  mam_session_on_warning(toy.session, toy_warn, &toy.warnings);
  assert_int_equal(mam_session_set_threads(toy.session, threads), MAM_OK);
  mam_case *subject = NULL;
  assert_int_equal(mam_case_parse(toy.session, text_of("model = \"toy\"; %s", settings), &subject), MAM_OK);
  assert_ok(mam_defer(test_context(), toy_close_case, subject));
  return subject;
}

#endif
