// The next jump comes when the integral of the total rate reaches an exponential draw. Where rates are
// constant between jumps this is Gillespie's direct method. Where they follow the time or a reward, the
// integral is one more unknown beside the rewards, and is exact to the solver's tolerance.
#include "models/agents/monte_carlo.h"

#include "models/agents/agenda.h"
#include "models/agents/chances.h"
#include "models/agents/draw.h"
#include "models/agents/inspect.h"
#include "models/agents/stepper.h"

#include <string.h>

enum { POLLED_MOVES = 1 << 10, WATCHED_MOVES = 1 << 22, MAX_ROOT_STEPS = 60 };
static const double max_moves = 1e10;  // jumps and steps in one trial
static const double max_agents = 1e15; // a double counts exactly to here

typedef struct worker {
  const mam_agents_spec *spec;
  mam_agents_draw initial_law;
  mam_agents_agenda agenda;
  mam_agents_chances chances;
  mam_agents_stepper stepper; // over the rewards and the hazard
  mam_program *outputs;
  size_t total_count;
  double *state;   // and after it the hazard since the last jump
  double *margins; // at the start of a step, then within it

  // Of the present trial.
  mam_random *random;
  mam_trial *trial;
  double time, step, threshold;
  size_t next_sample;
  uint64_t moves;
  double watched_from;
} worker;

static double *hazard_of(const worker *w) {
  return w->state + w->spec->unknowns;
}

static double clock_of(const worker *w, double time) {
  return mam_agents_agenda_clock(&w->agenda, time);
}

static bool varies_between_jumps(const mam_agents_spec *spec) {
  return spec->uses & (MAM_USES_TIME | MAM_AGENTS_USES_REWARD);
}

// ---- Setting up

static void copy_slopes(const worker *w, double *slopes) {
  const size_t rewards = w->stepper.size - 1;
  for (size_t i = 0; i < rewards; i++) slopes[i] = w->chances.drifts[i];
  slopes[rewards] = w->chances.total;
}

static void slope(void *data, double time, double *slopes) {
  worker *w = data;
  mam_agents_chances_update(&w->chances, clock_of(w, time), w->state);
  copy_slopes(w, slopes);
}

static void make_whole(void *data, double *state) {
  const worker *w = data;
  mam_agents_draw_counts(w->spec, MAM_AGENTS_ROUND, w->chances.scale, w->random, state);
}

static mam_status compile_outputs(mam_context *ctx, worker *w) {
  const mam_agents_spec *spec = w->spec;
  mam_graph graph;
  MAM_TRY(mam_graph_copy(ctx, &spec->graph, &graph));
  mam_agents_terms totals = {0};
  for (size_t i = 0; i < spec->output_count; i++) {
    const mam_term term = spec->outputs[i].term;
    if (spec->outputs[i].total)
      MAM_TRY(mam_agents_list_add(
          ctx, &totals, i < spec->variable_count ? mam_graph_unary(&graph, MAM_OP_TOTAL, term) : term));
  }
  w->total_count = totals.count;
  return mam_program_compile(ctx, &graph, (mam_terms){0}, mam_agents_listed(&totals), &w->outputs);
}

static mam_status open_worker(mam_context *ctx, const void *instance, void **opened) {
  const mam_agents_spec *spec = instance;
  const double scale = mam_node_number(spec->settings, "simulate.scale");
  const size_t counts = spec->state_count * spec->grid.size;
  const double agents = scale * mam_simd_sum(counts, spec->initial);
  MAM_REQUIRE(ctx, agents <= max_agents, spec->settings, "classes",
              "the simulation would start with %.3g agents; the limit is %g", agents, max_agents);
  worker *w;
  MAM_ALLOC(ctx, w, 1);
  *w = (worker){spec, (mam_agents_draw)mam_node_choice(spec->settings, "simulate.initial")};
  MAM_ALLOC(ctx, w->state, spec->unknowns + 1);
  MAM_ALLOC(ctx, w->margins, 2 * mam_agents_margin_count(spec));
  MAM_TRY(mam_agents_agenda_open(ctx, spec, &w->agenda));
  w->agenda.mend = make_whole;
  w->agenda.data = w;
  MAM_TRY(mam_agents_chances_open(ctx, spec, scale, &w->chances));
  w->stepper = (mam_agents_stepper){spec->unknowns - counts + 1, slope, w, w->state + counts};
  MAM_TRY(mam_agents_stepper_open(ctx, &w->stepper));
  *opened = w;
  return compile_outputs(ctx, w);
}

// ---- Samples

// The time of the next sample, if it is due before `time` or, with `inclusive`, at it. Otherwise NaN.
static double sample_due(const worker *w, double time, bool inclusive) {
  if (w->next_sample >= w->trial->sample_count) return NAN;
  const double instant = w->trial->times[w->next_sample];
  if (instant > time * (1 + 1e-9)) return NAN;
  return (mam_same_instant(instant, time) ? inclusive : instant < time) ? instant : NAN;
}

static void take_sample(worker *w, double time) {
  const double *totals = mam_program_run(w->outputs, time, w->state, NULL);
  memcpy(w->trial->totals + w->next_sample++ * w->total_count, totals, w->total_count * sizeof *totals);
}

