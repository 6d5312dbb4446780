#include "models/mcsoc/neighbourhood.h"

static int digit_of(mam_role role, bool corner) {
  if (role == MAM_PRIMARY) return corner ? MAM_CODE_PRIMARY_CORNERS : MAM_CODE_PRIMARY_SIDES;
  return corner ? MAM_CODE_SPARE_CORNERS : MAM_CODE_SPARE_SIDES;
}

mam_mcsoc_sites mam_mcsoc_sites_of(const mam_mcsoc_chip *chip) {
  const mam_grid *grid = &chip->layout.grid;
  mam_mcsoc_sites sites = {.count = (grid->rows + 2) * (grid->cols + 2), .cols = grid->cols};
  for (int row = -1; row <= 1; row++)
    for (int col = -1; col <= 1; col++) {
      const bool corner = row && col;
      if ((!row && !col) || (corner ? chip->thermal.c3 : chip->thermal.c2) == 0) continue;
      sites.digits[MAM_PRIMARY][sites.neighbours] = digit_of(MAM_PRIMARY, corner);
      sites.digits[MAM_SPARE][sites.neighbours] = digit_of(MAM_SPARE, corner);
      sites.offsets[sites.neighbours++] = row * (ptrdiff_t)(grid->cols + 2) + col;
    }
  return sites;
}

size_t mam_mcsoc_site(const mam_mcsoc_sites *sites, size_t location) {
  return (location / sites->cols + 1) * (sites->cols + 2) + location % sites->cols + 1;
}

double mam_mcsoc_code_heating(const mam_regression *thermal, unsigned code, mam_role role) {
  const unsigned sides = code / (unsigned)digit_of(role, false) % 5,
                 corners = code / (unsigned)digit_of(role, true) % 5;
  return thermal->c2 * sides + thermal->c3 * corners - (code / MAM_CODE_ROLE == role ? thermal->c4 : 0);
}
