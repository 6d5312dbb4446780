// The mean field of a user's model.
#include "models/agents/event_scheduler.h"
#include "models/agents/model.h"
#include "models/agents/preconditioner.h"
#include "models/agents/rate_check.h"
#include "models/agents/sliding_mode.h"
#include "numerics/root.h"
#include "solver/driver.h"

#include <string.h>

enum {
  MAX_DENSE_UNKNOWNS = 100, // up to here the solver's own dense Jacobian is cheap, and has the totals too
  RECENT_STEPS = 20,        // a NaN met within so many steps of the solver's failure is its cause

  // Above so many unknowns the higher orders of Adams cost more in memory traffic than they save in steps.
  MAX_CACHED_UNKNOWNS = 10000,
  LEAN_ORDER = 6,
};

static const double short_step = 1e-4; // as a share of the run: only shorter steps are searched for chatter

// The scalars of the program for the derivative.
enum { SUM_OF_CHANGES, LEAST_RATE, LEAST_DRAINED, GUARD_COUNT };

typedef struct solver {
  const mam_agents_compiled *model;
  mam_record *record;
  mam_dag dag;         // the model's, and the terms added here
  mam_terms equations; // the derivative of each variable
  mam_program *changes, *outputs;
  double *fields; // of the `outputs` that the user added
  double *clipped;
  mam_agents_scheduler scheduler;
  mam_agents_rate_checker checker;
  mam_agents_sliding_mode sliding;
  mam_agents_preconditioner *preconditioner;

  bool preconditioner_is_current, steps_are_short, newly_regularized;
  double sliding_from;
  double least_count; // a state below this is negative by more than the solver's error
  bool suspect, suspicion_is_old, has_negative_count, warned;
  size_t steps, nan_step;
  char nan_message[MAM_MESSAGE_SIZE];
} solver;

// ---- The equations

static mam_status compile_changes(mam_context *ctx, solver *s) {
  const mam_agents_compiled *model = s->model;
  mam_dag *dag = &s->dag;
  MAM_TRY(mam_agents_sliding_equations(&s->sliding, s->equations));
  mam_term sum = MAM_TERM_ZERO, drained = MAM_TERM_ZERO;
  for (size_t i = 0; i < model->layout.variables; i++) sum = mam_dag_add(dag, sum, s->equations.items[i]);
  for (size_t i = 0; i < model->transition_count; i++) {
    const mam_agents_transition *transition = &model->transitions[i];
    if (!transition->per_agent && transition->from != MAM_AGENTS_OUTSIDE)
      drained = mam_dag_binary(dag, MAM_OP_MIN, drained, model->variables[transition->from].value);
  }
  mam_term guards[GUARD_COUNT] = {[SUM_OF_CHANGES] = mam_dag_unary(dag, MAM_OP_TOTAL, sum),
                                  [LEAST_RATE] = mam_dag_unary(dag, MAM_OP_LOWEST, model->least_rate),
                                  [LEAST_DRAINED] = mam_dag_unary(dag, MAM_OP_LOWEST, drained)};
  const double largest = model->largest_count;
  s->least_count = -1e4 * model->accuracy.atol - 10 * model->accuracy.rtol * (largest > 0 ? largest : 1);
  return mam_program_compile(ctx, dag, s->equations, (mam_terms){guards, GUARD_COUNT}, &s->changes);
}

// A trial state may lie just below 0, where a root or a power is NaN. If that is not the cause, the solver
// tries a shorter step, and the cause is kept in case that fails too.
static mam_status retry_clipped(mam_context *ctx, solver *s, double time, const double *state,
                                double *change) {
  const double clock = mam_agents_scheduler_clock(&s->scheduler, time);
  if (!s->clipped) MAM_ALLOC(ctx, s->clipped, mam_state_size(&s->model->layout));
  mam_agents_clip(s->model, state, s->clipped);
  if (isfinite(mam_program_run(s->changes, clock, s->clipped, change)[SUM_OF_CHANGES])) return MAM_OK;
  if (!isfinite(mam_simd_sum(mam_state_size(&s->model->layout), state))) return MAM_OK;
  const mam_status status = mam_agents_check_rates(ctx, &s->checker, time, clock, state);
  if (status != MAM_ERROR_RUN) return status;
  memcpy(s->nan_message, ctx->message, sizeof s->nan_message);
  s->nan_step = s->steps;
  return MAM_OK;
}

