#include "models/redundancy/renewals.h"

#include <math.h>

static double core_survival(const void *lifetime, double age) {
  return mam_lifetime_survival(lifetime, age);
}

void mam_redundancy_renewals_count(mam_redundancy_renewals *renewals, double age,
                                   mam_redundancy_pmf *failures) {
  const mam_redundancy_group *group = renewals->group;
  // A place has had exactly i failures if failure i + 1 is still to come and failure i is not.
  double *mass = renewals->place.mass, to_come = mam_lifetime_survival(&group->lifetime, age);
  mass[0] = to_come;
  size_t count = 1;
  for (; count < renewals->depth && to_come < 1; count++) {
    const double later = fmax(to_come, mam_survival_at(renewals->epochs[count], age));
    mass[count] = later - to_come;
    to_come = later;
  }
  const double within_reach = mam_redundancy_pmf_normalize(&renewals->place, count);
  mam_redundancy_pmf_repeat(&renewals->place, group->aging, &renewals->scratch, failures);
  const double all_within_reach = pow(within_reach, (double)group->aging);
  for (size_t i = failures->begin; i < failures->end; i++) failures->mass[i] *= all_within_reach;
}

mam_status mam_redundancy_renewals_make(mam_context *ctx, const mam_redundancy_group *group,
                                        mam_redundancy_renewals *renewals) {
  const size_t size = group->spares + 1;
  *renewals = (mam_redundancy_renewals){.group = group, .depth = 1};
  mam_redundancy_pmf failures;
  MAM_TRY(mam_redundancy_pmf_make(ctx, size, &failures));
  MAM_TRY(mam_redundancy_pmf_make(ctx, size, &renewals->place));
  MAM_TRY(mam_redundancy_pmf_make(ctx, size, &renewals->scratch));
  MAM_ALLOC(ctx, renewals->epochs, size);
  const mam_survival **epochs = renewals->epochs;
  MAM_TRY(mam_survival_tabulate(ctx, core_survival, &group->lifetime, &epochs[0]));
  while (renewals->depth < size) {
    // Deep enough if the spares have surely run out before any place can reach the last table.
    const mam_survival *deepest = epochs[renewals->depth - 1];
    mam_redundancy_renewals_count(renewals, mam_survival_start(deepest), &failures);
    if (mam_redundancy_pmf_total(&failures) < 1e-14) break;
    MAM_TRY(mam_survival_add(ctx, epochs[0], deepest, &epochs[renewals->depth++]));
  }
  return MAM_OK;
}
