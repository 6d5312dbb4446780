#include "thermal/cells.h"

#include <math.h>

// 32 cells, or two across an average unit if that is more. Factoring takes time in the cube of side times
// layers, so a tall stack gets fewer, down to one across an average unit.
static size_t choose_side(const mam_floorplan *stack) {
  size_t most = 0;
  for (size_t layer = 0; layer < stack->layer_count; layer++)
    if (stack->stack[layer].plan->count > most) most = stack->stack[layer].plan->count;
  const double across = ceil(sqrt((double)most));
  const double affordable = 4 * floor(96 / (double)(stack->layer_count + 2));
  return (size_t)fmin(fmax(32, 2 * across), fmax(affordable, across));
}

// The cells from `first` to `last` hold the stretch of `length` from `start`.
typedef struct reach {
  size_t first, last;
} reach;

static reach reach_of(double start, double length, double pitch, size_t side) {
  const double highest = (double)(side - 1);
  return (reach){(size_t)fmin(floor(start / pitch), highest),
                 (size_t)fmin(floor((start + length) / pitch), highest)};
}

// Materials within a cell conduct side by side, which is exact across the layer.
static void mix(const mam_stratum *stratum, const mam_unit *unit, double share, mam_layer *slab) {
  const double least = 1e-3; // of the unit's own value; slivers of overlap could take a mixture below zero
  if (unit->conductivity > 0)
    slab->conductivity = fmax(slab->conductivity + share * (unit->conductivity - stratum->conductivity),
                              least * unit->conductivity);
  if (unit->heat_capacity > 0)
    slab->heat_capacity = fmax(slab->heat_capacity + share * (unit->heat_capacity - stratum->heat_capacity),
                               least * unit->heat_capacity);
}

static mam_status lay_unit(mam_context *ctx, const mam_floorplan *stack, size_t index, mam_cells *cells,
                           size_t *tap_room) {
  const mam_unit *unit = &stack->units[index], *corner = cells->tiling.tiles;
  const reach cols = reach_of(unit->left - stack->left, unit->width, corner->width, cells->side);
  const reach rows = reach_of(unit->bottom - stack->bottom, unit->height, corner->height, cells->side);
  const double area = unit->width * unit->height;
  size_t taps = cells->first_tap[index];
  for (size_t row = rows.first; row <= rows.last; row++) {
    for (size_t col = cols.first; col <= cols.last; col++) {
      const size_t cell = row * cells->side + col, node = unit->layer * cells->tiling.count + cell;
      const mam_overlap shared = mam_unit_overlap(unit, &cells->tiling.tiles[cell]);
      const double covered = fmax(shared.x, 0) * fmax(shared.y, 0);
      if (covered <= 1e-12 * area) continue;
      mix(&stack->stack[unit->layer], unit, covered / (corner->width * corner->height), &cells->slabs[node]);
      MAM_RESERVE(ctx, cells->taps, taps + 1, *tap_room);
      cells->taps[taps++] = (mam_tap){node, covered / area};
    }
  }
  cells->first_tap[index + 1] = taps;
  return MAM_OK;
}

mam_status mam_cells_create(mam_context *ctx, const mam_floorplan *stack, size_t side, mam_cells *cells) {
  if (side == 0) side = choose_side(stack);
  const size_t count = side * side;
  MAM_CHECK(ctx, count * stack->layer_count <= MAM_MAX_CELLS, MAM_ERROR_INPUT,
            "%s: %zu layers of %zu x %zu cells exceed the limit of %d; lower thermal.resolution", stack->path,
            stack->layer_count, side, side, MAM_MAX_CELLS);
  *cells = (mam_cells){.side = side, .tiling = {.count = count}};
  MAM_ALLOC(ctx, cells->tiling.tiles, count);
  MAM_ALLOC(ctx, cells->slabs, stack->layer_count * count);
  const double width = stack->width / (double)side, height = stack->height / (double)side;
  for (size_t row = 0; row < side; row++)
    for (size_t col = 0; col < side; col++)
      cells->tiling.tiles[row * side + col] =
          (mam_unit){stack->left + (double)col * width, stack->bottom + (double)row * height, width, height};
  for (size_t node = 0; node < stack->layer_count * count; node++) {
    const mam_stratum *stratum = &stack->stack[node / count];
    cells->slabs[node] = (mam_layer){stratum->thickness, stratum->conductivity, stratum->heat_capacity};
  }
  MAM_ALLOC(ctx, cells->first_tap, stack->count + 1);
  size_t tap_room = 0;
  for (size_t i = 0; i < stack->count; i++) MAM_TRY(lay_unit(ctx, stack, i, cells, &tap_room));
  return MAM_OK;
}
