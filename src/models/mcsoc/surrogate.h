// A surrogate model of a layout's life, which leads the search. It is a sum over cores of a quadratic in the
// numbers of neighbours of each role, fitted to the layouts that have been solved, so it serves any policy
// and any mechanisms. A swap of two sites changes it in constant time.
#ifndef MAM_MODELS_MCSOC_SURROGATE_H
#define MAM_MODELS_MCSOC_SURROGATE_H

#include "models/mcsoc/neighbourhood.h"
#include "numerics/random.h"

enum { MAM_SURROGATE_TERMS = 30 }; // for each of two roles, the monomials of degree 0 to 2 in four numbers

typedef struct mam_mcsoc_surrogate {
  double weights[MAM_SURROGATE_TERMS];
  // Of 1, the terms and the life, about `origin`: sums of products over the samples, the older ones faded.
  double origin[MAM_SURROGATE_TERMS + 2], products[MAM_SURROGATE_TERMS + 2][MAM_SURROGATE_TERMS + 2];
} mam_mcsoc_surrogate;

// Start from a zeroed surrogate.
void mam_mcsoc_surrogate_learn(mam_mcsoc_surrogate *surrogate, const double terms[MAM_SURROGATE_TERMS],
                               double life);
// Fits the weights, then fades the samples so far.
void mam_mcsoc_surrogate_fit(mam_mcsoc_surrogate *surrogate);
// What a core of each code adds to the life.
void mam_mcsoc_surrogate_values(const double weights[MAM_SURROGATE_TERMS], double values[MAM_CODES]);

// A layout that is being rearranged.
typedef struct mam_mcsoc_lattice {
  mam_mcsoc_sites sites;
  uint16_t *codes;
  uint32_t *places;       // the sites that may change, grouped by role
  size_t ends[MAM_ROLES]; // of the groups
} mam_mcsoc_lattice;

// `roles` may differ from the chip's own, whose holes never change.
mam_status mam_mcsoc_lattice_create(mam_context *ctx, const mam_mcsoc_chip *chip, const uint8_t *roles,
                                    mam_mcsoc_lattice *lattice);
void mam_mcsoc_lattice_read(const mam_mcsoc_lattice *lattice, size_t locations, uint8_t *roles);
void mam_mcsoc_lattice_terms(const mam_mcsoc_lattice *lattice, double terms[MAM_SURROGATE_TERMS]);

// The following need sites of at least two roles.
// The root mean square of what a random swap would change.
double mam_mcsoc_lattice_roughness(mam_mcsoc_lattice *lattice, const double *values, mam_random *random);
// Offers up to `offers` random swaps under Metropolis' rule at the temperature `kt`, and stops once it has
// made `swaps`. Gives the number made.
size_t mam_mcsoc_lattice_metropolis(mam_mcsoc_lattice *lattice, const double *values, double kt,
                                    size_t offers, size_t swaps, mam_random *random);

#endif
