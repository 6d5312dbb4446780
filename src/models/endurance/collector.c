#include "models/endurance/collector.h"

#include "models/endurance/anderson.h"
#include "models/endurance/descent.h"
#include "models/endurance/persistence.h"
#include "numerics/simd.h"

#include <math.h>
#include <string.h>

enum { LARGEST_MIXED = 512, MAX_SECANT_STEPS = 200, MAX_ROUNDS = 1000, ANDERSON_DEPTH = 6 };
static const double STATIONARY = 1e-6; // the change of the mixed blocks' shares in a round
// Enough after MAX_ROUNDS, which happens when the host all but never writes cold pages: their spread over
// blocks then drifts about as slowly as a drive wears out.
static const double NEARLY_STATIONARY = 1e-2;

// ---- Rates. Each is the root of an imbalance that rises with it, about as its logarithm does.

typedef struct unknown {
  double rate, slope; // both carry over from one search to the next
  double tolerance;   // of the imbalance
} unknown;

typedef struct problem {
  mam_descent descent;
  unknown filled, filled_cold; // blocks in unit time; the second only for a cold frontier
  unknown tilt;
  double *shares, *tilted, *refilled; // of the kinds of mixed blocks
  mam_anderson anderson;
} problem;

// The secant method on the rate's logarithm, within a bracket once there is one. The last call of `imbalance`
// is at the root. mam_find_root would need a bracket first, and several times the passes from a good guess.
static void balance(double (*imbalance)(problem *, double), problem *task, unknown *root) {
  double x = log(root->rate), error = imbalance(task, root->rate), low = -INFINITY, high = INFINITY;
  for (int i = 0; i < MAX_SECANT_STEPS && fabs(error) > root->tolerance && high - low > 1e-12; i++) {
    *(error < 0 ? &low : &high) = x;
    double next = x - fmax(-1, fmin(error / root->slope, 1));
    if (!(next > low && next < high) || (i % 8 == 7 && isfinite(high - low))) next = (low + high) / 2;
    if (!isfinite(next)) return;
    root->rate = exp(next);
    const double next_error = imbalance(task, root->rate), slope = (next_error - error) / (next - x);
    root->slope = isfinite(slope) && slope > 0 ? slope : 1;
    x = next;
    error = next_error;
  }
}

// Compares the odds of a valid page among `room` pages with those wanted.
static double odds_error(double valid, double wanted, double room) {
  return valid < room ? log(valid / wanted * (room - wanted) / (room - valid)) : INFINITY;
}

// ---- FIFO. Every stay lasts 1 / A, which a page that is rewritten at the rate r survives with the chance
// exp(-r / A). So each host write is programmed 1 / (1 - exp(-r / A)) times, whatever its frontier.

static double fifo_imbalance(problem *task, double amplification) {
  const mam_stored *stored = &task->descent.stored;
  double programs = 0;
  for (int i = 0; i < MAM_TEMPERATURES; i++)
    if (stored->writes[i] > 0)
      programs -= stored->writes[i] / expm1(-stored->writes[i] / stored->valid[i] / amplification);
  const double valid = stored->valid[MAM_HOT] + stored->valid[MAM_COLD];
  return log((1 - stored->fixed - valid) * amplification / (programs - valid * amplification));
}

// ---- d-choices and greedy. Blocks must be filled at the rate that keeps the stored data valid.

static double cold_imbalance(problem *task, double rate) {
  mam_descent *descent = &task->descent;
  descent->entering[MAM_COLD] = rate;
  mam_endurance_descend(descent);
  return odds_error(descent->valid[MAM_COLD], descent->stored.valid[MAM_COLD], 1 - descent->stored.fixed);
}

static double hot_imbalance(problem *task, double rate) {
  mam_descent *descent = &task->descent;
  const mam_stored *stored = &descent->stored;
  descent->entering[MAM_HOT] = rate;
  if (stored->writes[MAM_COLD] > 0) balance(cold_imbalance, task, &task->filled_cold);
  else mam_endurance_descend(descent);
  return odds_error(descent->valid[MAM_HOT], stored->valid[MAM_HOT],
                    1 - stored->fixed - stored->valid[MAM_COLD]);
}

