#include "support/support.h"

#include "solver/driver.h"

#include <math.h>

enum { MAX_SAMPLES = 64 };

// What the hooks of these systems share.
typedef struct toy {
  size_t size;
  double rate;
  double period; // of timed events
  size_t fired, triggered, sample_count, preconditioned;
  double samples[MAX_SAMPLES], trigger_time, covered;
} toy;

static const mam_accuracy tight = {1e-9, 1e-12, MAM_METHOD_AUTO};

#define HOOK(name, ...)                                                                                \
  static mam_status name(mam_context *ctx __attribute__((unused)), void *data __attribute__((unused)), \
                         double time __attribute__((unused)), __VA_ARGS__)
#define DERIVATIVE(name) HOOK(name, const double *y __attribute__((unused)), double *change)

static mam_record drive(mam_system system, mam_plan plan, double *state) {
  mam_record record = {0};
  double reached;
  assert_ok(mam_drive(test_context(), &system, &plan, &record, state, &reached));
  if (isfinite(plan.end)) assert_true(reached == plan.end);
  return record;
}

static const char *failure(mam_system system, mam_plan plan, double start) {
  mam_record record = {0};
  double reached;
  assert_int_equal(mam_drive(test_context(), &system, &plan, &record, &start, &reached), MAM_ERROR_RUN);
  return test_context()->message;
}

HOOK(keep_sample, const double *y) {
  toy *t = data;
  t->samples[t->sample_count++] = y[0];
  return MAM_OK;
}

DERIVATIVE(oscillate) {
  change[0] = y[1];
  change[1] = -y[0];
  return MAM_OK;
}

TEST(both_methods_follow_a_sine) {
  for (mam_method method = MAM_METHOD_AUTO; method <= MAM_METHOD_BDF; method++) {
    toy t = {0};
    const mam_system system = {.size = 2, .data = &t, .derivative = oscillate, .on_sample = keep_sample};
    const mam_record record = drive(system, (mam_plan){{1e-9, 1e-12, method}, 60, {61}}, (double[]){0, 1});
    assert_int_equal(t.sample_count, 61);
    for (size_t i = 0; i < 61; i++) assert_close(t.samples[i], sin((double)i), 0, 2e-6);
    assert_string_equal(record.method, method == MAM_METHOD_BDF ? "bdf" : "adams");
  }
}

TEST(samples_leave_the_path_alone) {
  toy t = {0};
  const mam_system system = {.size = 2, .data = &t, .derivative = oscillate, .on_sample = keep_sample};
  double plain[] = {0, 1}, sampled[] = {0, 1};
  drive(system, (mam_plan){tight, 7}, plain);
  drive(system, (mam_plan){tight, 7, {50}}, sampled);
  assert_memory_equal(plain, sampled, sizeof plain);
}

static double pull_of(const toy *t, size_t i) {
  return t->rate * (1 + (double)(i % 3));
}

// Each unknown is drawn towards cos t (Prothero and Robinson).
DERIVATIVE(track_cosine) {
  const toy *t = data;
  const double target = cos(time), slope = -sin(time);
  for (size_t i = 0; i < t->size; i++) change[i] = slope - pull_of(t, i) * (y[i] - target);
  return MAM_OK;
}

static mam_status invert_pull(mam_context *ctx, void *data, double gamma, const double *residual,
                              double *solved) {
  (void)ctx;
  toy *t = data;
  t->preconditioned++;
  for (size_t i = 0; i < t->size; i++) solved[i] = residual[i] / (1 + gamma * pull_of(t, i));
  return MAM_OK;
}

TEST(a_stiff_system_switches_to_bdf) {
  const struct {
    size_t size;
    double rate;
    bool preconditioned;
  } cases[] = {{1, 1e3, false}, {3, 1e6, false}, {3, 1e13, false}, {200, 1e5, false}, {1500, 1e8, true}};
  for (size_t k = 0; k < MAM_COUNT(cases); k++) {
    toy t = {.size = cases[k].size, .rate = cases[k].rate};
    const mam_system system = {.size = t.size,
                               .data = &t,
                               .derivative = track_cosine,
                               .precondition = cases[k].preconditioned ? invert_pull : NULL};
    double y[1500] = {0};
    const mam_record record = drive(system, (mam_plan){{1e-7, 1e-10, MAM_METHOD_AUTO}, 10}, y);
    assert_string_equal(record.method, "bdf");
    assert_in_range(record.steps, 1, 1500);
    assert_int_equal(t.preconditioned > 0, cases[k].preconditioned);
    for (size_t i = 0; i < t.size; i++) assert_close(y[i], cos(10), 1e-5, 0);
  }
}

