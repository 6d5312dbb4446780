#include "models/agents/leaps.h"

#include "expr/substitute.h"
#include "numerics/dormand_prince.h"

#include <string.h>

enum {
  LEAST_LOCATIONS = 200,
  FIRST_WAIT = 200, // steps of the solver before a try; twice as many after each that fails
  LEAST_GAIN = 8,   // a leap costs about so many steps
  MAX_IDLE = 30,    // leaps in a row without a flip
  CHATTER_LEAPS = 3 // a comparison that flips back so soon holds the state on its threshold
};

typedef struct flip {
  size_t index; // [switch][location]
  double share; // of the leap, at which it happens
} flip;

typedef enum verdict { SOUND, TOO_LONG, UNSUITED, AT_CONDITION } verdict;

struct mam_agents_leaps {
  const mam_agents_compiled *model;
  const mam_agents_scheduler *scheduler;
  mam_sample_times samples;
  size_t next_sample;
  mam_terms switches; // those that differ between locations

  mam_program *changes, *gaps;
  mam_dormand_prince stepper;
  double *shares;  // after the state in the stepper's array: how far each comparison holds
  double *held;    // at the start of the leap
  double *gap[3];  // right side less left, at its start, middle and end
  double *earlier; // the state after the pass before
  double *roots;   // at its start, then at its end
  flip *flips;
  size_t flip_count;
  size_t *last_flip; // [switch][location]: the number of the leap
  size_t *flip_at;   // scratch for each location: a place in `flips`

  size_t wait, waited, idle;
  double waited_from, pace, step; // `step` is 0 while the solver has its turn
  size_t taken, crossings, evaluations;
};

// ---- Setting up

// The time of a flip is found from a smooth gap, which one comparison within another does not have.
static mam_status list_switches(mam_context *ctx, const mam_agents_compiled *model, mam_terms *switches) {
  mam_terms sides = {0};
  for (size_t i = 0; i < model->switches.count; i++) {
    const mam_vertex *vertex = &model->dag.vertices[model->switches.items[i]];
    if (!vertex->is_field) continue;
    MAM_TRY(mam_terms_add(ctx, switches, model->switches.items[i]));
    for (int side = 0; side < 2; side++) MAM_TRY(mam_terms_add(ctx, &sides, vertex->operands[side]));
  }
  bool *is_inner;
  MAM_TRY(mam_dag_reachable(ctx, &model->dag, sides, &is_inner));
  for (size_t i = 0; i < model->switches.count; i++)
    if (is_inner[model->switches.items[i]]) switches->count = 0;
  return MAM_OK;
}

mam_status mam_agents_leaps_open(mam_context *ctx, const mam_agents_scheduler *scheduler,
                                 mam_sample_times samples, mam_agents_leaps **leaps) {
  const mam_agents_compiled *model = scheduler->model;
  mam_terms switches = {0};
  *leaps = NULL;
  if (model->grid.size < LEAST_LOCATIONS || model->accuracy.method != MAM_METHOD_AUTO) return MAM_OK;
  MAM_TRY(list_switches(ctx, model, &switches));
  if (switches.count == 0) return MAM_OK;
  MAM_ALLOC(ctx, *leaps, 1);
  **leaps = (mam_agents_leaps){model, scheduler, samples, .switches = switches, .wait = FIRST_WAIT};
  return MAM_OK;
}

