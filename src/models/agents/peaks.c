#include "models/agents/peaks.h"

enum { CLIMBS = 4, NARROWING = 8 };

mam_status mam_agents_peaks_open(mam_context *ctx, const mam_agents_spec *spec, mam_agents_peaks *peaks) {
  mam_agents_terms terms = {0};
  for (size_t i = 0; i < spec->measure_count; i++)
    if (spec->measures[i].kind >= MAM_AGENTS_PEAK)
      MAM_TRY(mam_agents_list_add(ctx, &terms, spec->measures[i].term));
  *peaks = (mam_agents_peaks){terms.count};
  if (terms.count == 0) return MAM_OK;
  MAM_ALLOC(ctx, peaks->summits, terms.count);
  return mam_program_compile(ctx, &spec->graph, (mam_terms){0}, mam_agents_listed(&terms), &peaks->program);
}

void mam_agents_peaks_reset(const mam_agents_peaks *peaks) {
  for (size_t i = 0; i < peaks->count; i++) peaks->summits[i] = (mam_agents_summit){-INFINITY, NAN};
}

const double *mam_agents_peaks_note(const mam_agents_peaks *peaks, double time, double clock,
                                    const double *state) {
  if (peaks->count == 0) return NULL;
  const double *values = mam_program_run(peaks->program, clock, state, NULL);
  for (size_t i = 0; i < peaks->count; i++) {
    mam_agents_summit *summit = &peaks->summits[i];
    if (!(values[i] > summit->value || (values[i] == summit->value && time < summit->time))) continue;
    summit->value = values[i];
    summit->time = time;
  }
  return values;
}

static mam_status visit(const mam_agents_peaks *peaks, const mam_agents_stretch *stretch, double time,
                        const double **values) {
  const double *state;
  double clock;
  MAM_TRY(stretch->state_at(stretch->data, time, &clock, &state));
  *values = mam_agents_peaks_note(peaks, time, clock, state);
  return MAM_OK;
}

// By parabolas through three points, ever closer together.
static mam_status climb(const mam_agents_peaks *peaks, const mam_agents_stretch *stretch, size_t index) {
  double *y = peaks->summits[index].around;
  double half = (stretch->to - stretch->from) / 2, middle = stretch->from + half;
  for (int round = 0; round < CLIMBS; round++) {
    const double bend = 2 * y[1] - y[0] - y[2], shift = (y[2] - y[0]) / (2 * bend); // in halves
    if (!(bend > 0) || (round == 0 && fabs(shift) > 1.5)) break;
    const double top = middle + shift * half;
    half /= NARROWING;
    middle = mam_min(mam_max(top, stretch->from + half), stretch->to - half);
    for (int i = 0; i < 3; i++) {
      const double *values;
      MAM_TRY(visit(peaks, stretch, mam_min(mam_max(middle + (i - 1) * half, stretch->from), stretch->to),
                    &values));
      y[i] = values[index];
    }
  }
  return MAM_OK;
}

mam_status mam_agents_peaks_follow(const mam_agents_peaks *peaks, const mam_agents_stretch *stretch) {
  const double times[] = {stretch->from, (stretch->from + stretch->to) / 2, stretch->to};
  for (size_t point = 0; peaks->count > 0 && point < MAM_COUNT(times); point++) {
    const double *values;
    MAM_TRY(visit(peaks, stretch, times[point], &values));
    for (size_t i = 0; i < peaks->count; i++) peaks->summits[i].around[point] = values[i];
  }
  for (size_t i = 0; i < peaks->count; i++) MAM_TRY(climb(peaks, stretch, i));
  return MAM_OK;
}