TEST(long_vectors_give_the_same_bits_on_any_threads) {
  enum { SIZE = 70001 };
  static double y[2][SIZE];
  toy t = {.size = SIZE, .rate = 0.5};
  const mam_system system = {.size = SIZE, .data = &t, .derivative = track_cosine};
  for (int k = 0; k < 2; k++) {
    test_context()->threads = k == 0 ? 3 : 1;
    drive(system, (mam_plan){{1e-6, 1e-6, MAM_METHOD_ADAMS}, 1}, y[k]);
  }
  assert_memory_equal(y[0], y[1], sizeof y[0]);
  for (size_t i = 0; i < SIZE; i++) assert_close(y[0][i], cos(1) - exp(-pull_of(&t, i)), 0, 2e-5);
}

DERIVATIVE(decay) {
  change[0] = -((toy *)data)->rate * y[0];
  return MAM_OK;
}

static double next_tick(void *data) {
  const toy *t = data;
  return (double)t->fired * t->period;
}

HOOK(add_one, double *y, mam_reaction *reaction) {
  ((toy *)data)->fired++;
  y[0] += 1;
  reaction->restart = true;
  return MAM_OK;
}

static mam_status follow(mam_context *ctx, void *data, mam_integrator *integrator, double from, double to,
                         mam_reaction *reaction) {
  (void)ctx, (void)reaction;
  toy *t = data;
  assert_true(from == t->covered && to > from);
  t->covered = to;
  const double *y;
  MAM_TRY(mam_integrator_interpolate(integrator, from, &y));
  const double first = y[0];
  MAM_TRY(mam_integrator_interpolate(integrator, to, &y));
  assert_close(y[0], first * exp(-t->rate * (to - from)), 1e-7, 0);
  return MAM_OK;
}

// 3 * 0.1 lies just after 0.3, and 7 * 0.1 just after 0.7.
TEST(events_at_the_start_at_samples_and_at_the_end_fire_once_before_the_sample) {
  toy t = {.rate = 1, .period = 0.1};
  const mam_system system = {.size = 1,
                             .data = &t,
                             .derivative = decay,
                             .next_event = next_tick,
                             .on_event = add_one,
                             .on_step = follow,
                             .on_sample = keep_sample};
  drive(system, (mam_plan){tight, 0.7, {8}}, (double[]){0});
  assert_int_equal(t.fired, 8);
  assert_int_equal(t.sample_count, 8);
  assert_true(t.covered == 0.7);
  for (size_t i = 0; i < 8; i++)
    assert_close(t.samples[i], expm1(-0.1 * (double)(i + 1)) / expm1(-0.1), 1e-7, 0);
}

HOOK(below_a_tenth, const double *y, double *values) {
  values[0] = y[0] - 0.1;
  return MAM_OK;
}

HOOK(refill, double *y, const int *crossed, mam_reaction *reaction) {
  toy *t = data;
  assert_int_equal(crossed[0], -1);
  t->trigger_time = time;
  y[0] = 1;
  reaction->restart = true;
  reaction->stop = ++t->triggered == 3;
  return MAM_OK;
}

TEST(a_trigger_is_located_and_may_end_an_open_run) {
  toy t = {.rate = 1};
  const mam_system system = {.size = 1,
                             .data = &t,
                             .derivative = decay,
                             .trigger_count = 1,
                             .triggers = below_a_tenth,
                             .on_trigger = refill};
  drive(system, (mam_plan){tight, INFINITY}, (double[]){1});
  assert_close(t.trigger_time, 3 * log(10), 1e-7, 0);
}

HOOK(stays_at_zero, const double *y, double *values) {
  values[0] = fmax(y[0] - 0.1, 0);
  return MAM_OK;
}