static mam_status compile(mam_context *ctx, mam_agents_leaps *l) {
  const mam_agents_compiled *model = l->model;
  mam_dag dag;
  mam_terms shares = {0}, changes = {0}, gaps = {0};
  MAM_TRY(mam_dag_copy(ctx, &model->dag, &dag));
  for (size_t i = 0; i < l->switches.count; i++) {
    const mam_vertex comparison = dag.vertices[l->switches.items[i]];
    MAM_TRY(mam_terms_add(ctx, &shares, mam_dag_input(&dag, model->layout.variables + i, 0)));
    MAM_TRY(
        mam_terms_add(ctx, &gaps, mam_dag_subtract(&dag, comparison.operands[1], comparison.operands[0])));
  }
  for (size_t i = 0; i < model->layout.variables; i++)
    MAM_TRY(mam_terms_add(ctx, &changes, model->variables[i].change));
  MAM_TRY(mam_dag_substitute(&dag, l->switches, shares.items, changes));
  MAM_TRY(mam_program_compile(ctx, &dag, gaps, (mam_terms){0}, &l->gaps));
  return mam_program_compile(ctx, &dag, changes, (mam_terms){0}, &l->changes);
}

// The projection of a unit step at `at` on the Legendre polynomials up to degree 2, all over [0, 1].
static double smoothed_step(double at, double share) {
  const double c = 2 * at - 1, u = 2 * share - 1;
  return (1 - c) / 2 + (1 - c * c) * (0.75 * u + 0.625 * c * (3 * u * u - 1));
}

static void slope(void *data, double time, double *slopes) {
  mam_agents_leaps *l = data;
  const double share = (time - l->stepper.time) / l->stepper.step;
  for (const flip *own = l->flips; own < l->flips + l->flip_count; own++) {
    const double flipped = smoothed_step(own->share, share);
    l->shares[own->index] = l->held[own->index] != 0 ? 1 - flipped : flipped;
  }
  l->evaluations++;
  mam_program_run(l->changes, mam_agents_scheduler_clock(l->scheduler, time), l->stepper.y, slopes);
}

static mam_status prepare(mam_context *ctx, mam_agents_leaps *l) {
  const size_t unknowns = mam_state_size(&l->model->layout), count = l->switches.count * l->model->grid.size;
  l->stepper = (mam_dormand_prince){unknowns, slope, l};
  MAM_ALLOC(ctx, l->stepper.y, unknowns + count);
  MAM_TRY(mam_dormand_prince_open(ctx, &l->stepper));
  l->shares = l->stepper.y + unknowns;
  MAM_ALLOC(ctx, l->held, count);
  for (size_t i = 0; i < MAM_COUNT(l->gap); i++) MAM_ALLOC(ctx, l->gap[i], count);
  MAM_ALLOC(ctx, l->earlier, unknowns);
  MAM_ALLOC(ctx, l->roots, 2 * mam_agents_root_count(l->model));
  MAM_ALLOC(ctx, l->flips, count);
  MAM_ALLOC(ctx, l->last_flip, count);
  MAM_ALLOC(ctx, l->flip_at, l->model->grid.size);
  return compile(ctx, l);
}

// ---- One leap

static bool holds(const mam_agents_leaps *l, size_t which, double gap) {
  return gap > 0 || (gap == 0 && l->model->dag.vertices[l->switches.items[which]].op == MAM_OP_AT_MOST);
}

static void measure_gaps(const mam_agents_leaps *l, double time, double *gaps) {
  mam_program_run(l->gaps, mam_agents_scheduler_clock(l->scheduler, time), l->stepper.y, gaps);
}

// Errors are judged against the largest value of each variable, since most locations start from 0.
static void begin_leap(mam_agents_leaps *l, double time, const double *state) {
  const mam_agents_compiled *model = l->model;
  const size_t size = model->grid.size;
  memcpy(l->stepper.y, state, l->stepper.size * sizeof *state);
  for (size_t first = 0; first < l->stepper.size; first += size) {
    double largest = 0;
    for (size_t i = first; i < first + size; i++) largest = mam_max(fabs(state[i]), largest);
    for (size_t i = first; i < first + size; i++)
      l->stepper.atol[i] = model->accuracy.atol + model->accuracy.rtol * largest;
  }
  measure_gaps(l, time, l->gap[0]);
  for (size_t i = 0; i < l->switches.count * size; i++) l->held[i] = holds(l, i / size, l->gap[0][i]);
  mam_agents_scheduler_roots(l->scheduler, time, state, l->roots);
}