// ---- Between jumps. Both ways go towards `limit`, and say whether they stopped for a jump.

static void drift_until(worker *w, double time) {
  double *rewards = w->stepper.y;
  for (size_t i = 0; i + 1 < w->stepper.size; i++) rewards[i] += (time - w->time) * w->chances.drifts[i];
  w->time = time;
}

static bool coast(worker *w, double limit) {
  const double total = w->chances.total;
  const double jump = total > 0 ? w->time + (w->threshold - *hazard_of(w)) / total : INFINITY;
  const double stop = mam_min(jump, limit);
  // Nothing that a peak reads moves here.
  mam_agents_peaks_note(&w->agenda.peaks, w->time, w->time, w->state);
  *hazard_of(w) += total * (stop - w->time);
  for (double instant; !isnan(instant = sample_due(w, stop, false));) {
    drift_until(w, instant);
    take_sample(w, instant);
  }
  drift_until(w, stop);
  return jump < limit;
}

// Says which rate is at fault, if any is.
static mam_status diagnose(mam_context *ctx, const worker *w, double time) {
  mam_agents_inspector inspector = {w->spec, .whole_agents = true};
  const mam_resource *mark = mam_context_mark(ctx);
  const mam_status status = mam_agents_inspect(ctx, &inspector, time, clock_of(w, time), w->state);
  mam_context_rewind(ctx, mark);
  return status;
}

// The fault lies just ahead, so one Euler step goes to look at it.
static mam_status give_up(mam_context *ctx, const worker *w, double step) {
  for (size_t i = 0; i < w->stepper.size; i++) w->stepper.y[i] += step * w->stepper.slopes[0][i];
  MAM_TRY(diagnose(ctx, w, w->time + step));
  return MAM_FAIL(ctx, MAM_ERROR_RUN,
                  "a trial cannot get past time %.9g: a rate or a reward grows without bound", w->time);
}

// Leaves the state at the end of a step that meets the tolerance.
static mam_status take_step(mam_context *ctx, worker *w, double limit, double *reached) {
  const mam_agents_spec *spec = w->spec;
  double longest = limit - w->time;
  if (spec->max_trial_step > 0) longest = mam_min(longest, spec->max_trial_step);
  // What lies beyond the jump is thrown away.
  if (w->chances.total > 0)
    longest = mam_min(longest, (w->threshold - *hazard_of(w) + 0.5) / w->chances.total);
  copy_slopes(w, w->stepper.slopes[0]);
  for (;;) {
    const double step = mam_min(w->step, longest);
    const double error =
        mam_agents_stepper_try(&w->stepper, w->time, step, spec->accuracy.rtol, spec->accuracy.atol);
    // Over a step that the clock can hardly show, a rate that jumps does no harm.
    const bool is_shortest = step <= 1e-14 * w->time + 1e-100;
    const double growth = error <= 1e-4 ? 5 : mam_max(0.9 * pow(error, -0.2), 0.1);
    if (error <= 1 || (is_shortest && isfinite(error))) {
      w->step = mam_max(step * mam_max(growth, is_shortest), step < w->step ? w->step : 0);
      *reached = step >= limit - w->time ? limit : w->time + step;
      return MAM_OK;
    }
    memcpy(w->stepper.y, w->stepper.start, w->stepper.size * sizeof *w->stepper.y);
    if (is_shortest) return give_up(ctx, w, step);
    w->step = step * growth;
  }
}

// When, within the last step, the hazard meets the threshold: by false position, in the Illinois form.
static double locate_jump(const worker *w) {
  const mam_agents_stepper *stepper = &w->stepper;
  const size_t index = stepper->size - 1;
  double old = 0, old_gap = stepper->start[index] - w->threshold, share = 1,
         gap = *hazard_of(w) - w->threshold;
  for (int i = 0; i < MAX_ROOT_STEPS && fabs(gap) > 1e-12; i++) {
    const double next = share - gap * (share - old) / (gap - old_gap);
    const double next_gap = mam_agents_stepper_value(stepper, index, next) - w->threshold;
    if ((next_gap > 0) != (gap > 0)) old = share, old_gap = gap;
    else old_gap /= 2;
    share = next;
    gap = next_gap;
  }
  return stepper->time + share * stepper->step;
}

static bool has_crossed(const worker *w, double time) {
  const size_t count = mam_agents_margin_count(w->spec);
  mam_agents_stepper_go_to(&w->stepper, time);
  mam_agents_agenda_margins(&w->agenda, time, w->state, w->margins + count);
  for (size_t i = 0; i < count; i++)
    if ((w->margins[i] > 0) != (w->margins[count + i] > 0)) return true;
  return false;
}

static double locate_crossing(const worker *w, double from, double to) {
  for (int i = 0; i < MAX_ROOT_STEPS && to - from > 1e-14 * to; i++) {
    const double middle = (from + to) / 2;
    *(has_crossed(w, middle) ? &to : &from) = middle;
  }
  return to;
}

