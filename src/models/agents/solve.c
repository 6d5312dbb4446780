// The mean field of a user's model.
#include "models/agents/agenda.h"
#include "models/agents/inspect.h"
#include "models/agents/precondition.h"
#include "models/agents/sliding.h"
#include "solver/driver.h"

#include <string.h>

enum {
  MAX_DENSE_UNKNOWNS = 100, // up to here the solver's own dense Jacobian is cheap, and has the totals too
  RECENT_STEPS = 20,        // a NaN met within so many steps of the solver's failure is its cause
  BISECTIONS = 40,
  // Above so many unknowns the higher orders of Adams cost more in memory traffic than they save in steps.
  MAX_CACHED_UNKNOWNS = 10000,
  LEAN_ORDER = 6,
};

static const double short_step = 1e-4; // as a share of the run: only shorter steps are searched for chatter

// The scalars of the program for the derivative.
enum { SUM_OF_CHANGES, LEAST_RATE, LEAST_DRAINED, GUARD_COUNT };

typedef struct solver {
  const mam_agents_spec *spec;
  mam_record *record;
  mam_graph graph;     // the spec's, and the terms added here
  mam_term *equations; // the derivative of each variable
  mam_program *changes, *outputs;
  double *fields; // of the `outputs` that the user added
  double *clipped;
  mam_agents_agenda agenda;
  mam_agents_inspector inspector;
  mam_agents_slider slider;
  mam_agents_preconditioner *preconditioner;

  bool preconditioner_is_current, crawls, newly_softened;
  double sliding_from;
  double least_count; // a state below this is negative by more than the solver's error
  bool suspect, suspicion_is_old, overdrawn, warned;
  size_t steps, nan_step;
  char nan_message[MAM_MESSAGE_SIZE];
} solver;

// ---- The equations

static mam_status compile_changes(mam_context *ctx, solver *s) {
  const mam_agents_spec *spec = s->spec;
  mam_graph *graph = &s->graph;
  MAM_TRY(mam_agents_slider_equations(&s->slider, s->equations));
  mam_term sum = MAM_TERM_ZERO, drained = MAM_TERM_ZERO;
  for (size_t i = 0; i < spec->variable_count; i++)
    sum = mam_graph_binary(graph, MAM_OP_ADD, sum, s->equations[i]);
  for (size_t i = 0; i < spec->transition_count; i++) {
    const mam_agents_transition *transition = &spec->transitions[i];
    if (!transition->per_agent && transition->from != MAM_AGENTS_OUTSIDE)
      drained = mam_graph_binary(graph, MAM_OP_MIN, drained, spec->variables[transition->from].value);
  }
  const mam_term guards[GUARD_COUNT] = {[SUM_OF_CHANGES] = mam_graph_unary(graph, MAM_OP_TOTAL, sum),
                                        [LEAST_RATE] =
                                            mam_graph_unary(graph, MAM_OP_LOWEST, spec->least_rate),
                                        [LEAST_DRAINED] = mam_graph_unary(graph, MAM_OP_LOWEST, drained)};
  const double largest = mam_agents_largest_count(spec);
  s->least_count = -1e4 * spec->accuracy.atol - 10 * spec->accuracy.rtol * (largest > 0 ? largest : 1);
  return mam_program_compile(ctx, graph, (mam_terms){s->equations, spec->variable_count},
                             (mam_terms){guards, GUARD_COUNT}, &s->changes);
}

// A trial state may lie just below 0, where a root or a power is NaN. If that is not the cause, the solver
// tries a shorter step, and the cause is kept in case that fails too.
static mam_status retry_clipped(mam_context *ctx, solver *s, double time, const double *state,
                                double *change) {
  const double clock = mam_agents_agenda_clock(&s->agenda, time);
  if (!s->clipped) MAM_ALLOC(ctx, s->clipped, s->spec->unknowns);
  mam_agents_clip(s->spec, state, s->clipped);
  if (isfinite(mam_program_run(s->changes, clock, s->clipped, change)[SUM_OF_CHANGES])) return MAM_OK;
  if (!isfinite(mam_simd_sum(s->spec->unknowns, state))) return MAM_OK;
  const mam_status status = mam_agents_inspect(ctx, &s->inspector, time, clock, state);
  if (status != MAM_ERROR_RUN) return status;
  memcpy(s->nan_message, ctx->message, sizeof s->nan_message);
  s->nan_step = s->steps;
  return MAM_OK;
}