// Gives the stepper's error, as a share of the tolerance.
static double pass(mam_agents_leaps *l, double time, double step, const double *state) {
  memcpy(l->stepper.y, state, l->stepper.size * sizeof *state);
  memcpy(l->shares, l->held, l->switches.count * l->model->grid.size * sizeof *l->held);
  l->stepper.time = time;
  l->stepper.step = step;
  slope(l, time, l->stepper.slopes[0]);
  return mam_dormand_prince_try(&l->stepper, time, step, l->model->accuracy.rtol);
}

// Where the parabola through three evenly spaced values passes 0, as a share of their span.
static double zero_of(double start, double middle, double end) {
  const double bend = 2 * (start - 2 * middle + end), slope = end - start - bend;
  const double root = sqrt(mam_max(slope * slope - 4 * bend * start, 0));
  const double share = -2 * start / (slope + copysign(root, end - start));
  return mam_min(mam_max(share, 0), 1);
}

// Lists the flips of the last pass. Its end goes to `earlier`.
static verdict find_flips(mam_agents_leaps *l) {
  const size_t size = l->model->grid.size;
  const double time = l->stepper.time, step = l->stepper.step;
  measure_gaps(l, time + step, l->gap[2]);
  for (const flip *own = l->flips; own < l->flips + l->flip_count; own++)
    if (own->share < 0.5 && holds(l, own->index / size, l->gap[2][own->index]) == (l->held[own->index] != 0))
      return UNSUITED; // the flip undoes itself
  memcpy(l->earlier, l->stepper.y, l->stepper.size * sizeof *l->earlier);
  mam_dormand_prince_interpolate(&l->stepper, time + step / 2);
  measure_gaps(l, time + step / 2, l->gap[1]);
  l->flip_count = 0;
  for (size_t which = 0, i = 0; which < l->switches.count; which++)
    for (size_t at = 0; at < size; at++, i++) {
      if (holds(l, which, l->gap[2][i]) == (l->held[i] != 0)) {
        if (holds(l, which, l->gap[1][i]) != (l->held[i] != 0)) return TOO_LONG;
        continue;
      }
      if (l->last_flip[i] > 0 && l->taken < l->last_flip[i] + CHATTER_LEAPS) return UNSUITED;
      const flip found = {i, zero_of(l->gap[0][i], l->gap[1][i], l->gap[2][i])};
      // The product of two smoothed steps, as in a narrow window, would not have the right moments.
      const flip *other = &l->flips[l->flip_at[at]];
      if (l->flip_at[at] < l->flip_count && other->index % size == at &&
          fabs(other->share - found.share) > 1e-6)
        return TOO_LONG;
      l->flip_at[at] = l->flip_count;
      l->flips[l->flip_count++] = found;
    }
  return SOUND;
}

// The windows come first among the root functions of either kind, and are flips like any other here.
static bool passes_condition(const mam_agents_leaps *l, double time) {
  const mam_agents_compiled *model = l->model;
  const size_t count = mam_agents_root_count(model);
  mam_agents_scheduler_roots(l->scheduler, time, l->stepper.y, l->roots + count);
  for (size_t i = model->windows.fields.count * model->grid.size; i < count; i++)
    if ((l->roots[i] > 0) != (l->roots[count + i] > 0)) return true;
  return false;
}

