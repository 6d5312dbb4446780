// Sorts cores into kinds by their role and the roles of their neighbours, which is all that the thermal model
// sees of a layout. The Monte Carlo and the layout search share it.
#ifndef MAM_MODELS_MCSOC_KINDS_H
#define MAM_MODELS_MCSOC_KINDS_H

#include "models/mcsoc/chip.h"

#include <stdint.h>

// A kind is a number in base 5. These are the values of its digits.
enum {
  MAM_KIND_SPARE_CORNERS = 1,
  MAM_KIND_PRIMARY_CORNERS = 5,
  MAM_KIND_SPARE_SIDES = 25,
  MAM_KIND_PRIMARY_SIDES = 125,
  MAM_KIND_ROLE = 625,
  MAM_KINDS = MAM_MCSOC_ROLES * MAM_KIND_ROLE,
};

// The grid with a margin all round, so that every site has eight neighbours.
typedef struct mam_mcsoc_sites {
  size_t count, cols;
  size_t neighbours; // that heat a core: 0, 4 or 8
  ptrdiff_t offsets[8];
  int digits[MAM_MCSOC_ROLES][8]; // what a core of a role adds to that neighbour's kind
} mam_mcsoc_sites;

mam_mcsoc_sites mam_mcsoc_sites_of(const mam_mcsoc_chip *chip);
size_t mam_mcsoc_site(const mam_mcsoc_sites *sites, size_t location);
// Puts a core on an empty site; `kind` points to that site's in an array of all.
void mam_mcsoc_sites_place(const mam_mcsoc_sites *sites, mam_mcsoc_role role, uint16_t *kind);

// How much a kind's idle temperature rises if every core of `role` works fully, apart from c4 times their
// number.
double mam_mcsoc_kind_heating(const mam_regression *thermal, unsigned kind, mam_mcsoc_role role);

#endif
