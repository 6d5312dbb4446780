#include "models/agents/agenda.h"

#include <string.h>

enum {
  MAX_CASCADE = 1000, // rounds of events that trigger one another at one instant
  MAX_CROWDED = 6,    // firings in a row at one location with almost no time between them
};
static const double crowded_gap = 1e-9; // as a share of the time
// Gaps that each shrink by the first factor, until they have shrunk by the second, add up to a finite time.
static const double closing_ratio = 0.99, closed_ratio = 1e-4;

// One trigger at one location.
typedef struct latch {
  double last_time, last_gap, widest_gap; // the widest since the gaps began to shrink
  int crowded, closing;
  bool held, due;
} latch;

struct mam_agents_watch {
  mam_program *assignments;
  size_t fired;
  latch *latches; // one, or one for each location
  size_t latch_count;
  bool due, held_at_start;
};

// ---- Setting up

static mam_status open_watch(mam_context *ctx, const mam_agents_spec *spec, const mam_agents_event *event,
                             mam_agents_watch *watch) {
  mam_agents_terms values = {0};
  for (size_t i = 0; i < event->assignment_count; i++)
    MAM_TRY(mam_agents_list_add(ctx, &values, event->assignments[i].value));
  if (event->is_triggered)
    watch->latch_count = spec->graph.vertices[event->when].is_field ? spec->grid.size : 1;
  MAM_ALLOC(ctx, watch->latches, watch->latch_count);
  return mam_program_compile(ctx, &spec->graph, mam_agents_listed(&values), (mam_terms){0},
                             &watch->assignments);
}

// `slider` may be NULL. A field stays a field as it rewrites it, and a scalar a scalar.
static mam_status compile_watched(mam_context *ctx, const mam_agents_spec *spec,
                                  const mam_agents_slider *slider, const mam_agents_split *watched,
                                  mam_program **program) {
  mam_agents_terms all = {0};
  const size_t fields = watched->fields.count, scalars = watched->scalars.count;
  MAM_RESERVE(ctx, all.items, fields + scalars + 1, all.capacity);
  for (; all.count < fields + scalars; all.count++)
    all.items[all.count] =
        all.count < fields ? watched->fields.items[all.count] : watched->scalars.items[all.count - fields];
  if (slider) MAM_TRY(mam_agents_slider_conditions(slider, &all));
  return mam_program_compile(ctx, slider ? slider->graph : &spec->graph, (mam_terms){all.items, fields},
                             (mam_terms){all.items + fields, scalars}, program);
}

static mam_status compile_conditions(mam_context *ctx, mam_agents_agenda *agenda,
                                     const mam_agents_slider *slider) {
  MAM_TRY(compile_watched(ctx, agenda->spec, slider, &agenda->condition_terms, &agenda->conditions));
  return compile_watched(ctx, agenda->spec, slider, &agenda->spec->margins, &agenda->margins);
}

mam_status mam_agents_agenda_open(mam_context *ctx, const mam_agents_spec *spec, mam_agents_agenda *agenda) {
  *agenda = (mam_agents_agenda){spec};
  MAM_ALLOC(ctx, agenda->results, spec->measure_count);
  MAM_ALLOC(ctx, agenda->watches, spec->event_count);
  MAM_ALLOC(ctx, agenda->intervals, spec->jumps.count);
  mam_agents_split *conditions = &agenda->condition_terms;
  mam_agents_terms finals = {0};
  for (const mam_agents_measure *measure = spec->measures; measure < spec->measures + spec->measure_count;
       measure++)
    if (measure->kind < MAM_AGENTS_PEAK)
      MAM_TRY(mam_agents_list_add(ctx, measure->kind == MAM_AGENTS_FIRST ? &conditions->scalars : &finals,
                                  measure->term));
  MAM_TRY(mam_agents_peaks_open(ctx, spec, &agenda->peaks));
  size_t most_assignments = 0;
  for (size_t i = 0; i < spec->event_count; i++) {
    const mam_agents_event *event = &spec->events[i];
    MAM_TRY(open_watch(ctx, spec, event, &agenda->watches[i]));
    if (event->assignment_count > most_assignments) most_assignments = event->assignment_count;
    if (event->is_triggered) MAM_TRY(mam_agents_split_add(ctx, &spec->graph, conditions, event->when));
  }
  agenda->has_conditions = conditions->fields.count + conditions->scalars.count > 0;
  MAM_ALLOC(ctx, agenda->holds, conditions->fields.count * spec->grid.size);
  MAM_ALLOC(ctx, agenda->assigned, most_assignments * spec->grid.size);
  MAM_TRY(
      mam_program_compile(ctx, &spec->graph, (mam_terms){0}, mam_agents_listed(&finals), &agenda->finals));
  mam_agents_agenda_reset(agenda);
  return compile_conditions(ctx, agenda, NULL);
}