static mam_status state_at(void *data, double time, double *clock, const double **state) {
  const worker *w = data;
  mam_agents_stepper_go_to(&w->stepper, time);
  *clock = clock_of(w, time);
  *state = w->state;
  return MAM_OK;
}

static mam_status integrate(mam_context *ctx, worker *w, double limit, bool *jumps) {
  const bool watches = mam_agents_margin_count(w->spec) > 0;
  double stop = limit;
  if (watches) mam_agents_agenda_margins(&w->agenda, w->time, w->state, w->margins);
  MAM_TRY(take_step(ctx, w, limit, &stop));
  if ((*jumps = *hazard_of(w) > w->threshold)) stop = mam_min(locate_jump(w), stop);
  const bool crosses = watches && has_crossed(w, stop);
  if (crosses) stop = locate_crossing(w, w->time, stop);
  *jumps &= !crosses;
  MAM_TRY(mam_agents_peaks_follow(&w->agenda.peaks, &(mam_agents_stretch){w->time, stop, w, state_at}));
  for (double instant; !isnan(instant = sample_due(w, stop, false));) {
    mam_agents_stepper_go_to(&w->stepper, instant);
    take_sample(w, instant);
  }
  mam_agents_stepper_go_to(&w->stepper, stop);
  w->time = stop;
  mam_agents_chances_update(&w->chances, clock_of(w, stop), w->state);
  return crosses ? mam_agents_agenda_settle(ctx, &w->agenda, stop, w->state) : MAM_OK;
}

// ---- A trial

static mam_status count_move(mam_context *ctx, worker *w) {
  if (++w->moves % POLLED_MOVES != 0) return MAM_OK;
  if (w->moves % WATCHED_MOVES == 0) {
    const double to_come = WATCHED_MOVES * (w->spec->end - w->time) / (w->time - w->watched_from);
    w->watched_from = w->time;
    MAM_CHECK(
        ctx, (double)w->moves + to_come <= max_moves, MAM_ERROR_RUN,
        "a trial has made %.3g jumps and steps by time %.6g: at this pace it would pass the limit of %g; "
        "use fewer agents or an earlier time.end",
        (double)w->moves, w->time, max_moves);
  }
  return mam_poll(ctx);
}

static void draw_threshold(worker *w) {
  w->threshold = mam_random_exponential(w->random);
  *hazard_of(w) = 0;
}

// Goes on to the next jump, crossing or timed event, or by one step.
static mam_status move(mam_context *ctx, worker *w) {
  mam_agents_agenda *agenda = &w->agenda;
  if (agenda->disturbed) mam_agents_chances_update(&w->chances, clock_of(w, w->time), w->state);
  agenda->disturbed = false;
  if (!w->chances.is_sound) {
    MAM_TRY(diagnose(ctx, w, w->time));
    MAM_CHECK(ctx, isfinite(w->chances.total), MAM_ERROR_RUN, "the rates of a trial overflow at time %.9g",
              w->time);
  }
  const double limit = mam_min(agenda->next_time, w->spec->end);
  bool jumps = false;
  if (varies_between_jumps(w->spec)) MAM_TRY(integrate(ctx, w, limit, &jumps));
  else jumps = coast(w, limit);
  if (jumps) {
    if (w->spec->transition_count > 0)
      mam_agents_chances_jump(&w->chances, clock_of(w, w->time), w->random, w->state);
    draw_threshold(w);
    if (agenda->has_conditions) MAM_TRY(mam_agents_agenda_settle(ctx, agenda, w->time, w->state));
  }
  return count_move(ctx, w);
}

static mam_status run_trial(mam_context *ctx, void *data, mam_random *random, mam_trial *trial) {
  worker *w = data;
  const mam_agents_spec *spec = w->spec;
  mam_agents_agenda *agenda = &w->agenda;
  w->random = random;
  w->trial = trial;
  w->time = w->watched_from = 0;
  w->step = spec->end;
  w->moves = w->next_sample = 0;
  memcpy(w->state, spec->initial, spec->unknowns * sizeof *w->state);
  mam_agents_draw_counts(spec, w->initial_law, w->chances.scale, random, w->state);
  draw_threshold(w);
  mam_agents_agenda_reset(agenda);
  agenda->disturbed = true;

  const bool may_stop_early = trial->sample_count == 0 && spec->measure_count > 0;
  while (!may_stop_early || agenda->unresolved > 0) {
    const bool is_over = w->time >= spec->end;
    while (agenda->next_time <= w->time || (is_over && mam_same_instant(agenda->next_time, w->time)))
      MAM_TRY(mam_agents_agenda_fire(ctx, agenda, agenda->next_time, w->state));
    for (double instant; !isnan(instant = sample_due(w, w->time, true));) take_sample(w, instant);
    if (is_over) break;
    MAM_TRY(move(ctx, w));
  }
  mam_agents_agenda_finish(agenda, w->state);
  for (size_t i = 0; i < spec->measure_count; i++) trial->results[i] = agenda->results[i];
  return mam_poll(ctx);
}

const mam_monte_carlo mam_agents_monte_carlo = {
    .default_trials = 1000, .open = open_worker, .trial = run_trial};
