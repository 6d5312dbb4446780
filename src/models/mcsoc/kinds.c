#include "models/mcsoc/kinds.h"

static int digit_of(mam_mcsoc_role role, bool corner) {
  if (role == MAM_MCSOC_PRIMARY) return corner ? MAM_KIND_PRIMARY_CORNERS : MAM_KIND_PRIMARY_SIDES;
  return corner ? MAM_KIND_SPARE_CORNERS : MAM_KIND_SPARE_SIDES;
}

mam_mcsoc_sites mam_mcsoc_sites_of(const mam_mcsoc_chip *chip) {
  const mam_grid *grid = &chip->layout.grid;
  mam_mcsoc_sites sites = {.count = (grid->rows + 2) * (grid->cols + 2), .cols = grid->cols};
  for (int row = -1; row <= 1; row++)
    for (int col = -1; col <= 1; col++) {
      const bool corner = row && col;
      if ((!row && !col) || (corner ? chip->thermal.c3 : chip->thermal.c2) == 0) continue;
      sites.digits[MAM_MCSOC_PRIMARY][sites.neighbours] = digit_of(MAM_MCSOC_PRIMARY, corner);
      sites.digits[MAM_MCSOC_SPARE][sites.neighbours] = digit_of(MAM_MCSOC_SPARE, corner);
      sites.offsets[sites.neighbours++] = row * (ptrdiff_t)(grid->cols + 2) + col;
    }
  return sites;
}

size_t mam_mcsoc_site(const mam_mcsoc_sites *sites, size_t location) {
  return (location / sites->cols + 1) * (sites->cols + 2) + location % sites->cols + 1;
}

void mam_mcsoc_sites_place(const mam_mcsoc_sites *sites, mam_mcsoc_role role, uint16_t *kind) {
  *kind += (uint16_t)(role * MAM_KIND_ROLE);
  for (size_t i = 0; i < sites->neighbours; i++) kind[sites->offsets[i]] += (uint16_t)sites->digits[role][i];
}

double mam_mcsoc_kind_heating(const mam_regression *thermal, unsigned kind, mam_mcsoc_role role) {
  const unsigned sides = kind / (unsigned)digit_of(role, false) % 5,
                 corners = kind / (unsigned)digit_of(role, true) % 5;
  return thermal->c2 * sides + thermal->c3 * corners - (kind / MAM_KIND_ROLE == role ? thermal->c4 : 0);
}
