// Runs a program's own model through the driver.
#include "models/custom/custom.h"

#include "agents/grid.h"
#include "agents/state.h"
#include "solver/driver.h"

#include <math.h>
#include <string.h>

typedef struct event {
  const mam_event_definition *definition;
  mam_result *first;
  size_t fired;
  double due; // INFINITY for a triggered event
} event;

typedef struct variable {
  mam_variable *field, *total;
  mam_result *last;
} variable;

typedef struct run {
  const mam_custom *custom;
  mam_ensemble ensemble;
  mam_record *record;
  mam_state_layout layout;
  event *events;
  variable *variables;
} run;

static mam_status describe_variable(mam_context *ctx, run *r, size_t index, const mam_dimension *grid[2]) {
  const mam_variable_definition *given = &r->custom->definition.variables[index];
  variable *v = &r->variables[index];
  const mam_variable field = {MAM_FIELD, given->name, given->about, given->unit, {grid[0], grid[1]}};
  MAM_TRY(mam_record_add_variable(ctx, r->record, field, &v->field));
  MAM_TRY(mam_record_add_variable(
      ctx, r->record, (mam_variable){MAM_TOTAL, given->name, given->about, given->unit}, &v->total));
  return mam_record_add_result(ctx, r->record, (mam_result){given->name, "total at the end", given->unit},
                               &v->last);
}

mam_status mam_custom_create(mam_context *ctx, mam_node *settings, mam_record *record, void **instance) {
  const mam_custom *custom = *instance;
  mam_grid grid;
  const mam_dimension *dimensions[2];
  MAM_TRY(mam_grid_make(ctx, settings, "grid", mam_node_count(settings, "grid.rows"),
                        mam_node_count(settings, "grid.cols"), false, &grid));
  MAM_TRY(mam_record_add_grid(ctx, grid.rows, grid.cols, dimensions));
  double *parameters;
  MAM_ALLOC(ctx, parameters, custom->parameters);
  for (size_t i = 0; i < custom->parameters; i++)
    parameters[i] =
        mam_node_number(mam_node_find(settings, "parameters"), custom->definition.parameters[i].name);

  run *r;
  MAM_ALLOC(ctx, r, 1);
  *r = (run){custom,
             {grid.rows, grid.cols, grid.size, parameters, custom->definition.data},
             record,
             {grid.size, custom->variables}};
  MAM_ALLOC(ctx, r->events, custom->events);
  MAM_ALLOC(ctx, r->variables, custom->variables);
  for (size_t i = 0; i < custom->events; i++) {
    const mam_event_definition *given = r->events[i].definition = &custom->definition.events[i];
    const mam_result first = {given->name, given->about, record->time_unit, .is_instant = true};
    MAM_TRY(mam_record_add_result(ctx, record, first, &r->events[i].first));
  }
  for (size_t i = 0; i < custom->variables; i++) MAM_TRY(describe_variable(ctx, r, i, dimensions));
  *instance = r;
  return MAM_OK;
}

static mam_status check_hook(mam_context *ctx, const char *hook, double time, const char *error) {
  MAM_CHECK(ctx, !error, MAM_ERROR_RUN, "%s, at time %g: %s", hook, time, error);
  return MAM_OK;
}

static mam_status apply(mam_context *ctx, const run *r, const char *name, mam_state_hook *hook, double time,
                        double *state) {
  if (!hook) return MAM_OK;
  MAM_TRY(check_hook(ctx, name, time, hook(&r->ensemble, time, state)));
  for (size_t i = 0; i < mam_state_size(&r->layout); i++)
    MAM_CHECK(ctx, isfinite(state[i]), MAM_ERROR_RUN, "%s, at time %g: made %s not finite", name, time,
              r->variables[i / r->ensemble.size].total->name);
  return MAM_OK;
}

static mam_status derivative(mam_context *ctx, void *data, double time, const double *state, double *change) {
  const run *r = data;
  return check_hook(ctx, "kernel", time, r->custom->definition.kernel(&r->ensemble, time, state, change));
}

