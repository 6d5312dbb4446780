#include "models/power/optimize.h"

#include "models/power/linear_program.h"
#include "models/power/reliability.h"
#include "models/power/tables.h"

#include <math.h>

enum { DEFAULT_TIMEOUTS = 48, MAX_OPTIONS = 200000 };

typedef struct candidates {
  const mam_power *power;
  size_t count, capacity;
  mam_power_option *options;
} candidates;

// ---- The plans on offer

static double three_digits(double value) {
  char text[32];
  mam_print(text, sizeof text, "%.3g", value);
  return mam_parse_number(text, &value) ? value : NAN;
}

// Evenly in the logarithm, from the period that 99% outlast to the one that 1 in 100,000 does.
static double default_timeout(const mam_power_workload *workload, size_t index) {
  const double shortest = mam_power_idle_length(workload, -log(0.99));
  const double longest = mam_power_idle_length(workload, -log(1e-5));
  return three_digits(fmin(shortest * pow(longest / shortest, (double)index / (DEFAULT_TIMEOUTS - 1)), 1e9));
}

static mam_status offer(mam_context *ctx, candidates *plans, size_t core, size_t level, double timeout) {
  MAM_REQUIRE(ctx, plans->count < MAX_OPTIONS, plans->power->settings, "optimize.timeouts",
              "cores, levels and timeouts make more than the limit of %d plans; list fewer timeouts",
              MAX_OPTIONS);
  MAM_RESERVE(ctx, plans->options, plans->count + 1, plans->capacity);
  plans->options[plans->count++] = (mam_power_option){.core = core, .plan = {1, level, timeout}};
  return MAM_OK;
}

static mam_status offer_level(mam_context *ctx, candidates *plans, size_t index, size_t level) {
  const mam_power_core *core = &plans->power->cores[index];
  const mam_node *listed = mam_node_find(plans->power->settings, "optimize.timeouts");
  MAM_TRY(offer(ctx, plans, index, level, INFINITY));
  const bool stalls = core->enter + core->wake > 0;
  if (!core->can_sleep ||
      (stalls && mam_node_number(plans->power->settings, "optimize.max_penalty") < MAM_POWER_LEAST_PENALTY))
    return MAM_OK;
  MAM_EACH_CHILD (timeout, listed) MAM_TRY(offer(ctx, plans, index, level, timeout->number));
  if (listed) return MAM_OK;
  MAM_TRY(offer(ctx, plans, index, level, 0));
  for (size_t i = 0; i < DEFAULT_TIMEOUTS; i++)
    MAM_TRY(offer(ctx, plans, index, level, default_timeout(&core->workload, i)));
  return MAM_OK;
}

static mam_status evaluate_option(mam_context *ctx, const void *data, size_t index, void *output) {
  const candidates *plans = data;
  mam_power_option *option = output;
  *option = plans->options[index];
  const mam_power_rounds rounds = mam_power_rounds_of(&plans->power->cores[option->core]);
  const mam_power_rewards round = mam_power_mean_round(&rounds, &option->plan);
  option->round = round.time;
  option->usage = mam_power_usage_of(&round);
  return mam_power_check_rates(ctx, plans->power, option->core, &option->usage);
}

static mam_status evaluate_options(mam_context *ctx, const mam_search *search, mam_power_lp *program) {
  const mam_power *power = program->power;
  candidates plans = {.power = power};
  for (size_t c = 0; c < power->core_count; c++) {
    const mam_power_core *core = &power->cores[c];
    for (size_t level = 0; level < core->level_count; level++)
      if (core->workload.utilization < core->levels[level].speed) MAM_TRY(offer_level(ctx, &plans, c, level));
  }
  mam_power_option *evaluated = NULL;
  MAM_ALLOC(ctx, evaluated, plans.count);
  program->count = plans.count;
  program->options = evaluated;
  return search->map(ctx, search, plans.count, evaluate_option, &plans, sizeof *evaluated, evaluated);
}

// ---- Limits that cannot be met

// Staying awake at the fastest level has no penalty and the least delay, so only the delay can be out of
// reach.
static mam_status check_delay(mam_context *ctx, const mam_power_lp *program) {
  const mam_power *power = program->power;
  for (size_t i = 0; i < program->count; i++) {
    const mam_power_option *option = &program->options[i];
    if (option->plan.level != 0 || !isinf(option->plan.timeout)) continue;
    MAM_CHECK(ctx, !(option->usage.delay > program->max_delay * (1 + 1e-12)), MAM_ERROR_RUN,
              "%s: %g s cannot be met: requests to %s take %.4g s even at its fastest level, with no sleep",
              mam_node_place(power->settings, "optimize.max_delay").text, program->max_delay,
              power->names[option->core], option->usage.delay);
  }
  return MAM_OK;
}