// NOLINTNEXTLINE(readability-non-const-parameter)
HOOK(schedule, double *y, const int *crossed, mam_reaction *reaction) {
  (void)y, (void)crossed, (void)reaction;
  toy *t = data;
  t->triggered++;
  t->trigger_time = time + 1e-6;
  return MAM_OK;
}

static double scheduled(void *data) {
  const toy *t = data;
  return t->triggered > t->fired ? t->trigger_time : INFINITY;
}

TEST(a_trigger_may_stay_at_zero) {
  toy t = {.rate = 1};
  double y = 1;
  const mam_system system = {.size = 1,
                             .data = &t,
                             .derivative = decay,
                             .trigger_count = 1,
                             .triggers = stays_at_zero,
                             .on_trigger = schedule};
  drive(system, (mam_plan){tight, 5}, &y);
  assert_int_equal(t.triggered, 1);
  assert_close(y, exp(-5), 1e-6, 0);
}

TEST(a_trigger_may_schedule_an_event_within_the_same_step) {
  toy t = {.rate = 1};
  double y = 1;
  const mam_system system = {.size = 1,
                             .data = &t,
                             .derivative = decay,
                             .trigger_count = 1,
                             .triggers = below_a_tenth,
                             .on_trigger = schedule,
                             .next_event = scheduled,
                             .on_event = add_one};
  drive(system, (mam_plan){tight, 3}, &y);
  assert_close(y, exp(-3) + exp(log(10) + 1e-6 - 3), 1e-7, 0);
}

DERIVATIVE(blow_up) {
  change[0] = y[0] * y[0];
  return MAM_OK;
}

DERIVATIVE(turn_nan) {
  change[0] = sqrt(1 - time);
  return MAM_OK;
}

DERIVATIVE(chatter) {
  change[0] = y[0] > 0.5 ? -1 : 1;
  return MAM_OK;
}

DERIVATIVE(refuse) {
  change[0] = 1;
  return time > 1 ? MAM_FAIL(ctx, MAM_ERROR_RUN, "my own reason") : MAM_OK;
}

TEST(hopeless_runs_end_with_the_reason) {
  toy t = {.rate = 1};
  const mam_plan plan = {tight, 100};
  assert_contains(failure((mam_system){1, &t, blow_up}, plan, 1), "cannot get past time 0.99");
  assert_contains(failure((mam_system){1, &t, turn_nan}, plan, 1),
                  "time 1: a rate is infinite or not a number");
  assert_contains(failure((mam_system){1, &t, blow_up}, plan, NAN),
                  "time 0: a rate is infinite or not a number");
  assert_contains(failure((mam_system){1, &t, chatter}, plan, 1), "back and forth");
  assert_contains(failure((mam_system){1, &t, refuse}, plan, 1), "my own reason");
  assert_contains(failure((mam_system){1, &t, decay}, (mam_plan){tight, INFINITY}, 1), "set time.end");
}

TEST(endless_events_are_stopped) {
  toy t = {.period = 0};
  const mam_system system = {
      .size = 1, .data = &t, .derivative = decay, .next_event = next_tick, .on_event = add_one};
  assert_contains(failure(system, (mam_plan){tight, 1}, 0), "events fire without end at time 0");
  t = (toy){.period = 1e-9};
  mam_system quick = system;
  quick.first_step = 1;
  assert_contains(failure(quick, (mam_plan){tight, 1}, 0), "would pass the limit of 10000000");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(both_methods_follow_a_sine),
      cmocka_unit_test(samples_leave_the_path_alone),
      cmocka_unit_test(a_stiff_system_switches_to_bdf),
      cmocka_unit_test(long_vectors_give_the_same_bits_on_any_threads),
      cmocka_unit_test(events_at_the_start_at_samples_and_at_the_end_fire_once_before_the_sample),
      cmocka_unit_test(a_trigger_is_located_and_may_end_an_open_run),
      cmocka_unit_test(a_trigger_may_stay_at_zero),
      cmocka_unit_test(a_trigger_may_schedule_an_event_within_the_same_step),
      cmocka_unit_test(hopeless_runs_end_with_the_reason),
      cmocka_unit_test(endless_events_are_stopped),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