// Leaves the state at the end in the stepper, and in `*growth` the factor by which the length should change.
static verdict attempt(mam_agents_leaps *l, double time, double step, const double *state, double *growth) {
  l->flip_count = 0;
  *growth = 0.5;
  const double smooth_error = pass(l, time, step, state);
  if (!(smooth_error <= 1)) return TOO_LONG;
  // The last pass removes most of the change that it measures, so that change may be far above rtol.
  const double allowed = 1 / sqrt(l->model->accuracy.rtol);
  double error = 0;
  for (int round = 0; round < 2; round++) {
    const verdict found = find_flips(l);
    if (found != SOUND) return found;
    if (round == 0 && l->flip_count == 0) {
      memcpy(l->stepper.y, l->earlier, l->stepper.size * sizeof *l->earlier);
      break;
    }
    error = pass(l, time, step, state) / allowed;
  }
  for (size_t i = 0; i < l->stepper.size; i++)
    error = mam_max(fabs(l->stepper.y[i] - l->earlier[i]) / (allowed * l->stepper.atol[i]), error);
  if (!(error <= 1)) return TOO_LONG;
  *growth = fmin(1.3, 0.8 * fmin(pow(smooth_error, -0.2), pow(error, -1.0 / 3)));
  return passes_condition(l, time + step) ? AT_CONDITION : SOUND;
}

// ---- Taking turns with the solver

static double next_stop(mam_agents_leaps *l, double time, double limit) {
  const mam_agents_compiled *model = l->model;
  for (; isfinite(model->end) && l->next_sample < l->samples.count; l->next_sample++) {
    const double instant = mam_sample_instant(&l->samples, model->end, l->next_sample);
    if (!mam_is_due(instant, time)) return mam_is_due(limit, instant) ? limit : instant;
  }
  return limit;
}

static mam_status give_way(mam_agents_leaps *l, double time, size_t wait) {
  l->step = 0;
  l->wait = wait;
  l->waited = 0;
  l->waited_from = time;
  return MAM_OK;
}

static void accept(mam_agents_leaps *l, double *state) {
  memcpy(state, l->stepper.y, l->stepper.size * sizeof *state);
  l->taken++;
  l->crossings += l->flip_count;
  l->idle = l->flip_count > 0 ? 0 : l->idle + 1;
  for (size_t i = 0; i < l->flip_count; i++) l->last_flip[l->flips[i].index] = l->taken;
}

mam_status mam_agents_leaps_try(mam_context *ctx, mam_agents_leaps *l, double limit, double *time,
                                double *state) {
  const bool is_first = l->step == 0;
  if (is_first) {
    if (++l->waited < l->wait) return MAM_OK;
    if (!l->changes) MAM_TRY(prepare(ctx, l));
    l->pace = (*time - l->waited_from) / (double)l->waited;
    l->step = 4 * LEAST_GAIN * l->pace;
  } else if (l->idle >= MAX_IDLE) {
    return give_way(l, *time, FIRST_WAIT);
  }
  if (mam_is_due(limit, *time)) return MAM_OK;
  const double stop = next_stop(l, *time, limit);
  begin_leap(l, *time, state);
  for (;;) {
    MAM_TRY(mam_poll(ctx));
    if (l->model->max_step > 0) l->step = mam_min(l->step, l->model->max_step);
    if (!(l->step > LEAST_GAIN * l->pace && l->pace > 0)) return give_way(l, *time, 2 * l->wait);
    const double step = mam_min(l->step, stop - *time);
    double growth;
    const verdict found = attempt(l, *time, step, state, &growth);
    if (found == AT_CONDITION) return give_way(l, *time, FIRST_WAIT);
    if (found == UNSUITED || (found == SOUND && is_first && l->flip_count == 0))
      return give_way(l, *time, 2 * l->wait);
    if (found == TOO_LONG || step == l->step) l->step = step * growth;
    if (found == TOO_LONG) continue;
    *time = step == stop - *time ? stop : *time + step;
    l->wait = FIRST_WAIT;
    accept(l, state);
    return MAM_OK;
  }
}

void mam_agents_leaps_report(const mam_agents_leaps *l, mam_record *record) {
  record->steps += l->taken;
  record->evaluations += l->evaluations;
  if (l->taken > 0)
    mam_buffer_print(
        &record->notes,
        "%zu crossings of thresholds were taken together, in %zu steps, with errors that may exceed "
        "solver.rtol. Set solver.method to resolve each one.\n",
        l->crossings, l->taken);
}