static double mixed_imbalance(problem *task, double rate) {
  mam_descent *descent = &task->descent;
  for (size_t kind = 0; kind < descent->kinds; kind++) descent->entering[kind] = rate * task->tilted[kind];
  mam_endurance_descend(descent);
  const double *wanted = descent->stored.valid;
  return odds_error(descent->valid[MAM_HOT] + descent->valid[MAM_COLD], wanted[MAM_HOT] + wanted[MAM_COLD],
                    1 - descent->stored.fixed);
}

static void normalise(size_t kinds, double *shares) {
  const double total = mam_simd_sum(kinds, shares);
  for (size_t kind = 0; kind < kinds; kind++) shares[kind] /= total;
}

// Weights the shares by tilt^(cold pages). The right tilt keeps both the hot and the cold data valid, which
// rounds alone would reach slowly or by overshooting. At the fixed point it is 1.
static double tilt_imbalance(problem *task, double tilt) {
  const mam_descent *descent = &task->descent;
  const double slope = log(tilt);
  double *tilted = task->tilted, peak = -INFINITY;
  mam_simd_log(descent->kinds, task->shares, tilted);
  for (size_t kind = 0; kind < descent->kinds; kind++)
    peak = mam_max(tilted[kind] += slope * (double)kind, peak);
  for (size_t kind = 0; kind < descent->kinds; kind++) tilted[kind] = mam_max(tilted[kind] - peak, -300);
  mam_simd_exp(descent->kinds, tilted, tilted);
  normalise(descent->kinds, tilted);
  balance(mixed_imbalance, task, &task->filled);
  const double *wanted = descent->stored.valid;
  return log(fmax(descent->valid[MAM_COLD], 0) / wanted[MAM_COLD] * wanted[MAM_HOT] /
             fmax(descent->valid[MAM_HOT], 0));
}

// The first guess: each page of a block is cold with the chance that it would have under random collection.
static void guess_shares(problem *task) {
  const mam_stored *stored = &task->descent.stored;
  const double room = 1 - stored->fixed, free = room - stored->valid[MAM_HOT] - stored->valid[MAM_COLD];
  const double cold = (stored->valid[MAM_COLD] + free * stored->writes[MAM_COLD]) / room;
  double *shares = task->shares;
  shares[0] = 1;
  for (size_t pages = 1; pages < task->descent.kinds; pages++) {
    for (size_t kind = pages; kind > 0; kind--) shares[kind] += cold * (shares[kind - 1] - shares[kind]);
    shares[0] *= 1 - cold;
  }
}

// Moves the shares on, and gives how far the last pass would have changed them.
static double next_shares(problem *task) {
  const size_t kinds = task->descent.kinds;
  mam_endurance_refill(&task->descent, task->refilled);
  memcpy(task->shares, task->tilted, kinds * sizeof *task->shares);
  double change = 0;
  for (size_t kind = 0; kind < kinds; kind++) change += fabs(task->refilled[kind] - task->shares[kind]);
  mam_anderson_step(&task->anderson, task->refilled, task->shares);
  // An accelerated step may overshoot zero, and a kind that dies out is slow to come back.
  for (size_t kind = 0; kind < kinds; kind++)
    task->shares[kind] = mam_max(task->shares[kind], task->refilled[kind] / 4);
  return change;
}

static mam_steady steady_of(const mam_descent *descent) {
  const double filled = mam_simd_sum(descent->kinds, descent->entering), blocks = 1 - descent->stored.fixed;
  const double erases = filled + descent->static_victims;
  // By renewal theory a stay has the mean blocks / filled, and the mean square 2 total_age / filled.
  return (mam_steady){.amplification = erases / descent->freed,
                      .static_erases = descent->static_victims / erases,
                      .variation = fmax(2 * descent->total_age * filled / (blocks * blocks) - 1, 0)};
}