// Trial states count, since those that the solver accepts may all lie on one side of a threshold.
static mam_status watch_for_chatter(mam_context *ctx, solver *s, double time, const double *state) {
  bool found;
  MAM_TRY(mam_agents_sliding_detect(ctx, &s->sliding, mam_agents_scheduler_clock(&s->scheduler, time), state,
                                    &found));
  if (!found) return MAM_OK;
  if (isnan(s->sliding_from)) s->sliding_from = time;
  s->newly_regularized = true;
  s->preconditioner_is_current = false;
  return compile_changes(ctx, s);
}

static mam_status derivative(mam_context *ctx, void *data, double time, const double *state, double *change) {
  solver *s = data;
  if (s->steps_are_short) MAM_TRY(watch_for_chatter(ctx, s, time, state));
  const double *guards =
      mam_program_run(s->changes, mam_agents_scheduler_clock(&s->scheduler, time), state, change);
  s->suspect = (s->suspect && !s->suspicion_is_old) || !(guards[LEAST_RATE] >= MAM_AGENTS_LEAST_RATE);
  s->suspicion_is_old = false;
  s->has_negative_count = guards[LEAST_DRAINED] < s->least_count;
  return isfinite(guards[SUM_OF_CHANGES]) ? MAM_OK : retry_clipped(ctx, s, time, state, change);
}

static mam_status prepare(mam_context *ctx, void *data, double time, const double *state, double gamma,
                          bool may_reuse) {
  solver *s = data;
  const bool is_new = !s->preconditioner_is_current;
  s->preconditioner_is_current = true;
  if (is_new)
    MAM_TRY(mam_agents_preconditioner_open(ctx, s->model, &s->dag, s->equations, &s->preconditioner));
  if (is_new || !may_reuse)
    mam_agents_preconditioner_update(s->preconditioner, mam_agents_scheduler_clock(&s->scheduler, time),
                                     state);
  return mam_agents_preconditioner_factor(ctx, s->preconditioner, gamma);
}

static mam_status precondition(mam_context *ctx, void *data, double gamma, const double *residual,
                               double *solution) {
  (void)ctx, (void)gamma;
  mam_agents_preconditioner_solve(((solver *)data)->preconditioner, residual, solution);
  return MAM_OK;
}

// ---- Checks of the accepted path

// The step that the solver has just accepted.
typedef struct step {
  mam_context *ctx;
  solver *solver;
  mam_integrator *integrator;
} step;

static mam_status state_at(void *data, double time, double *clock, const double **state) {
  const step *last = data;
  *clock = mam_agents_scheduler_clock(&last->solver->scheduler, time);
  return mam_integrator_interpolate(last->integrator, time, state);
}

static mam_status check_rates_at(step *last, double time) {
  const double *state;
  double clock;
  MAM_TRY(state_at(last, time, &clock, &state));
  return mam_agents_check_rates(last->ctx, &last->solver->checker, time, clock, state);
}

static bool has_faulty_rate(void *data, double time) {
  return check_rates_at(data, time) != MAM_OK;
}

// Each fault that the bisection meets replaces the message, which so ends on the first in the step.
static mam_status check_step(step *last, double from, double to) {
  MAM_TRY(check_rates_at(last, from));
  const mam_status at_end = check_rates_at(last, to);
  if (at_end == MAM_ERROR_RUN)
    mam_bisect(has_faulty_rate, last, (mam_bracket){from, to}, fmax(1e-7 * from, 1e-12 * to));
  return at_end;
}

static mam_status warn_of_negative_count(const step *last, double time) {
  solver *s = last->solver;
  const mam_agents_compiled *model = s->model;
  const double *state;
  MAM_TRY(mam_integrator_interpolate(last->integrator, time, &state));
  for (size_t i = 0; i < model->transition_count && !s->warned; i++) {
    const mam_agents_transition *transition = &model->transitions[i];
    if (transition->per_agent || transition->from == MAM_AGENTS_OUTSIDE) continue;
    for (size_t at = 0; at < model->grid.size && !s->warned; at++) {
      s->warned = state[mam_state_index(&model->layout, transition->from, at)] < s->least_count;
      if (s->warned)
        mam_warn(last->ctx, "%s: %s is negative %s by time %.6g; a flow should vanish as its state empties",
                 mam_node_place(transition->node, "").text, model->variables[transition->from].name,
                 mam_agents_locate(model, at).text, time);
    }
  }
  return MAM_OK;
}

