#include "models/endurance/descent.h"

#include "numerics/simd.h"

#include <math.h>
#include <string.h>

enum { MAX_NEWTON_STEPS = 100 };
static const double NO_ROOM = 1e-11;     // a share of all blocks
static const double NO_FLOW = 1e-16;     // a share of the flow into a level
static const double SETTLED = 1e-6;      // Newton's last step, relative to the rate of leaving
static const double NEGLIGIBLE = 1e-200; // keeps denormal numbers out of the loops

typedef struct level {
  size_t pages, first, last; // valid pages; the kinds present
  double above;              // share of all blocks
  double fixed;              // blocks of static data in this level
  double inflow;
  double collections; // in unit time, without those of `fixed`
} level;

mam_status mam_endurance_descent_open(mam_context *ctx, const mam_collector *collector, bool mixed,
                                      mam_descent *descent) {
  const size_t levels = collector->pages + 1, kinds = mixed ? levels : MAM_TEMPERATURES;
  *descent = (mam_descent){.collector = *collector, .mixed = mixed, .kinds = kinds};
  MAM_ALLOC(ctx, descent->hazards, levels);
  if (mixed) MAM_ALLOC(ctx, descent->victims, levels * kinds);
  double **rows[] = {&descent->entering, &descent->flow, &descent->age_flow,
                     &descent->decay,    &descent->held, &descent->age};
  for (size_t i = 0; i < MAM_COUNT(rows); i++) MAM_ALLOC(ctx, *rows[i], kinds + 1);
  return MAM_OK;
}

// The rate at which a valid page is rewritten or trimmed.
static double page_rate(const mam_stored *stored, int temperature) {
  return stored->writes[temperature] > 0 ? stored->writes[temperature] / stored->valid[temperature] : 1;
}

// The blocks that a level holds under a hazard, and minus their derivative by it.
MAM_INLINE double held_under(const mam_descent *descent, const level *at, double hazard, double *fall) {
  double held = 0, slope = 0;
#pragma omp simd reduction(+ : held, slope)
  for (size_t kind = at->first; kind <= at->last; kind++) {
    const double stay = 1 / (descent->decay[kind] + hazard);
    held += descent->flow[kind] * stay;
    slope += descent->flow[kind] * stay * stay;
  }
  *fall = slope;
  return held;
}

// The chance that all sampled blocks lie within a share. Beyond 1 it goes on straight, for Newton's sake.
static double all_within(double share, double choices, double *slope) {
  const double power = share < 1 ? pow(share, choices - 1) : 1;
  *slope = choices * power;
  return share < 1 ? power * share : 1 + choices * (share - 1);
}

// The hazard at which a level gives just the victims that the policy asks of it. The excess rises with the
// hazard and is concave, which suits Newton's method; bisection guards it all the same.
MAM_INLINE double find_hazard(const mam_descent *descent, const level *at) {
  const bool greedy = descent->collector.policy == MAM_GC_GREEDY;
  const double choices = (double)descent->collector.choices, room = 1 - at->above - at->fixed;
  double fall, slope, low = 0, high = at->inflow / room;
  if (greedy && held_under(descent, at, 0, &fall) <= room) return 0;
  const double passed = greedy ? 0 : all_within(at->above, choices, &slope);
  double hazard = fmin(descent->hazards[at->pages], high);
  for (int i = 0; i < MAX_NEWTON_STEPS; i++) {
    const double moving = held_under(descent, at, hazard, &fall), held = moving + at->fixed;
    double excess = room - moving, rise = fall;
    if (!greedy) {
      const double collections = at->collections + hazard * at->fixed;
      const double chance = all_within(at->above + held, choices, &slope) - passed;
      excess = hazard * held - collections * chance;
      rise = held - hazard * fall - at->fixed * chance + collections * slope * fall;
    }
    *(excess < 0 ? &low : &high) = hazard;
    const double next = hazard - excess / rise;
    const double step = fabs(next - hazard) * fall / moving * (greedy ? 1 : choices);
    if (rise > 0 && step < SETTLED) return fmax(next, 0);
    hazard = rise > 0 && next >= low && next <= high ? next : (low + high) / 2;
  }
  return hazard;
}

