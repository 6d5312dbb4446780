// While spares last, each active place is a renewal process: a core that fails is replaced by a new one.
#ifndef MAM_MODELS_REDUNDANCY_RENEWALS_H
#define MAM_MODELS_REDUNDANCY_RENEWALS_H

#include "models/redundancy/group.h"
#include "models/redundancy/pmf.h"
#include "reliability/survival.h"

typedef struct mam_redundancy_renewals {
  const mam_redundancy_group *group;
  const mam_survival **epochs; // [i]: of the age at a place's failure i + 1
  size_t depth;                // of `epochs`: no place sees more failures while spares last
  mam_redundancy_pmf place, scratch;
} mam_redundancy_renewals;

mam_status mam_redundancy_renewals_make(mam_context *ctx, const mam_redundancy_group *group,
                                        mam_redundancy_renewals *renewals);
// The probabilities of 0 to `spares` failures in the whole group by `age`. `failures` is of size spares + 1.
void mam_redundancy_renewals_count(mam_redundancy_renewals *renewals, double age,
                                   mam_redundancy_pmf *failures);

#endif
