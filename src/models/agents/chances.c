#include "models/agents/chances.h"

#include "models/agents/inspect.h"

#include <stdlib.h>

// The fields are the flows, their sum, the drifts, and the least rate that may be negative.
static mam_status compile(mam_context *ctx, mam_agents_chances *chances) {
  const mam_agents_spec *spec = chances->spec;
  mam_graph graph;
  MAM_TRY(mam_graph_copy(ctx, &spec->graph, &graph));
  mam_agents_terms fields = {0};
  mam_term load = MAM_TERM_ZERO, least = MAM_TERM_ZERO;
  for (size_t i = 0; i < spec->transition_count; i++) {
    const mam_agents_transition *transition = &spec->transitions[i];
    mam_term flow = transition->flow;
    if (transition->from != MAM_AGENTS_OUTSIDE) // an empty state loses nobody, even if the rate is 0/0
      flow = mam_graph_if(&graph, spec->variables[transition->from].value, flow, MAM_TERM_ZERO);
    MAM_TRY(mam_agents_list_add(ctx, &fields, flow));
    load = mam_graph_binary(&graph, MAM_OP_ADD, load, flow);
    if (transition->may_be_negative) least = mam_graph_binary(&graph, MAM_OP_MIN, least, flow);
  }
  MAM_TRY(mam_agents_list_add(ctx, &fields, load));
  for (size_t i = spec->state_count; i < spec->variable_count; i++)
    MAM_TRY(mam_agents_list_add(ctx, &fields, spec->variables[i].change));
  chances->may_be_negative = least != MAM_TERM_ZERO;
  if (chances->may_be_negative) MAM_TRY(mam_agents_list_add(ctx, &fields, least));
  MAM_ALLOC(ctx, chances->flows, fields.count * spec->grid.size);
  return mam_program_compile(ctx, &graph, mam_agents_listed(&fields), (mam_terms){0}, &chances->program);
}

mam_status mam_agents_chances_open(mam_context *ctx, const mam_agents_spec *spec, double scale,
                                   mam_agents_chances *chances) {
  const size_t size = spec->grid.size;
  *chances = (mam_agents_chances){spec, scale};
  MAM_TRY(compile(ctx, chances));
  MAM_ALLOC(ctx, chances->row_loads, spec->grid.rows);
  chances->loads = chances->flows + spec->transition_count * size;
  chances->drifts = chances->loads + size;
  chances->least = chances->drifts + (spec->variable_count - spec->state_count) * size;
  chances->reach = mam_program_reach(chances->program);
  return MAM_OK;
}

static double sum_of(size_t count, const double *values) {
  return count == 1 ? values[0] : mam_simd_sum(count, values);
}

// After the program has run on `count` rows from `first`, going round the end.
static void add_up(mam_agents_chances *chances, size_t first, size_t count) {
  const mam_agents_spec *spec = chances->spec;
  const size_t rows = spec->grid.rows, cols = spec->grid.cols;
  double drifts = 0;
  chances->is_sound = true;
  for (size_t i = first; i < first + count; i++) {
    const size_t row = i < rows ? i : i - rows;
    chances->row_loads[row] = sum_of(cols, chances->loads + row * cols);
    for (const double *drift = chances->drifts; drift < chances->least; drift += spec->grid.size)
      drifts += sum_of(cols, drift + row * cols);
    for (size_t col = 0; chances->may_be_negative && col < cols; col++)
      chances->is_sound &= chances->least[row * cols + col] >= MAM_AGENTS_LEAST_RATE;
  }
  chances->total = chances->scale * sum_of(rows, chances->row_loads);
  chances->is_sound &= isfinite(chances->total + drifts);
}

void mam_agents_chances_update(mam_agents_chances *chances, double time, const double *state) {
  mam_program_run(chances->program, time, state, chances->flows);
  add_up(chances, 0, chances->spec->grid.rows);
}

// Only the rows near a jump change, unless a rate reads a total.
static void update_near(mam_agents_chances *chances, size_t row, long move, double time,
                        const double *state) {
  const mam_grid *grid = &chances->spec->grid;
  const size_t reach = chances->reach < grid->rows ? chances->reach + (size_t)labs(move) : grid->rows;
  if (2 * reach + 1 >= grid->rows) {
    mam_agents_chances_update(chances, time, state);
    return;
  }
  const size_t first = row >= reach ? row - reach : row + grid->rows - reach;
  mam_program_run_rows(chances->program, first, 2 * reach + 1);
  add_up(chances, first, 2 * reach + 1);
}

// The weight on which `*point` falls, or through rounding the last above 0. Leaves the point's place within
// it.
static size_t pick(const double *weights, size_t count, size_t stride, double *point) {
  size_t chosen = 0;
  for (size_t i = 0; i < count; i++) {
    const double weight = weights[i * stride];
    if (weight <= 0) continue;
    if (*point < weight) return i;
    *point -= weight;
    chosen = i;
  }
  return chosen;
}

// A count is kept as whole agents over the scale, so that rounding cannot build up.
static void add_agents(double *count, double agents, double scale) {
  *count = scale == 1 ? *count + agents : (rint(*count * scale) + agents) / scale;
}

void mam_agents_chances_jump(mam_agents_chances *chances, double time, mam_random *random, double *state) {
  const mam_agents_spec *spec = chances->spec;
  const mam_grid *grid = &spec->grid;
  double point = mam_random_uniform(random) * chances->total / chances->scale;
  const size_t row = pick(chances->row_loads, grid->rows, 1, &point);
  const size_t location = row * grid->cols + pick(chances->loads + row * grid->cols, grid->cols, 1, &point);
  const size_t index = pick(chances->flows + location, spec->transition_count, grid->size, &point);
  if (!(chances->flows[index * grid->size + location] > 0)) return;

  const mam_agents_transition *transition = &spec->transitions[index];
  const mam_offset move = transition->move;
  size_t target = location;
  if (move.rows != 0 || move.cols != 0) mam_grid_neighbour(grid, location, move.rows, move.cols, &target);
  if (transition->from != MAM_AGENTS_OUTSIDE)
    add_agents(&state[transition->from * grid->size + location], -1, chances->scale);
  if (transition->to != MAM_AGENTS_OUTSIDE)
    add_agents(&state[transition->to * grid->size + target], 1, chances->scale);
  update_near(chances, row, move.rows, time, state);
}
