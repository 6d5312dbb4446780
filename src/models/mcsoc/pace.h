// The life of a chip under a constant load, from the mean pace at which each core ages.
//
// A lucky chip and an unlucky one pass through the same loads a core, from the first to the last that they
// can carry; the lucky one only takes longer. So their cores age at the same mean pace, that of the mean
// field over those loads, and a chip ends when its capacity falls short at ages of pace * time. Unlike the
// ages along the mean field's own path, these let early failures hasten later ones.
#ifndef MAM_MODELS_MCSOC_PACE_H
#define MAM_MODELS_MCSOC_PACE_H

#include "models/mcsoc/lifespan.h"
#include "models/mcsoc/shares.h"

// The paces that give these ages at `time`.
void mam_mcsoc_pace_take(mam_context *ctx, const mam_mcsoc_field *field, double time, const double *ages,
                         double *paces);
// The risk score at `time`. `ages` is scratch space of the size of `paces`; the field is left as surveyed
// there.
mam_status mam_mcsoc_pace_score(mam_context *ctx, mam_mcsoc_field *field, const double *paces, double time,
                                double *ages, double *score);
// Sets mttf and span from the lifespan's mttd and paces, and fills `shares` if it is not NULL. Overwrites the
// field's state.
mam_status mam_mcsoc_pace_life(mam_context *ctx, mam_mcsoc_field *field, mam_mcsoc_shares *shares,
                               mam_mcsoc_lifespan *lifespan);

#endif