// Trial states count, since those that the solver accepts may all lie on one side of a threshold.
static mam_status watch_for_chatter(mam_context *ctx, solver *s, double time, const double *state) {
  bool found;
  MAM_TRY(mam_agents_slider_look(ctx, &s->slider, mam_agents_agenda_clock(&s->agenda, time), state, &found));
  if (!found) return MAM_OK;
  if (isnan(s->sliding_from)) s->sliding_from = time;
  s->newly_softened = true;
  s->preconditioner_is_current = false;
  return compile_changes(ctx, s);
}

static mam_status derivative(mam_context *ctx, void *data, double time, const double *state, double *change) {
  solver *s = data;
  if (s->crawls) MAM_TRY(watch_for_chatter(ctx, s, time, state));
  const double *guards =
      mam_program_run(s->changes, mam_agents_agenda_clock(&s->agenda, time), state, change);
  s->suspect = (s->suspect && !s->suspicion_is_old) || !(guards[LEAST_RATE] >= MAM_AGENTS_LEAST_RATE);
  s->suspicion_is_old = false;
  s->overdrawn = guards[LEAST_DRAINED] < s->least_count;
  return isfinite(guards[SUM_OF_CHANGES]) ? MAM_OK : retry_clipped(ctx, s, time, state, change);
}

static mam_status prepare(mam_context *ctx, void *data, double time, const double *state, double gamma,
                          bool may_reuse) {
  solver *s = data;
  const bool is_new = !s->preconditioner_is_current;
  s->preconditioner_is_current = true;
  if (is_new)
    MAM_TRY(mam_agents_preconditioner_open(
        ctx, s->spec, &s->graph, (mam_terms){s->equations, s->spec->variable_count}, &s->preconditioner));
  if (is_new || !may_reuse)
    mam_agents_preconditioner_update(s->preconditioner, mam_agents_agenda_clock(&s->agenda, time), state);
  return mam_agents_preconditioner_factor(ctx, s->preconditioner, gamma);
}

static mam_status precondition(mam_context *ctx, void *data, double gamma, const double *residual,
                               double *solution) {
  (void)ctx, (void)gamma;
  mam_agents_preconditioner_solve(((solver *)data)->preconditioner, residual, solution);
  return MAM_OK;
}

// ---- Checks of the accepted path

static mam_status inspect_at(mam_context *ctx, solver *s, mam_integrator *integrator, double time) {
  const double *state;
  MAM_TRY(mam_integrator_interpolate(integrator, time, &state));
  return mam_agents_inspect(ctx, &s->inspector, time, mam_agents_agenda_clock(&s->agenda, time), state);
}

// Reports the first moment of the step at which a rate is at fault.
static mam_status check_rates(mam_context *ctx, solver *s, mam_integrator *integrator, double from,
                              double to) {
  MAM_TRY(inspect_at(ctx, s, integrator, from));
  const mam_status at_end = inspect_at(ctx, s, integrator, to);
  if (at_end != MAM_ERROR_RUN) return at_end;
  for (int i = 0; i < BISECTIONS && to - from > 1e-7 * to; i++) {
    const double middle = (from + to) / 2;
    *(inspect_at(ctx, s, integrator, middle) == MAM_OK ? &from : &to) = middle;
  }
  return at_end;
}

static mam_status warn_of_overdraft(mam_context *ctx, solver *s, mam_integrator *integrator, double time) {
  const mam_agents_spec *spec = s->spec;
  const double *state;
  MAM_TRY(mam_integrator_interpolate(integrator, time, &state));
  for (size_t i = 0; i < spec->transition_count && !s->warned; i++) {
    const mam_agents_transition *transition = &spec->transitions[i];
    if (transition->per_agent || transition->from == MAM_AGENTS_OUTSIDE) continue;
    for (size_t at = 0; at < spec->grid.size && !s->warned; at++) {
      s->warned = state[transition->from * spec->grid.size + at] < s->least_count;
      if (s->warned)
        mam_warn(ctx, "%s: %s is negative %s by time %.6g; a flow should vanish as its state empties",
                 mam_node_place(transition->node, "").text, spec->variables[transition->from].name,
                 mam_agents_locate(spec, at).text, time);
    }
  }
  return MAM_OK;
}

