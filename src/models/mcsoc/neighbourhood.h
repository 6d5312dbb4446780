// A core's neighbourhood code holds its role and its neighbours' roles, which is all that the regression sees
// of a layout. The Monte Carlo and the optimizer share it.
#ifndef MAM_MODELS_MCSOC_NEIGHBOURHOOD_H
#define MAM_MODELS_MCSOC_NEIGHBOURHOOD_H

#include "models/mcsoc/chip.h"

#include <stdint.h>

// A code is a number in base 5. These are the values of its digits.
enum {
  MAM_CODE_SPARE_CORNERS = 1,
  MAM_CODE_PRIMARY_CORNERS = 5,
  MAM_CODE_SPARE_SIDES = 25,
  MAM_CODE_PRIMARY_SIDES = 125,
  MAM_CODE_ROLE = 625,
  MAM_CODES = MAM_ROLES * MAM_CODE_ROLE,
};

// The grid with a margin all round, so that every site has eight neighbours.
typedef struct mam_mcsoc_sites {
  size_t count, cols;
  size_t neighbours; // that heat a core: 0, 4 or 8
  ptrdiff_t offsets[8];
  int digits[MAM_ROLES][8]; // what a core of a role adds to that neighbour's code
} mam_mcsoc_sites;

mam_mcsoc_sites mam_mcsoc_sites_of(const mam_mcsoc_chip *chip);
size_t mam_mcsoc_site(const mam_mcsoc_sites *sites, size_t location);

// Changes the role of a site, whose `code` lies in an array of all.
static inline void mam_mcsoc_recast(const mam_mcsoc_sites *sites, uint16_t *code, int from, int to) {
  *code += (uint16_t)((to - from) * MAM_CODE_ROLE);
  for (size_t i = 0; i < sites->neighbours; i++)
    code[sites->offsets[i]] += (uint16_t)(sites->digits[to][i] - sites->digits[from][i]);
}

// The rise of a code's idle temperature if all cores of `role` work fully, less c4 times their number.
double mam_mcsoc_code_heating(const mam_regression *thermal, unsigned code, mam_role role);

#endif