mam_status mam_agents_agenda_relax(mam_context *ctx, mam_agents_agenda *agenda,
                                   const mam_agents_slider *slider, double time) {
  const mam_agents_spec *spec = agenda->spec;
  for (size_t i = 0; i < spec->event_count; i++) {
    mam_term when = spec->events[i].when;
    if (!spec->events[i].is_triggered || agenda->watches[i].fired < 2) continue;
    MAM_TRY(mam_agents_slider_conditions(slider, &(mam_agents_terms){&when, 1}));
    if (when != spec->events[i].when)
      mam_warn(ctx,
               "%s: this event may have fired too often near time %.6g, where a rate holds the state on its "
               "threshold; move the condition a little off it",
               mam_node_place(spec->events[i].node, "").text, time);
  }
  agenda->next_time = fmin(agenda->next_time, time);
  return compile_conditions(ctx, agenda, slider);
}

void mam_agents_agenda_reset(mam_agents_agenda *agenda) {
  const mam_agents_spec *spec = agenda->spec;
  for (size_t i = 0; i < spec->measure_count; i++) agenda->results[i] = NAN;
  for (mam_agents_watch *watch = agenda->watches; watch < agenda->watches + spec->event_count; watch++) {
    watch->fired = 0;
    memset(watch->latches, 0, watch->latch_count * sizeof *watch->latches);
  }
  mam_agents_peaks_reset(&agenda->peaks);
  agenda->unresolved = spec->measure_count;
  agenda->started = agenda->disturbed = false;
  agenda->next_time = agenda->piece_from = 0;
  agenda->next_jump = spec->jumps.count > 0 ? 0 : INFINITY;
  agenda->piece_to = INFINITY;
}

// ---- Firing

// What the solver's own error may leave below 0 in a state that the event works out as a difference.
static double rounding_of(const mam_agents_spec *spec, const double *state, size_t location) {
  double agents = 0;
  for (size_t i = 0; i < spec->state_count; i++) agents += fabs(state[i * spec->grid.size + location]);
  return 100 * (spec->accuracy.atol + spec->accuracy.rtol * agents);
}

static mam_status apply(mam_context *ctx, mam_agents_agenda *agenda, size_t index, double time,
                        double *state) {
  const mam_agents_spec *spec = agenda->spec;
  const mam_agents_event *event = &spec->events[index];
  mam_agents_watch *watch = &agenda->watches[index];
  const size_t size = spec->grid.size;
  mam_program_run(watch->assignments, time, state, agenda->assigned);
  for (size_t i = 0; i < event->assignment_count; i++) {
    const mam_agents_assignment *assignment = &event->assignments[i];
    const bool is_state = assignment->variable < spec->state_count;
    double *values = agenda->assigned + i * size;
    const double *old = state + assignment->variable * size;
    for (size_t at = 0; at < size; at++) {
      if (watch->latch_count > 1 && !watch->latches[at].due) values[at] = old[at];
      if (values[at] == old[at] || (isfinite(values[at]) && (values[at] >= 0 || !is_state))) continue;
      MAM_CHECK(ctx, isfinite(values[at]) && values[at] >= -rounding_of(spec, state, at), MAM_ERROR_RUN,
                "%s: the new value is %s %s, time %.9g", mam_node_place(assignment->node, "").text,
                mam_agents_shown(values[at]).text, mam_agents_locate(spec, at).text, time);
      values[at] = 0;
    }
  }
  for (size_t i = 0; i < event->assignment_count; i++) {
    double *values = state + event->assignments[i].variable * size;
    agenda->disturbed |= memcmp(values, agenda->assigned + i * size, size * sizeof *values) != 0;
    memcpy(values, agenda->assigned + i * size, size * sizeof *values);
  }
  watch->fired++;
  if (agenda->mend) agenda->mend(agenda->data, state);
  return mam_poll(ctx);
}