typedef struct path {
  const mam_agents_agenda *agenda;
  mam_integrator *integrator;
} path;

static mam_status state_at(void *data, double time, double *clock, const double **state) {
  const path *along = data;
  *clock = mam_agents_agenda_clock(along->agenda, time);
  return mam_integrator_interpolate(along->integrator, time, state);
}

static mam_status on_step(mam_context *ctx, void *data, mam_integrator *integrator, double from, double to,
                          mam_reaction *reaction) {
  solver *s = data;
  s->steps++;
  s->suspicion_is_old = true;
  if (s->overdrawn && !s->warned) MAM_TRY(warn_of_overdraft(ctx, s, integrator, to));
  MAM_TRY(mam_agents_peaks_follow(
      &s->agenda.peaks, &(mam_agents_stretch){from, to, &(path){&s->agenda, integrator}, state_at}));
  s->crawls = to - from < short_step * s->spec->end;
  reaction->restart = s->newly_softened;
  if (s->newly_softened) MAM_TRY(mam_agents_agenda_relax(ctx, &s->agenda, &s->slider, to));
  s->newly_softened = false;
  return s->suspect ? check_rates(ctx, s, integrator, from, to) : MAM_OK;
}

// ---- Events and samples

static mam_status react(solver *s, mam_status status, mam_reaction *reaction) {
  if (status != MAM_OK) s->nan_message[0] = '\0';
  reaction->restart = s->agenda.disturbed;
  reaction->stop = !s->record->wants_samples && s->spec->measure_count > 0 && s->agenda.unresolved == 0;
  s->agenda.disturbed = false;
  return status;
}

static double next_event(void *data) {
  return ((solver *)data)->agenda.next_time;
}

static mam_status on_event(mam_context *ctx, void *data, double time, double *state, mam_reaction *reaction) {
  solver *s = data;
  return react(s, mam_agents_agenda_fire(ctx, &s->agenda, time, state), reaction);
}

// A threshold along which the state slides is no longer crossed.
static void mute_softened(const solver *s, const mam_agents_terms *windows, size_t size, double *values) {
  for (size_t i = 0; i < windows->count; i++)
    if (mam_agents_list_has(&s->slider.softened, windows->items[i]))
      for (size_t at = 0; at < size; at++) values[i * size + at] = 1;
}

static mam_status triggers(mam_context *ctx, void *data, double time, const double *state, double *values) {
  (void)ctx;
  const solver *s = data;
  const mam_agents_spec *spec = s->spec;
  mam_agents_agenda_margins(&s->agenda, time, state, values);
  mute_softened(s, &spec->windows.fields, spec->grid.size, values);
  mute_softened(s, &spec->windows.scalars, 1, values + spec->margins.fields.count * spec->grid.size);
  return MAM_OK;
}

// The step that crossed may have looked past the window, so the solver starts afresh.
static bool enters_window(const solver *s, const int *crossed) {
  const mam_agents_spec *spec = s->spec;
  const int *scalars = crossed + spec->margins.fields.count * spec->grid.size;
  bool found = false;
  for (size_t i = 0; i < spec->windows.fields.count * spec->grid.size; i++) found |= crossed[i] != 0;
  for (size_t i = 0; i < spec->windows.scalars.count; i++) found |= scalars[i] != 0;
  return found;
}

static mam_status on_trigger(mam_context *ctx, void *data, double time, double *state, const int *crossed,
                             mam_reaction *reaction) {
  solver *s = data;
  s->agenda.disturbed |= enters_window(s, crossed);
  return react(s, mam_agents_agenda_settle(ctx, &s->agenda, time, state), reaction);
}

static mam_status on_sample(mam_context *ctx, void *data, double time, const double *state) {
  const solver *s = data;
  const mam_agents_spec *spec = s->spec;
  const size_t size = spec->grid.size;
  const double *scalar = mam_program_run(s->outputs, time, state, s->fields), *field = s->fields;
  for (size_t i = 0; i < spec->output_count; i++) {
    const mam_agents_output *output = &spec->outputs[i];
    const bool is_variable = i < spec->variable_count;
    if (output->total)
      output->total->values[0] = is_variable ? mam_simd_sum(size, state + i * size) : *scalar++;
    if (!output->field || !output->field->values) continue;
    memcpy(output->field->values, is_variable ? state + i * size : field, size * sizeof *field);
    if (!is_variable) field += size;
  }
  return mam_record_sample(ctx, s->record, time);
}

