// A stack on a regular grid. Its layers have floorplans of their own, so they share cells, not units.
#ifndef MAM_THERMAL_CELLS_H
#define MAM_THERMAL_CELLS_H

#include "thermal/network.h"
#include "thermal/tiling.h"

enum { MAM_MAX_CELLS = 1 << 18 }; // of all layers together

typedef struct mam_cells {
  size_t side;       // cells along either edge
  mam_tiling tiling; // row by row
  mam_layer *slabs;  // [layer][cell]: the mixture of what lies in the cell
} mam_cells;

// Also gives `network` its taps, for nodes numbered as the slabs are. A `side` of 0 is chosen here.
mam_status mam_cells_create(mam_context *ctx, const mam_floorplan *stack, size_t side, mam_cells *cells,
                            mam_network *network);

#endif
