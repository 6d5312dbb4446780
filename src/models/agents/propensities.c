#include "models/agents/propensities.h"

#include "models/agents/rate_check.h"

#include <stdlib.h>

// The fields are the flows, their sum, the drifts, and the least rate that may be negative.
static mam_status compile(mam_context *ctx, mam_agents_propensities *p) {
  const mam_agents_compiled *model = p->model;
  mam_dag dag;
  MAM_TRY(mam_dag_copy(ctx, &model->dag, &dag));
  mam_terms fields = {0};
  mam_term sum = MAM_TERM_ZERO, least = MAM_TERM_ZERO;
  for (size_t i = 0; i < model->transition_count; i++) {
    const mam_agents_transition *transition = &model->transitions[i];
    mam_term flow = transition->flow;
    if (transition->from != MAM_AGENTS_OUTSIDE) // an empty state loses nobody, even if the rate is 0/0
      flow = mam_dag_if(&dag, model->variables[transition->from].value, flow, MAM_TERM_ZERO);
    MAM_TRY(mam_terms_add(ctx, &fields, flow));
    sum = mam_dag_add(&dag, sum, flow);
    if (transition->may_be_negative) least = mam_dag_binary(&dag, MAM_OP_MIN, least, flow);
  }
  MAM_TRY(mam_terms_add(ctx, &fields, sum));
  for (size_t i = model->state_count; i < model->layout.variables; i++)
    MAM_TRY(mam_terms_add(ctx, &fields, model->variables[i].change));
  p->may_be_negative = least != MAM_TERM_ZERO;
  if (p->may_be_negative) MAM_TRY(mam_terms_add(ctx, &fields, least));
  MAM_ALLOC(ctx, p->flows, fields.count * model->grid.size);
  return mam_program_compile(ctx, &dag, fields, (mam_terms){0}, &p->program);
}

mam_status mam_agents_propensities_open(mam_context *ctx, const mam_agents_compiled *model, double scale,
                                        mam_agents_propensities *p) {
  const size_t size = model->grid.size;
  *p = (mam_agents_propensities){model, scale};
  MAM_TRY(compile(ctx, p));
  MAM_ALLOC(ctx, p->row_sums, model->grid.rows);
  p->sums = p->flows + model->transition_count * size;
  p->drifts = p->sums + size;
  p->least = p->drifts + (model->layout.variables - model->state_count) * size;
  p->reach = mam_program_reach(p->program);
  return MAM_OK;
}

static double sum_of(size_t count, const double *values) {
  return count == 1 ? values[0] : mam_simd_sum(count, values);
}

// After the program has run on `count` rows from `first`, going round the end.
static void add_up(mam_agents_propensities *p, size_t first, size_t count) {
  const mam_agents_compiled *model = p->model;
  const size_t rows = model->grid.rows, cols = model->grid.cols;
  double drifts = 0;
  p->is_sound = true;
  for (size_t i = first; i < first + count; i++) {
    const size_t row = i < rows ? i : i - rows;
    p->row_sums[row] = sum_of(cols, p->sums + row * cols);
    for (const double *drift = p->drifts; drift < p->least; drift += model->grid.size)
      drifts += sum_of(cols, drift + row * cols);
    for (size_t col = 0; p->may_be_negative && col < cols; col++)
      p->is_sound &= p->least[row * cols + col] >= MAM_AGENTS_LEAST_RATE;
  }
  p->total = p->scale * sum_of(rows, p->row_sums);
  p->is_sound &= isfinite(p->total + drifts);
}

void mam_agents_propensities_update(mam_agents_propensities *p, double time, const double *state) {
  mam_program_run(p->program, time, state, p->flows);
  add_up(p, 0, p->model->grid.rows);
}

// Only the rows near a jump change, unless a rate reads a total.
static void update_near(mam_agents_propensities *p, size_t row, long move, double time, const double *state) {
  const mam_grid *grid = &p->model->grid;
  const size_t reach = p->reach < grid->rows ? p->reach + (size_t)labs(move) : grid->rows;
  if (2 * reach + 1 >= grid->rows) {
    mam_agents_propensities_update(p, time, state);
    return;
  }
  const size_t first = row >= reach ? row - reach : row + grid->rows - reach;
  mam_program_run_rows(p->program, first, 2 * reach + 1);
  add_up(p, first, 2 * reach + 1);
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

void mam_agents_propensities_jump(mam_agents_propensities *p, double time, mam_random *random,
                                  double *state) {
  const mam_agents_compiled *model = p->model;
  const mam_grid *grid = &model->grid;
  double point = mam_random_uniform(random) * p->total / p->scale;
  const size_t row = pick(p->row_sums, grid->rows, 1, &point);
  const size_t location = row * grid->cols + pick(p->sums + row * grid->cols, grid->cols, 1, &point);
  const size_t index = pick(p->flows + location, model->transition_count, grid->size, &point);
  if (!(p->flows[index * grid->size + location] > 0)) return;

  const mam_agents_transition *transition = &model->transitions[index];
  const mam_offset move = transition->move;
  size_t target = location;
  if (move.rows != 0 || move.cols != 0) mam_grid_neighbour(grid, location, move.rows, move.cols, &target);
  if (transition->from != MAM_AGENTS_OUTSIDE)
    add_agents(&state[mam_state_index(&model->layout, transition->from, location)], -1, p->scale);
  if (transition->to != MAM_AGENTS_OUTSIDE)
    add_agents(&state[mam_state_index(&model->layout, transition->to, target)], 1, p->scale);
  update_near(p, row, move.rows, time, state);
}
