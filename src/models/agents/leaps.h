// When each location crosses a threshold in a rate at its own time, a solver that resolves every crossing
// does so for the whole grid, at the square of its size. A leap is one Runge-Kutta step over many crossings.
//
// It is first taken with every comparison frozen, which shows where and when each would flip. It is then
// taken again, with each flip replaced by the quadratic in time that has the same first three moments as the
// jump. That is smooth, and gives the same state at the end to third order. A third pass corrects the times
// of the flips, and its change estimates the error.
#ifndef MAM_MODELS_AGENTS_LEAPS_H
#define MAM_MODELS_AGENTS_LEAPS_H

#include "models/agents/event_scheduler.h"

typedef struct mam_agents_leaps mam_agents_leaps;

// `*leaps` is NULL for a model that has no use for them. They end at each of `samples`.
mam_status mam_agents_leaps_open(mam_context *ctx, const mam_agents_scheduler *scheduler,
                                 mam_sample_times samples, mam_agents_leaps **leaps);
// Call it before each step of the solver. It moves `*time` and `state` on only where that saves many steps,
// and not past `limit` or a change of a condition.
mam_status mam_agents_leaps_try(mam_context *ctx, mam_agents_leaps *leaps, double limit, double *time,
                                double *state);
// Adds their effort and a note.
void mam_agents_leaps_report(const mam_agents_leaps *leaps, mam_record *record);

#endif