static mam_status on_step(mam_context *ctx, void *data, mam_integrator *integrator, double from, double to,
                          mam_reaction *reaction) {
  solver *s = data;
  step last = {ctx, s, integrator};
  s->steps++;
  s->suspicion_is_old = true;
  if (s->has_negative_count && !s->warned) MAM_TRY(warn_of_negative_count(&last, to));
  MAM_TRY(mam_agents_peaks_follow(&s->scheduler.peaks, &(mam_agents_segment){from, to, &last, state_at}));
  s->steps_are_short = to - from < short_step * s->model->end;
  reaction->restart = s->newly_regularized;
  if (s->newly_regularized) MAM_TRY(mam_agents_scheduler_regularize(ctx, &s->scheduler, &s->sliding, to));
  s->newly_regularized = false;
  return s->suspect ? check_step(&last, from, to) : MAM_OK;
}

// ---- Events and samples

static mam_status react(solver *s, mam_status status, mam_reaction *reaction) {
  if (status != MAM_OK) s->nan_message[0] = '\0';
  reaction->restart = s->scheduler.disturbed;
  reaction->stop = !s->record->wants_samples && s->model->measure_count > 0 && s->scheduler.unresolved == 0;
  s->scheduler.disturbed = false;
  return status;
}

static double next_event(void *data) {
  return ((solver *)data)->scheduler.next_time;
}

static mam_status on_event(mam_context *ctx, void *data, double time, double *state, mam_reaction *reaction) {
  solver *s = data;
  return react(s, mam_agents_scheduler_fire(ctx, &s->scheduler, time, state), reaction);
}

// A threshold along which the state slides is no longer crossed.
static void mute_regularized(const solver *s, const mam_terms *windows, size_t size, double *values) {
  for (size_t i = 0; i < windows->count; i++)
    if (mam_terms_has(&s->sliding.regularized, windows->items[i]))
      for (size_t at = 0; at < size; at++) values[i * size + at] = 1;
}

static mam_status triggers(mam_context *ctx, void *data, double time, const double *state, double *values) {
  (void)ctx;
  const solver *s = data;
  const mam_agents_compiled *model = s->model;
  mam_agents_scheduler_roots(&s->scheduler, time, state, values);
  mute_regularized(s, &model->windows.fields, model->grid.size, values);
  mute_regularized(s, &model->windows.scalars, 1,
                   values + model->root_functions.fields.count * model->grid.size);
  return MAM_OK;
}

// The step that crossed may have looked past the window, so the solver starts afresh.
static bool enters_window(const solver *s, const int *crossed) {
  const mam_agents_compiled *model = s->model;
  const int *scalars = crossed + model->root_functions.fields.count * model->grid.size;
  bool found = false;
  for (size_t i = 0; i < model->windows.fields.count * model->grid.size; i++) found |= crossed[i] != 0;
  for (size_t i = 0; i < model->windows.scalars.count; i++) found |= scalars[i] != 0;
  return found;
}

static mam_status on_trigger(mam_context *ctx, void *data, double time, double *state, const int *crossed,
                             mam_reaction *reaction) {
  solver *s = data;
  s->scheduler.disturbed |= enters_window(s, crossed);
  return react(s, mam_agents_scheduler_settle(ctx, &s->scheduler, time, state), reaction);
}

static mam_status on_sample(mam_context *ctx, void *data, double time, const double *state) {
  const solver *s = data;
  const mam_agents_compiled *model = s->model;
  const size_t size = model->grid.size;
  const double *scalar = mam_program_run(s->outputs, time, state, s->fields), *field = s->fields;
  for (size_t i = 0; i < model->output_count; i++) {
    const mam_agents_output *output = &model->outputs[i];
    const bool is_variable = i < model->layout.variables;
    if (output->total)
      output->total->values[0] = is_variable ? mam_state_total(&model->layout, state, i) : *scalar++;
    if (!output->field || !output->field->values) continue;
    memcpy(output->field->values, is_variable ? state + mam_state_offset(&model->layout, i) : field,
           size * sizeof *field);
    if (!is_variable) field += size;
  }
  return mam_record_sample(ctx, s->record, time);
}

