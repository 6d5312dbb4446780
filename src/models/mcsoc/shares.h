// Which mechanisms cause a chip's core failures.
#ifndef MAM_MODELS_MCSOC_SHARES_H
#define MAM_MODELS_MCSOC_SHARES_H

#include "models/mcsoc/field.h"

typedef struct mam_mcsoc_shares {
  double *hazards; // cumulative, as last seen, laid out as the ages
  double weight;   // of a failure then
  double failures[MAM_MECHANISM_KINDS];
} mam_mcsoc_shares;

mam_status mam_mcsoc_shares_open(mam_context *ctx, const mam_mcsoc_field *field, mam_mcsoc_shares *shares);
// Adds the failures between the last state and this one, just surveyed, in which the chip works with the
// chance `reliability`.
void mam_mcsoc_shares_add(mam_context *ctx, const mam_mcsoc_field *field, const double *state,
                          double reliability, mam_mcsoc_shares *shares);

#endif
