#include "models/agents/inspect.h"

// How many times its tolerance the solver may be off, after the errors of many steps have added up.
static const double tolerance_margin = 100;

void mam_agents_clip(const mam_agents_spec *spec, const double *state, double *clipped) {
  const size_t counts = spec->state_count * spec->grid.size;
  for (size_t i = 0; i < spec->unknowns; i++) clipped[i] = i < counts && state[i] < 0 ? 0 : state[i];
}

// The rates, then the drifts.
static size_t checked_count(const mam_agents_spec *spec) {
  return spec->transition_count + spec->variable_count - spec->state_count;
}

static mam_status open_inspector(mam_context *ctx, mam_agents_inspector *inspector) {
  const mam_agents_spec *spec = inspector->spec;
  mam_agents_terms terms = {0};
  for (size_t i = 0; i < spec->transition_count; i++)
    MAM_TRY(mam_agents_list_add(ctx, &terms, spec->transitions[i].rate));
  for (size_t i = spec->state_count; i < spec->variable_count; i++)
    MAM_TRY(mam_agents_list_add(ctx, &terms, spec->variables[i].change));
  MAM_ALLOC(ctx, inspector->state, spec->unknowns);
  MAM_ALLOC(ctx, inspector->values, terms.count * spec->grid.size);
  MAM_ALLOC(ctx, inspector->shifted, terms.count * spec->grid.size);
  MAM_ALLOC(ctx, inspector->slack, spec->transition_count * spec->grid.size);
  return mam_program_compile(ctx, &spec->graph, mam_agents_listed(&terms), (mam_terms){0},
                             &inspector->program);
}

// How far the solver's error in the state can move each rate: 1 - x dips below 0 as x settles at 1.
static void measure_slack(mam_agents_inspector *inspector, double clock) {
  const mam_agents_spec *spec = inspector->spec;
  const size_t size = spec->grid.size, count = spec->transition_count * size;
  const double scale = tolerance_margin * spec->accuracy.rtol, shift = tolerance_margin * spec->accuracy.atol;
  for (size_t i = 0; i < count; i++) inspector->slack[i] = 0;
  for (double *values = inspector->state; values < inspector->state + spec->unknowns; values += size) {
    for (size_t i = 0; i < size; i++) values[i] = values[i] * (1 + scale) + shift;
    mam_program_run(inspector->program, clock, inspector->state, inspector->shifted);
    for (size_t i = 0; i < size; i++) values[i] = (values[i] - shift) / (1 + scale);
    for (size_t i = 0; i < count; i++)
      inspector->slack[i] += fabs(inspector->shifted[i] - inspector->values[i]);
  }
}

static bool is_sound(const mam_agents_inspector *inspector, size_t index) {
  const mam_agents_spec *spec = inspector->spec;
  const size_t size = spec->grid.size, term = index / size;
  const double value = inspector->values[index];
  if (term >= spec->transition_count) return isfinite(value);
  const size_t from = spec->transitions[term].from;
  if (inspector->whole_agents && from != MAM_AGENTS_OUTSIDE &&
      inspector->state[from * size + index % size] == 0)
    return true;
  return isfinite(value) && value >= MAM_AGENTS_LEAST_RATE - inspector->slack[index];
}

static size_t first_fault(const mam_agents_inspector *inspector) {
  const size_t count = checked_count(inspector->spec) * inspector->spec->grid.size;
  for (size_t i = 0; i < count; i++)
    if (!(inspector->values[i] >= 0 && isfinite(inspector->values[i])) && !is_sound(inspector, i)) return i;
  return SIZE_MAX;
}

static mam_status report(mam_context *ctx, const mam_agents_inspector *inspector, size_t fault, double time) {
  const mam_agents_spec *spec = inspector->spec;
  const size_t term = fault / spec->grid.size;
  const mam_node *node;
  char what[MAM_MESSAGE_SIZE / 4];
  if (term < spec->transition_count) {
    const mam_agents_transition *transition = &spec->transitions[term];
    const bool leaves = transition->from != MAM_AGENTS_OUTSIDE, enters = transition->to != MAM_AGENTS_OUTSIDE;
    node = transition->node;
    mam_print(what, sizeof what, "%s%s%s%s%s", node->name, leaves ? " from " : "",
              leaves ? spec->variables[transition->from].name : "", enters ? " to " : "",
              enters ? spec->variables[transition->to].name : "");
  } else {
    const mam_agents_variable *reward = &spec->variables[spec->state_count + term - spec->transition_count];
    node = reward->drift;
    mam_print(what, sizeof what, "drift of %s", reward->name);
  }
  return MAM_FAIL(ctx, MAM_ERROR_RUN, "%s: the %s is %s %s, time %.6g%s%.200s", mam_node_place(node, "").text,
                  what, mam_agents_shown(inspector->values[fault]).text,
                  mam_agents_locate(spec, fault % spec->grid.size).text, time, node->text ? "\n    " : "",
                  node->text ? node->text : "");
}

mam_status mam_agents_inspect(mam_context *ctx, mam_agents_inspector *inspector, double time, double clock,
                              const double *state) {
  if (!inspector->program) MAM_TRY(open_inspector(ctx, inspector));
  mam_agents_clip(inspector->spec, state, inspector->state);
  mam_program_run(inspector->program, clock, inspector->state, inspector->values);
  size_t fault = first_fault(inspector);
  if (fault != SIZE_MAX && !inspector->whole_agents && isfinite(inspector->values[fault])) {
    measure_slack(inspector, clock); // the last measurement no longer explains it
    fault = first_fault(inspector);
  }
  return fault == SIZE_MAX ? MAM_OK : report(ctx, inspector, fault, time);
}
