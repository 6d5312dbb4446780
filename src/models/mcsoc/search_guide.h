// A quick estimate of a layout's life, which guides the search. It is a sum over cores of a quadratic in the
// numbers of neighbours of each role, fitted to the layouts that have been solved, so it serves any policy
// and any mechanisms. A swap of two sites changes it in constant time.
#ifndef MAM_MODELS_MCSOC_SEARCH_GUIDE_H
#define MAM_MODELS_MCSOC_SEARCH_GUIDE_H

#include "models/mcsoc/kinds.h"
#include "numerics/random.h"

enum { MAM_GUIDE_TERMS = 30 }; // for each of two roles, the monomials of degree 0 to 2 in four numbers

typedef struct mam_mcsoc_guide {
  double weights[MAM_GUIDE_TERMS];
  // Of 1, the terms and the life, about `origin`: sums of products over the lessons, the older ones faded.
  double origin[MAM_GUIDE_TERMS + 2], products[MAM_GUIDE_TERMS + 2][MAM_GUIDE_TERMS + 2];
} mam_mcsoc_guide;

// Start from a zeroed guide.
void mam_mcsoc_guide_learn(mam_mcsoc_guide *guide, const double terms[MAM_GUIDE_TERMS], double life);
// Fits the weights, then fades the lessons so far.
void mam_mcsoc_guide_fit(mam_mcsoc_guide *guide);
// What a core of each kind adds to the life.
void mam_mcsoc_guide_values(const double weights[MAM_GUIDE_TERMS], double values[MAM_KINDS]);

// A layout that is being rearranged.
typedef struct mam_mcsoc_board {
  mam_mcsoc_sites sites;
  uint16_t *kinds;
  uint32_t *places;             // the sites that may change, grouped by role
  size_t ends[MAM_MCSOC_ROLES]; // of the groups
} mam_mcsoc_board;

// `roles` may differ from the chip's own, whose holes never change.
mam_status mam_mcsoc_board_create(mam_context *ctx, const mam_mcsoc_chip *chip, const uint8_t *roles,
                                  mam_mcsoc_board *board);
void mam_mcsoc_board_read(const mam_mcsoc_board *board, size_t locations, uint8_t *roles);
void mam_mcsoc_board_terms(const mam_mcsoc_board *board, double terms[MAM_GUIDE_TERMS]);

// The following need sites of at least two roles.
// The root mean square of what a random swap would change.
double mam_mcsoc_board_roughness(mam_mcsoc_board *board, const double *values, mam_random *random);
// Offers up to `offers` random swaps under Metropolis' rule, and stops once it has made `swaps`. Gives the
// number made.
size_t mam_mcsoc_board_stir(mam_mcsoc_board *board, const double *values, double heat, size_t offers,
                            size_t swaps, mam_random *random);

#endif