static mam_status refuse_endless(mam_context *ctx, const mam_agents_event *event, double time,
                                 const char *why) {
  return MAM_FAIL(ctx, MAM_ERROR_RUN, "%s: this event fires without end at time %.9g: %s",
                  mam_node_place(event->node, "").text, time, why);
}

// False if the firings crowd towards one instant, as those of a bouncing ball do. Random gaps shrink by
// chance.
static bool note_firing(latch *own, double time, bool is_random) {
  const double gap = time - own->last_time;
  if (gap > 0) {
    own->crowded = gap < crowded_gap * time ? own->crowded + 1 : 0;
    own->closing = gap < closing_ratio * own->last_gap && !is_random ? own->closing + 1 : 0;
    if (own->closing == 0) own->widest_gap = gap;
    own->last_gap = gap;
    own->last_time = time;
  }
  return own->crowded < MAX_CROWDED &&
         (own->closing < MAX_CROWDED || own->last_gap > closed_ratio * own->widest_gap);
}

static bool update_latches(const mam_agents_agenda *agenda, mam_agents_watch *watch, const double *holds,
                           double time) {
  const bool started = agenda->started;
  bool spaced = true;
  watch->due = false;
  if (!started) watch->held_at_start = false;
  for (size_t i = 0; i < watch->latch_count; i++) {
    latch *own = &watch->latches[i];
    own->due = started && holds[i] != 0 && !own->held;
    own->held = holds[i] != 0;
    watch->held_at_start |= own->held && !started;
    if (!own->due) continue;
    watch->due = true;
    spaced &= note_firing(own, time, agenda->mend != NULL);
  }
  return spaced;
}

// Marks the events that are due, and gives the first of them or NULL.
static mam_status look(mam_context *ctx, mam_agents_agenda *agenda, double time, double clock,
                       const double *state, const mam_agents_event **due) {
  const mam_agents_spec *spec = agenda->spec;
  const double *scalar = mam_program_run(agenda->conditions, clock, state, agenda->holds),
               *field = agenda->holds;
  for (size_t i = 0; i < spec->measure_count; i++) {
    if (spec->measures[i].kind != MAM_AGENTS_FIRST || *scalar++ == 0 || !isnan(agenda->results[i])) continue;
    agenda->results[i] = time;
    agenda->unresolved--;
  }
  *due = NULL;
  for (size_t i = 0; i < spec->event_count; i++) {
    mam_agents_watch *watch = &agenda->watches[i];
    const double **holds = watch->latch_count > 1 ? &field : &scalar;
    if (!update_latches(agenda, watch, *holds, time))
      return refuse_endless(
          ctx, &spec->events[i], time,
          "its firings crowd towards one instant; let it move the state clear of its condition");
    *holds += watch->latch_count;
    if (watch->due && !*due) *due = &spec->events[i];
  }
  return MAM_OK;
}

static mam_status settle_at(mam_context *ctx, mam_agents_agenda *agenda, double time, double clock,
                            double *state) {
  for (int round = 0; agenda->has_conditions; round++) {
    const mam_agents_event *due;
    MAM_TRY(look(ctx, agenda, time, clock, state, &due));
    if (!due) break;
    if (round == MAX_CASCADE)
      return refuse_endless(ctx, due, time, "events have triggered one another 1000 times at this instant");
    for (size_t i = 0; i < agenda->spec->event_count; i++)
      if (agenda->watches[i].due) MAM_TRY(apply(ctx, agenda, i, time, state));
  }
  return MAM_OK;
}

mam_status mam_agents_agenda_settle(mam_context *ctx, mam_agents_agenda *agenda, double time, double *state) {
  return settle_at(ctx, agenda, time, mam_agents_agenda_clock(agenda, time), state);
}

static double next_firing(const mam_agents_event *event, size_t fired) {
  if (event->every == 0) return fired < event->time_count ? event->times[fired] : INFINITY;
  const double time = event->times[0] + (double)fired * event->every;
  return mam_is_due(time, event->until) ? time : INFINITY;
}

