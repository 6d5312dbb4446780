#include "models/redundancy/failure_process.h"

#include <math.h>
#include <string.h>

enum { MAX_PANELS = 20000 };

mam_status mam_redundancy_process_make(mam_context *ctx, const mam_redundancy_group *group, double tolerance,
                                       mam_redundancy_process **process) {
  mam_redundancy_process *made;
  MAM_ALLOC(ctx, made, 1);
  *made = (mam_redundancy_process){.group = group, .tolerance = tolerance};
  *process = made;
  MAM_TRY(mam_redundancy_pmf_make(ctx, group->states, &made->failures));
  if (group->spares == 0) return MAM_OK;
  MAM_TRY(mam_redundancy_pmf_make(ctx, group->spares + 1, &made->replaced));
  MAM_TRY(mam_redundancy_renewals_make(ctx, group, &made->renewals));
  if (group->active == group->required) return MAM_OK;
  return mam_redundancy_hybrid_make(ctx, &made->renewals, tolerance, &made->hybrid);
}

// The probability of each state at `age`.
static const mam_redundancy_pmf *count_failures(mam_redundancy_process *process, double age) {
  const mam_redundancy_group *group = process->group;
  mam_redundancy_pmf *failures = &process->failures, *replaced = &process->replaced;
  process->evaluations++;
  if (group->spares == 0) {
    const double odds = expm1(mam_lifetime_cumulative_hazard(&group->lifetime, age));
    mam_redundancy_pmf_binomial(group->aging, odds, failures);
    return failures;
  }
  mam_redundancy_renewals_count(&process->renewals, age, replaced);
  if (!process->hybrid) return replaced;
  failures->end = group->states;
  for (size_t i = 0; i <= group->spares; i++)
    failures->mass[i] = i >= replaced->begin && i < replaced->end ? replaced->mass[i] : 0;
  mam_redundancy_hybrid_count(process->hybrid, age, failures->mass + group->spares + 1);
  return failures;
}

double mam_redundancy_process_survival(mam_redundancy_process *process, double age) {
  return mam_redundancy_pmf_total(count_failures(process, age));
}

// The integrals of all states' probabilities over one range of log(age).
typedef struct panel {
  double *ages, *errors; // by state
  size_t begin, end;     // the states that it touches
  double total, error;
  double last; // the integrand of the total, at the last node
} panel;

static void measure(mam_redundancy_process *process, double from, double width, panel *part) {
  for (size_t i = part->begin; i < part->end; i++) part->ages[i] = part->errors[i] = 0;
  *part = (panel){.ages = part->ages, .errors = part->errors, .begin = process->group->states};
  for (size_t node = 0; node < MAM_KRONROD_POINTS; node++) {
    const double age = exp(from + width * mam_kronrod.nodes[node]);
    const mam_redundancy_pmf *failures = count_failures(process, age);
    for (size_t i = failures->begin; i < failures->end; i++) {
      part->ages[i] += mam_kronrod.weights[node] * width * age * failures->mass[i];
      part->errors[i] += mam_kronrod.error_weights[node] * width * age * failures->mass[i];
    }
    if (failures->begin < part->begin) part->begin = failures->begin;
    if (failures->end > part->end) part->end = failures->end;
    part->last = age * mam_redundancy_pmf_total(failures);
  }
  for (size_t i = part->begin; i < part->end; i++) {
    part->total += part->ages[i];
    part->error += fabs(part->errors[i]);
  }
  process->panels++;
}

// The age at which this many failures are due among the first cores.
static double age_of_failures(const mam_redundancy_group *group, double failures) {
  return mam_lifetime_age(&group->lifetime, failures / (double)group->aging);
}

// Marches along log(age) with a step that follows the error, until the group has surely failed. Errors are
// held against the age so far, so that early states are as exact as late ones, however much shorter.
mam_status mam_redundancy_process_sojourns(mam_context *ctx, mam_redundancy_process *process, double *ages) {
  const mam_redundancy_group *group = process->group;
  panel part = {0};
  MAM_ALLOC(ctx, part.ages, group->states);
  MAM_ALLOC(ctx, part.errors, group->states);
  memset(ages, 0, group->states * sizeof *ages);
  double total = ages[0] = age_of_failures(group, 1e-3 * process->tolerance);
  double x = log(total), step = log(age_of_failures(group, 0.01)) - x;
  for (size_t attempt = 0; attempt < MAX_PANELS; attempt++) {
    MAM_TRY(mam_poll(ctx));
    measure(process, x, step, &part);
    const double excess = part.error / (process->tolerance * (total + part.total));
    if (!isfinite(excess)) break;
    if (excess <= 1) {
      for (size_t i = part.begin; i < part.end; i++) ages[i] += part.ages[i];
      total += part.total;
      if (part.last < 0.01 * process->tolerance * total) return MAM_OK;
      x += step;
    }
    // The estimate goes as step^21 in the limit, and less steeply before it.
    step *= fmin(2, fmax(0.4, 0.75 * pow(excess, -1.0 / 16)));
  }
  return MAM_FAIL(ctx, MAM_ERROR_RUN, "%s: the sojourn times do not settle near age %g; raise solver.rtol",
                  mam_node_place(group->settings, "").text, exp(x));
}