// Leaves out the kinds at either end that hardly occur, and sums the rest.
MAM_INLINE void narrow(const mam_descent *descent, level *at) {
  at->inflow = 0;
  for (size_t kind = at->first; kind <= at->last; kind++) at->inflow += descent->flow[kind];
  if (!descent->mixed) return;
  const double least = NO_FLOW * at->inflow;
  while (at->first < at->last && descent->flow[at->first] < least) at->first++;
  while (at->first < at->last && descent->flow[at->last] < least) at->last--;
}

MAM_INLINE double cold_pages(const mam_descent *descent, const level *at, size_t kind) {
  return (double)(int)(descent->mixed ? kind : kind * at->pages);
}

MAM_INLINE void set_decay(mam_descent *descent, const level *at, double hot_rate, double cold_rate) {
#pragma omp simd
  for (size_t kind = at->first; kind <= at->last; kind++) {
    const double cold = cold_pages(descent, at, kind);
    descent->decay[kind] = ((double)at->pages - cold) * hot_rate + cold * cold_rate;
  }
}

// Fills a level, and gives the share of all blocks that it holds.
MAM_INLINE double settle(mam_descent *descent, const level *at, double hazard) {
  double held = 0, cold = 0, age = 0;
#pragma omp simd reduction(+ : held, cold, age)
  for (size_t kind = at->first; kind <= at->last; kind++) {
    const double stay = 1 / (descent->decay[kind] + hazard), blocks = descent->flow[kind] * stay;
    descent->held[kind] = blocks;
    descent->age[kind] = (blocks + descent->age_flow[kind]) * stay;
    held += blocks;
    cold += blocks * cold_pages(descent, at, kind);
    age += descent->age[kind];
  }
  descent->valid[MAM_COLD] += cold / (double)descent->collector.pages;
  descent->valid[MAM_HOT] += (held * (double)at->pages - cold) / (double)descent->collector.pages;
  descent->total_age += age;
  if (!descent->mixed) descent->cold_blocks += descent->held[MAM_COLD];
  return held;
}

// The flows into the next level. A mixed block that loses a cold page also changes its kind.
MAM_INLINE void drop(mam_descent *descent, level *at, double hot_rate, double cold_rate) {
  double *held = descent->held, *age = descent->age;
  if (!descent->mixed) {
    for (size_t kind = 0; kind < MAM_TEMPERATURES; kind++) {
      descent->flow[kind] = held[kind] * descent->decay[kind];
      descent->age_flow[kind] = age[kind] * descent->decay[kind];
    }
    return;
  }
  held[at->last + 1] = age[at->last + 1] = 0;
  if (at->first > 0) at->first--, held[at->first] = age[at->first] = 0;
  if (at->last == at->pages) at->last--;
#pragma omp simd
  for (size_t kind = at->first; kind <= at->last; kind++) {
    const double cold = (double)(int)kind;
    const double by_hot = ((double)at->pages - cold) * hot_rate, by_cold = (cold + 1) * cold_rate;
    descent->flow[kind] = held[kind] * by_hot + held[kind + 1] * by_cold;
    descent->age_flow[kind] = age[kind] * by_hot + age[kind + 1] * by_cold;
  }
}

MAM_INLINE void keep_victims(mam_descent *descent, const level *at, const double *blocks, double rate) {
  if (!descent->mixed) return;
  double *victims = descent->victims + at->pages * descent->kinds;
  memset(victims, 0, (at->pages + 1) * sizeof *victims);
  for (size_t kind = at->first; kind <= at->last; kind++) victims[kind] = blocks[kind] * rate;
}

// The last level holds what room is left, and all that reaches it is collected.
MAM_INLINE void finish(mam_descent *descent, const level *at) {
  const double room = fmax(1 - at->above, 0);
  double age_flow = 0;
  for (size_t kind = at->first; kind <= at->last; kind++) age_flow += descent->age_flow[kind];
  descent->last_stay = at->inflow > 0 ? room / at->inflow : 0;
  descent->total_age += (room + age_flow) * descent->last_stay;
  if (!descent->mixed) descent->cold_blocks += descent->flow[MAM_COLD] * descent->last_stay;
  keep_victims(descent, at, descent->flow, 1);
  descent->lowest = at->pages;
}