mam_status mam_agents_agenda_fire(mam_context *ctx, mam_agents_agenda *agenda, double time, double *state) {
  const mam_agents_spec *spec = agenda->spec;
  if (!agenda->started) MAM_TRY(settle_at(ctx, agenda, time, time, state));
  agenda->started = true;
  while (mam_is_due(agenda->next_jump, time)) {
    const double jump = agenda->next_jump;
    MAM_TRY(settle_at(ctx, agenda, time, jump, state)); // t == 5 holds at this instant alone
    agenda->next_jump = mam_jumps_next(&spec->jumps, jump, mam_just_after(spec->end), agenda->intervals);
    agenda->piece_from = mam_just_after(jump);
    agenda->piece_to = nextafter(agenda->next_jump, 0);
    agenda->disturbed = true;
    MAM_TRY(mam_agents_agenda_settle(ctx, agenda, time, state));
  }
  agenda->next_time = agenda->next_jump;
  for (size_t i = 0; i < spec->event_count; i++) {
    const mam_agents_event *event = &spec->events[i];
    if (event->is_triggered) continue;
    while (mam_is_due(next_firing(event, agenda->watches[i].fired), time))
      MAM_TRY(apply(ctx, agenda, i, time, state));
    agenda->next_time = fmin(agenda->next_time, next_firing(event, agenda->watches[i].fired));
  }
  return mam_agents_agenda_settle(ctx, agenda, time, state);
}

// ---- Margins and results

void mam_agents_agenda_margins(const mam_agents_agenda *agenda, double time, const double *state,
                               double *values) {
  const mam_agents_spec *spec = agenda->spec;
  const double *scalars =
      mam_program_run(agenda->margins, mam_agents_agenda_clock(agenda, time), state, values);
  memcpy(values + spec->margins.fields.count * spec->grid.size, scalars,
         spec->margins.scalars.count * sizeof *values);
}

void mam_agents_agenda_finish(mam_agents_agenda *agenda, const double *state) {
  const mam_agents_spec *spec = agenda->spec;
  const double *value = mam_program_run(agenda->finals, spec->end, state, NULL);
  const mam_agents_summit *summit = agenda->peaks.summits;
  mam_agents_peaks_note(&agenda->peaks, spec->end, spec->end, state);
  for (size_t i = 0; i < spec->measure_count; i++) {
    const mam_agents_measure_kind kind = spec->measures[i].kind;
    if (kind == MAM_AGENTS_FIRST) continue;
    const double result = kind == MAM_AGENTS_VALUE  ? *value++
                          : kind == MAM_AGENTS_PEAK ? summit++->value
                                                    : summit++->time;
    agenda->results[i] = isfinite(result) ? result : NAN;
  }
}

static const char *equality_advice(const mam_node *condition) {
  return condition->text && strstr(condition->text, "==")
             ? "; a value that moves smoothly passes == unseen, so use <= or >="
             : "";
}

void mam_agents_agenda_review(mam_context *ctx, const mam_agents_agenda *agenda) {
  const mam_agents_spec *spec = agenda->spec;
  for (size_t i = 0; i < spec->measure_count; i++) {
    const mam_node *node = spec->measures[i].node;
    if (!isnan(agenda->results[i])) continue;
    if (spec->measures[i].kind == MAM_AGENTS_FIRST)
      mam_warn(ctx, "the mean field does not reach %s by time.end = %g%s", node->parent->name, spec->end,
               equality_advice(node));
    else mam_warn(ctx, "%s has no result: its value is not a finite number", node->parent->name);
  }
  for (size_t i = 0; i < spec->event_count; i++) {
    const mam_node *when = mam_node_find(spec->events[i].node, "when");
    const mam_agents_watch *watch = &agenda->watches[i];
    if (!when || watch->fired > 0 || !(watch->held_at_start || *equality_advice(when))) continue;
    mam_warn(ctx, "%s: this event never fired%s", mam_node_place(when, "").text,
             watch->held_at_start
                 ? "; its condition held from the start, and it fires only as that turns true"
                 : equality_advice(when));
  }
}