// ---- The run

static mam_status compile_outputs(mam_context *ctx, solver *s) {
  const mam_agents_compiled *model = s->model;
  mam_terms fields = {0}, scalars = {0};
  for (size_t i = model->layout.variables; i < model->output_count; i++) {
    const mam_agents_output *output = &model->outputs[i];
    if (output->total || output->field->values)
      MAM_TRY(mam_terms_add(ctx, output->total ? &scalars : &fields, output->term));
  }
  MAM_ALLOC(ctx, s->fields, fields.count * model->grid.size);
  return mam_program_compile(ctx, &s->dag, fields, scalars, &s->outputs);
}

static mam_status drive(mam_context *ctx, solver *s, double *state) {
  const mam_agents_compiled *model = s->model;
  const size_t unknowns = mam_state_size(&model->layout);
  const bool is_large = unknowns > MAX_DENSE_UNKNOWNS;
  const mam_system system = {.size = unknowns,
                             .data = s,
                             .derivative = derivative,
                             .max_step = model->max_step,
                             .max_order = unknowns > MAX_CACHED_UNKNOWNS ? LEAN_ORDER : 0,
                             .next_event = next_event,
                             .on_event = on_event,
                             .trigger_count = mam_agents_root_count(model),
                             .triggers = triggers,
                             .on_trigger = on_trigger,
                             .on_step = on_step,
                             .on_sample = on_sample,
                             .prepare = is_large ? prepare : NULL,
                             .precondition = is_large ? precondition : NULL};
  mam_plan plan = mam_plan_read(model->settings, s->record);
  plan.accuracy = model->accuracy;
  double reached;
  const mam_status status = mam_drive(ctx, &system, &plan, s->record, state, &reached);
  if (status == MAM_ERROR_RUN && s->nan_message[0] && s->steps <= s->nan_step + RECENT_STEPS)
    mam_set_error(ctx, "%s", s->nan_message);
  return status;
}

static mam_status add_notes(const solver *s, const double *state) {
  const mam_agents_compiled *model = s->model;
  mam_buffer *notes = &s->record->notes;
  if (!isnan(s->sliding_from))
    mam_buffer_print(
        notes, "From time %.4g the mean field slides along a threshold in a rate, and mixes its two sides.\n",
        s->sliding_from);
  if (model->measure_count > 0) return notes->status;
  mam_buffer_add(notes, "The case has no measures. The mean field's totals at the end:\n");
  for (size_t i = 0; i < model->layout.variables; i++)
    mam_buffer_print(notes, "  %s = %.6g\n", model->variables[i].name,
                     mam_state_total(&model->layout, state, i));
  return notes->status;
}

mam_status mam_agents_solve_mean_field(mam_context *ctx, void *instance, mam_record *record) {
  const mam_agents_compiled *model = instance;
  solver s = {model, record, .checker = {model}, .sliding = {model, &s.dag}, .sliding_from = NAN};
  s.steps_are_short = true;
  double *state;
  MAM_ALLOC(ctx, state, mam_state_size(&model->layout));
  s.equations.count = model->layout.variables;
  MAM_ALLOC(ctx, s.equations.items, s.equations.count);
  memcpy(state, model->initial, mam_state_size(&model->layout) * sizeof *state);
  MAM_TRY(mam_dag_copy(ctx, &model->dag, &s.dag));
  MAM_TRY(compile_changes(ctx, &s));
  if (record->wants_samples) MAM_TRY(compile_outputs(ctx, &s));
  MAM_TRY(mam_agents_scheduler_open(ctx, model, &s.scheduler));
  MAM_TRY(drive(ctx, &s, state));

  mam_agents_scheduler_finish(&s.scheduler, state);
  mam_agents_scheduler_review(ctx, &s.scheduler);
  mam_result *result = record->results;
  for (size_t i = 0; i < model->measure_count; i++, result = result->next)
    result->values[0] = s.scheduler.results[i];
  return add_notes(&s, state);
}