MAM_SIMD static void descend(mam_descent *descent) {
  const double hot_rate = page_rate(&descent->stored, MAM_HOT);
  const double cold_rate = page_rate(&descent->stored, MAM_COLD);
  level at = {.pages = descent->collector.pages, .last = descent->kinds - 1, .fixed = descent->stored.fixed};
  narrow(descent, &at);
  at.collections = at.inflow;
  for (; at.pages > 0 && 1 - at.above > NO_ROOM && at.inflow > 0; at.pages--) {
    set_decay(descent, &at, hot_rate, cold_rate);
    const double hazard = descent->hazards[at.pages] = find_hazard(descent, &at);
    at.above += settle(descent, &at, hazard) + at.fixed;
    keep_victims(descent, &at, descent->held, hazard);
    descent->static_victims += hazard * at.fixed;
    at.collections += hazard * at.fixed;
    at.fixed = 0;
    drop(descent, &at, hot_rate, cold_rate);
    narrow(descent, &at);
  }
  finish(descent, &at);
  descent->freed = descent->valid[MAM_HOT] * hot_rate + descent->valid[MAM_COLD] * cold_rate;
}

MAM_SIMD static double replay(mam_descent *descent, bool by_stay) {
  const double hot_rate = page_rate(&descent->stored, MAM_HOT);
  const double cold_rate = page_rate(&descent->stored, MAM_COLD);
  level at = {.pages = descent->collector.pages, .last = descent->kinds - 1};
  for (narrow(descent, &at); at.pages > descent->lowest; at.pages--) {
    set_decay(descent, &at, hot_rate, cold_rate);
    at.above += settle(descent, &at, descent->hazards[at.pages]);
    keep_victims(descent, &at, by_stay ? descent->age : descent->held, descent->hazards[at.pages]);
    drop(descent, &at, hot_rate, cold_rate);
    narrow(descent, &at);
  }
  for (size_t kind = at.first; kind <= at.last; kind++)
    descent->age_flow[kind] += descent->flow[kind] * descent->last_stay;
  keep_victims(descent, &at, by_stay ? descent->age_flow : descent->flow, 1);
  return at.above + at.inflow * descent->last_stay;
}

static void begin_pass(mam_descent *descent) {
  memcpy(descent->flow, descent->entering, descent->kinds * sizeof *descent->flow);
  memset(descent->age_flow, 0, descent->kinds * sizeof *descent->age_flow);
  descent->valid[MAM_HOT] = descent->valid[MAM_COLD] = descent->cold_blocks = 0;
  descent->static_victims = descent->total_age = 0;
  descent->passes++;
}

void mam_endurance_descend(mam_descent *descent) {
  begin_pass(descent);
  descend(descent);
}

double mam_endurance_replay(mam_descent *descent, bool by_stay) {
  begin_pass(descent);
  return replay(descent, by_stay);
}

// Horner's scheme: the victims so far each take one host write, and then those of the next level join them.
void mam_endurance_refill(const mam_descent *descent, double *shares) {
  const double cold = descent->stored.writes[MAM_COLD], hot = 1 - cold;
  double *before = descent->held;
  memset(shares, 0, descent->kinds * sizeof *shares);
  before[0] = 0;
  for (size_t pages = descent->lowest; pages <= descent->collector.pages; pages++) {
    const double *victims = descent->victims + pages * descent->kinds;
    memcpy(before + 1, shares, (pages + 1) * sizeof *shares);
    for (size_t kind = 0; kind <= pages; kind++)
      shares[kind] = hot * before[kind + 1] + cold * before[kind] + victims[kind] + NEGLIGIBLE;
  }
  const double total = mam_simd_sum(descent->kinds, shares);
  for (size_t kind = 0; kind < descent->kinds; kind++) shares[kind] /= total;
}
