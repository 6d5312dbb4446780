// Process variation: a part's life is multiplied by exp(sigma z), with z standard normal. Its Weibull hazards
// H, one for each mechanism, then leave it alive with the probability
//
//   S = E[exp(-sum of H exp(-shape sigma z))]
#ifndef MAM_RELIABILITY_VARIATION_H
#define MAM_RELIABILITY_VARIATION_H

#include "reliability/mechanism.h"

// That expectation as a sum over nodes of z. Without variation there is one node.
typedef struct mam_variation {
  size_t mechanisms, nodes;
  const double *weights; // [node], summing to 1
  const double *factors; // [node][mechanism]: exp(-shape sigma z)
} mam_variation;

// Of shape times sigma. Beyond it the factors would reach past MAM_LIFETIME_CEILING, at which hazards stop.
enum { MAM_VARIATION_STEEPEST = 35 };

mam_status mam_variation_create(mam_context *ctx, double sigma, const mam_mechanisms *mechanisms,
                                mam_variation *variation);
// `hazards` has an array for each mechanism, `stride` apart. `survivals` is an array of its own.
void mam_variation_survivals(const mam_variation *variation, size_t count, const double *hazards,
                             size_t stride, double *survivals);

#endif