static mam_status explain_infeasible(mam_context *ctx, const mam_power_lp *program, double longest,
                                     double *shares) {
  const mam_place place = mam_node_place(program->power->settings, "optimize.lifetime");
  mam_power_lp unhurried = *program;
  unhurried.max_penalty = unhurried.max_delay = NAN;
  double otherwise = longest;
  size_t solves = 0;
  const bool penalty = !isnan(program->max_penalty), delay = !isnan(program->max_delay);
  if (penalty || delay) MAM_TRY(mam_power_lp_solve(ctx, &unhurried, shares, &otherwise, &solves));
  MAM_CHECK(ctx, otherwise < program->min_mttf, MAM_ERROR_RUN,
            "%s: %g years cannot be met within %s%s%s: the longest life found is %.4g years; relax either",
            place.text, program->min_mttf, penalty ? "max_penalty" : "", penalty && delay ? " and " : "",
            delay ? "max_delay" : "", longest);
  return MAM_FAIL(ctx, MAM_ERROR_RUN,
                  "%s: %g years cannot be met: the longest life found is %.4g years; add spares or cooling",
                  place.text, program->min_mttf, longest);
}

// ---- The answer

// A share of time over the length of a round is how often the plan is drawn.
static mam_status mix_plans(mam_context *ctx, const mam_power_lp *program, const double *shares, size_t index,
                            mam_power_core *core) {
  *core = program->power->cores[index];
  core->plan_count = 0;
  core->plans = NULL;
  size_t capacity = 0;
  double sum = 0;
  for (size_t i = 0; i < program->count; i++) {
    const mam_power_option *option = &program->options[i];
    if (option->core != index || shares[i] == 0) continue;
    MAM_RESERVE(ctx, core->plans, core->plan_count + 1, capacity);
    core->plans[core->plan_count] = option->plan;
    sum += core->plans[core->plan_count++].probability = shares[i] / option->round;
  }
  for (size_t i = 0; i < core->plan_count; i++) core->plans[i].probability /= sum;
  return MAM_OK;
}

static mam_status write_plan(mam_context *ctx, const mam_power_core *core, const mam_power_plan *plan,
                             mam_node *group) {
  if (core->plan_count > 1) MAM_TRY(mam_node_put_number(ctx, group, "probability", plan->probability));
  if (core->level_count > 1)
    MAM_TRY(mam_node_put_number(ctx, group, "frequency", core->levels[plan->level].frequency));
  return isinf(plan->timeout) ? MAM_OK : mam_node_put_number(ctx, group, "timeout", plan->timeout);
}

static mam_status write_policy(mam_context *ctx, const mam_power_core *core, mam_node *settings) {
  mam_node *policy = NULL, *mix = NULL, *item = NULL;
  MAM_TRY(mam_node_put(ctx, mam_node_find(mam_node_find(settings, "cores"), core->name), "policy",
                       MAM_NODE_GROUP, &policy));
  if (core->plan_count == 1) return write_plan(ctx, core, core->plans, policy);
  MAM_TRY(mam_node_put(ctx, policy, "mix", MAM_NODE_LIST, &mix));
  for (size_t i = 0; i < core->plan_count; i++) {
    MAM_TRY(mam_node_append(ctx, mix, NULL, MAM_NODE_GROUP, &item));
    MAM_TRY(write_plan(ctx, core, &core->plans[i], item));
  }
  return MAM_OK;
}

mam_status mam_power_optimize(mam_context *ctx, void *instance, mam_search *search) {
  mam_power *power = instance;
  MAM_REQUIRE(ctx, !power->trace, power->settings, "trace",
              "the linear program needs the statistical form; `mam sweep` compares policies on a trace");
  mam_power_lp program = {.power = power,
                          .max_penalty = mam_node_number(power->settings, "optimize.max_penalty"),
                          .max_delay = mam_node_number(power->settings, "optimize.max_delay"),
                          .min_mttf = mam_node_number(power->settings, "optimize.lifetime")};
  MAM_TRY(mam_power_convolve_spares(ctx, power));
  MAM_TRY(evaluate_options(ctx, search, &program));
  MAM_TRY(check_delay(ctx, &program));
  double *shares = NULL, mttf = 0;
  size_t solves = 0;
  MAM_ALLOC(ctx, shares, program.count);
  MAM_TRY(mam_power_lp_solve(ctx, &program, shares, &mttf, &solves));
  if (mttf < program.min_mttf) return explain_infeasible(ctx, &program, mttf, shares);

  mam_power_core *best = NULL;
  MAM_ALLOC(ctx, best, power->core_count);
  for (size_t c = 0; c < power->core_count; c++) {
    MAM_TRY(mix_plans(ctx, &program, shares, c, &best[c]));
    MAM_TRY(write_policy(ctx, &best[c], search->settings));
  }
  MAM_TRY(mam_power_tabulate_policies(ctx, power->core_count, best, search->record));
  mam_buffer_print(&search->record->notes, "Chosen from %zu plans by %zu linear program%s.\n", program.count,
                   solves, solves == 1 ? "" : "s");
  return search->record->notes.status;
}
