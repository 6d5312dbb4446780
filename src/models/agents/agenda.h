// The events and measures of one run, for the mean field and for the Monte Carlo alike.
#ifndef MAM_MODELS_AGENTS_AGENDA_H
#define MAM_MODELS_AGENTS_AGENDA_H

#include "models/agents/peaks.h"
#include "models/agents/sliding.h"

typedef struct mam_agents_watch mam_agents_watch;

typedef struct mam_agents_agenda {
  const mam_agents_spec *spec;
  double *results;        // of the measures; NaN until known
  size_t unresolved;      // measures without a result
  double next_time;       // of a timed event or a jump; INFINITY if there is none
  bool disturbed;         // the state or the equations jumped; for the caller to clear
  mam_agents_peaks peaks; // for the caller to lead along the path
  // Set by a simulation: called after each event, before anything reads the state.
  void (*mend)(void *data, double *state);
  void *data;

  mam_agents_watch *watches;        // for each event
  mam_agents_split condition_terms; // of the `first` measures, then of the triggers
  mam_program *conditions, *margins, *finals;
  bool has_conditions, started;
  double *holds, *assigned; // scratch for the programs
  mam_interval *intervals;
  double piece_from, piece_to, next_jump; // the stretch of time in which no term jumps
} mam_agents_agenda;

mam_status mam_agents_agenda_open(mam_context *ctx, const mam_agents_spec *spec, mam_agents_agenda *agenda);
// After the slider has softened a comparison: the conditions follow, and are due for a look at `time`.
mam_status mam_agents_agenda_relax(mam_context *ctx, mam_agents_agenda *agenda,
                                   const mam_agents_slider *slider, double time);
// Goes back to time 0, at which the first call of mam_agents_agenda_fire is due.
void mam_agents_agenda_reset(mam_agents_agenda *agenda);
// Does all that is due at `next_time`.
mam_status mam_agents_agenda_fire(mam_context *ctx, mam_agents_agenda *agenda, double time, double *state);
// Looks at the conditions, notes the measures that they reach and fires the events that they trigger.
mam_status mam_agents_agenda_settle(mam_context *ctx, mam_agents_agenda *agenda, double time, double *state);
// Gives all but the `first` measures their results.
void mam_agents_agenda_finish(mam_agents_agenda *agenda, const double *state);
// Warns of triggers that may not have done what their author meant.
void mam_agents_agenda_review(mam_context *ctx, const mam_agents_agenda *agenda);

// The spec's margins: the fields, then the scalars.
void mam_agents_agenda_margins(const mam_agents_agenda *agenda, double time, const double *state,
                               double *values);

// The time to give to a rate. It stays within the present piece, so that a step which ends on a jump does not
// see what follows it.
static inline double mam_agents_agenda_clock(const mam_agents_agenda *agenda, double time) {
  return mam_min(mam_max(time, agenda->piece_from), agenda->piece_to);
}

#endif