// With one frontier a victim's survivors are part of the next block, so the kinds that enter are a fixed
// point. Plain rounds follow the drive's own settling, which is sure but slow; they take over whenever the
// accelerated ones stall, for twice as long each time.
static mam_status solve_mixed(mam_context *ctx, problem *task, mam_steady *steady) {
  double least = INFINITY, least_of_late = INFINITY;
  int stalled = 0, plain = 0, next_plain = ANDERSON_DEPTH;
  task->anderson.seen = 0;
  for (int round = 0; round < MAX_ROUNDS && least > STATIONARY; round++) {
    MAM_TRY(mam_poll(ctx));
    task->tilt.rate = 1;
    balance(tilt_imbalance, task, &task->tilt);
    const double change = next_shares(task);
    if (change < least) least = change, *steady = steady_of(&task->descent);
    if (change < least_of_late) least_of_late = change, stalled = 0;
    else if (plain == 0 && ++stalled > ANDERSON_DEPTH) plain = next_plain, next_plain *= 2;
    if (plain > 0) plain--, task->anderson.seen = 0, least_of_late = INFINITY;
  }
  MAM_CHECK(ctx, least < NEARLY_STATIONARY, MAM_ERROR_RUN,
            "the mix of hot and cold pages did not settle: it still changes by %.2g a cycle; "
            "try a smaller workload.hot.writes",
            least);
  return MAM_OK;
}

static mam_status solve(mam_context *ctx, problem *task, mam_steady *steady) {
  const mam_descent *descent = &task->descent;
  if (descent->mixed) return solve_mixed(ctx, task, steady);
  if (descent->collector.policy == MAM_GC_FIFO) {
    balance(fifo_imbalance, task, &task->filled);
    *steady = (mam_steady){.amplification = task->filled.rate, .static_erases = descent->stored.fixed};
  } else {
    balance(hot_imbalance, task, &task->filled);
    *steady = steady_of(descent);
  }
  return MAM_OK;
}

static mam_status solve_all(mam_context *ctx, const mam_collector *collector, bool mixed, size_t count,
                            const mam_stored *stored, mam_steady *steady, size_t *evaluations) {
  problem task = {.filled = {1, 1, 1e-8}, .filled_cold = {1, 1, 1e-10}, .tilt = {1, 1, 1e-6}};
  MAM_TRY(mam_endurance_descent_open(ctx, collector, mixed, &task.descent));
  task.descent.stored = stored[0];
  if (mixed) {
    MAM_ALLOC(ctx, task.shares, task.descent.kinds);
    MAM_ALLOC(ctx, task.tilted, task.descent.kinds);
    MAM_ALLOC(ctx, task.refilled, task.descent.kinds);
    MAM_TRY(mam_anderson_open(ctx, task.descent.kinds, ANDERSON_DEPTH, &task.anderson));
    guess_shares(&task);
  }
  for (size_t i = 0; i < count; i++) {
    MAM_TRY(mam_poll(ctx));
    task.descent.stored = stored[i];
    MAM_TRY(solve(ctx, &task, &steady[i]));
    if (collector->in_place) steady[i].variation += mam_endurance_persistence(&task.descent);
  }
  *evaluations += task.descent.passes;
  return MAM_OK;
}

mam_status mam_endurance_collect(mam_context *ctx, const mam_collector *collector, size_t count,
                                 const mam_stored *stored, mam_steady *steady, size_t *evaluations) {
  // FIFO and random collection do not look into blocks, so it makes no difference how pages are mixed.
  const bool mixed = stored->writes[MAM_COLD] > 0 && !collector->separate &&
                     collector->policy != MAM_GC_FIFO && collector->policy != MAM_GC_RANDOM;
  if (!mixed || collector->pages <= LARGEST_MIXED)
    return solve_all(ctx, collector, mixed, count, stored, steady, evaluations);

  // Mixed blocks have pages^2 states, and their steady state nears its limit as 1 / pages: extrapolate.
  mam_collector smaller = *collector;
  mam_steady *coarse;
  MAM_ALLOC(ctx, coarse, count);
  smaller.pages = LARGEST_MIXED;
  MAM_TRY(solve_all(ctx, &smaller, true, count, stored, steady, evaluations));
  smaller.pages /= 2;
  MAM_TRY(solve_all(ctx, &smaller, true, count, stored, coarse, evaluations));
  const double beyond = 1 - LARGEST_MIXED / (double)collector->pages;
  for (size_t i = 0; i < count; i++) {
    // The victims' share of free pages, 1 / A, is what falls in a straight line.
    const double freed = 1 / steady[i].amplification;
    steady[i].amplification = 1 / (freed + beyond * (freed - 1 / coarse[i].amplification));
    steady[i].variation = fmax(steady[i].variation + beyond * (steady[i].variation - coarse[i].variation), 0);
  }
  return MAM_OK;
}