static mam_status schedule(mam_context *ctx, const run *r, event *e) {
  const double last = e->due;
  e->due = e->definition->schedule ? e->definition->schedule(&r->ensemble, e->fired) : INFINITY;
  MAM_CHECK(ctx, e->fired ? e->due > last : e->due >= 0, MAM_ERROR_RUN,
            "%s: its schedule gives the time %g after %g, but times must rise from 0", e->definition->name,
            e->due, last);
  return MAM_OK;
}

static mam_status fire(mam_context *ctx, const run *r, event *e, double time, double *state,
                       mam_reaction *reaction) {
  if (e->fired++ == 0) e->first->values[0] = time;
  reaction->restart |= e->definition->action != NULL;
  reaction->stop |= e->definition->ends_run;
  return apply(ctx, r, e->definition->name, e->definition->action, time, state);
}

static double next_event(void *data) {
  const run *r = data;
  double next = INFINITY;
  for (size_t i = 0; i < r->custom->events; i++) next = fmin(next, r->events[i].due);
  return next;
}

static mam_status on_event(mam_context *ctx, void *data, double time, double *state, mam_reaction *reaction) {
  const run *r = data;
  for (event *e = r->events; e < r->events + r->custom->events; e++) {
    if (isinf(e->due) || !mam_is_due(e->due, time)) continue;
    MAM_TRY(fire(ctx, r, e, time, state, reaction));
    MAM_TRY(schedule(ctx, r, e));
  }
  return MAM_OK;
}

static mam_status triggers(mam_context *ctx, void *data, double time, const double *state, double *values) {
  const run *r = data;
  for (size_t i = 0; i < r->custom->events; i++) {
    const mam_event_definition *given = r->events[i].definition;
    values[i] = given->trigger ? given->trigger(&r->ensemble, time, state) : -1;
    MAM_TRY(check_hook(ctx, given->name, time, isnan(values[i]) ? "its trigger is NaN" : NULL));
  }
  return MAM_OK;
}

static mam_status on_trigger(mam_context *ctx, void *data, double time, double *state, const int *crossed,
                             mam_reaction *reaction) {
  const run *r = data;
  for (size_t i = 0; i < r->custom->events; i++)
    if (crossed[i] > 0) MAM_TRY(fire(ctx, r, &r->events[i], time, state, reaction));
  return MAM_OK;
}

static mam_status on_sample(mam_context *ctx, void *data, double time, const double *state) {
  const run *r = data;
  for (size_t i = 0; i < r->custom->variables; i++) {
    const variable *v = &r->variables[i];
    v->total->values[0] = mam_state_total(&r->layout, state, i);
    if (v->field->values)
      memcpy(v->field->values, state + mam_state_offset(&r->layout, i), r->layout.locations * sizeof *state);
  }
  return mam_record_sample(ctx, r->record, time);
}

mam_status mam_custom_solve(mam_context *ctx, void *instance, mam_record *record) {
  run *r = instance;
  const mam_custom *custom = r->custom;
  const mam_system system = {.size = mam_state_size(&r->layout),
                             .data = r,
                             .derivative = derivative,
                             .next_event = next_event,
                             .on_event = on_event,
                             .trigger_count = custom->events,
                             .triggers = triggers,
                             .on_trigger = on_trigger,
                             .on_sample = on_sample};
  double *state, reached;
  MAM_ALLOC(ctx, state, system.size);
  MAM_TRY(apply(ctx, r, "start", custom->definition.start, 0, state));
  for (size_t i = 0; i < custom->events; i++) MAM_TRY(schedule(ctx, r, &r->events[i]));
  const mam_plan plan = mam_plan_read(record->settings, record);
  MAM_TRY(mam_drive(ctx, &system, &plan, record, state, &reached));

  for (size_t i = 0; i < custom->variables; i++)
    r->variables[i].last->values[0] = mam_state_total(&r->layout, state, i);
  for (size_t i = 0; i < custom->events; i++)
    if (!r->events[i].fired)
      mam_warn(ctx, "%s did not happen by time %g", r->events[i].definition->name, reached);
  return MAM_OK;
}