// ---- The run

static mam_status compile_outputs(mam_context *ctx, solver *s) {
  const mam_agents_spec *spec = s->spec;
  mam_agents_terms fields = {0}, scalars = {0};
  for (size_t i = spec->variable_count; i < spec->output_count; i++) {
    const mam_agents_output *output = &spec->outputs[i];
    if (output->total || output->field->values)
      MAM_TRY(mam_agents_list_add(ctx, output->total ? &scalars : &fields, output->term));
  }
  MAM_ALLOC(ctx, s->fields, fields.count * spec->grid.size);
  return mam_program_compile(ctx, &s->graph, mam_agents_listed(&fields), mam_agents_listed(&scalars),
                             &s->outputs);
}

static mam_status drive(mam_context *ctx, solver *s, double *state) {
  const mam_agents_spec *spec = s->spec;
  const bool is_large = spec->unknowns > MAX_DENSE_UNKNOWNS;
  const mam_system system = {.size = spec->unknowns,
                             .data = s,
                             .derivative = derivative,
                             .max_step = spec->max_step,
                             .max_order = spec->unknowns > MAX_CACHED_UNKNOWNS ? LEAN_ORDER : 0,
                             .next_event = next_event,
                             .on_event = on_event,
                             .trigger_count = mam_agents_margin_count(spec),
                             .triggers = triggers,
                             .on_trigger = on_trigger,
                             .on_step = on_step,
                             .on_sample = on_sample,
                             .prepare = is_large ? prepare : NULL,
                             .precondition = is_large ? precondition : NULL};
  mam_plan plan = mam_plan_read(spec->settings, s->record);
  plan.accuracy = spec->accuracy;
  double reached;
  const mam_status status = mam_drive(ctx, &system, &plan, s->record, state, &reached);
  if (status == MAM_ERROR_RUN && s->nan_message[0] && s->steps <= s->nan_step + RECENT_STEPS)
    mam_set_error(ctx, "%s", s->nan_message);
  return status;
}

static mam_status add_notes(const solver *s, const double *state) {
  const mam_agents_spec *spec = s->spec;
  mam_buffer *notes = &s->record->notes;
  if (!isnan(s->sliding_from))
    mam_buffer_print(
        notes, "From time %.4g the mean field slides along a threshold in a rate, and mixes its two sides.\n",
        s->sliding_from);
  if (spec->measure_count > 0) return notes->status;
  mam_buffer_add(notes, "The case has no measures. The mean field's totals at the end:\n");
  for (size_t i = 0; i < spec->variable_count; i++)
    mam_buffer_print(notes, "  %s = %.6g\n", spec->variables[i].name,
                     mam_simd_sum(spec->grid.size, state + i * spec->grid.size));
  return notes->status;
}

mam_status mam_agents_solve(mam_context *ctx, void *instance, mam_record *record) {
  const mam_agents_spec *spec = instance;
  solver s = {
      spec, record, .inspector = {spec}, .slider = {spec, &s.graph}, .crawls = true, .sliding_from = NAN};
  double *state;
  MAM_ALLOC(ctx, state, spec->unknowns);
  MAM_ALLOC(ctx, s.equations, spec->variable_count);
  memcpy(state, spec->initial, spec->unknowns * sizeof *state);
  MAM_TRY(mam_graph_copy(ctx, &spec->graph, &s.graph));
  MAM_TRY(compile_changes(ctx, &s));
  if (record->wants_samples) MAM_TRY(compile_outputs(ctx, &s));
  MAM_TRY(mam_agents_agenda_open(ctx, spec, &s.agenda));
  MAM_TRY(drive(ctx, &s, state));

  mam_agents_agenda_finish(&s.agenda, state);
  mam_agents_agenda_review(ctx, &s.agenda);
  mam_result *result = record->results;
  for (size_t i = 0; i < spec->measure_count; i++, result = result->next)
    result->values[0] = s.agenda.results[i];
  return add_notes(&s, state);
}
