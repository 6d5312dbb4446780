// Each tile of the die stands on a column of four slabs, with a node on the upper face of each. Beyond the
// die, the spreader and the sink are cut along their diagonals into trapezoids.
#include "thermal/network.h"

#include "thermal/tiling.h"

#include <math.h>

enum { WEST, EAST, SOUTH, NORTH, SIDES };
enum { SPREADER_RIM, SINK_UNDER_RIM, SINK_RIM, RIM_NODES };

typedef struct builder {
  mam_context *ctx;
  const mam_floorplan *plan;
  const mam_package *package;
  mam_tiling tiling;
  mam_network *network;
  size_t link_room;
} builder;

// In metres: the parallel sides, and the distance between them.
typedef struct trapezoid {
  double inner, outer, depth;
} trapezoid;

static size_t tile_node(const builder *from, size_t layer, size_t tile) {
  return layer * from->tiling.count + tile;
}

static mam_layer material_of(const builder *from, size_t layer, size_t tile) {
  const mam_unit *unit = &from->tiling.tiles[tile];
  mam_layer material = from->package->layers[layer];
  if (layer == MAM_DIE && unit->conductivity > 0) material.conductivity = unit->conductivity;
  if (layer == MAM_DIE && unit->heat_capacity > 0) material.heat_capacity = unit->heat_capacity;
  return material;
}

// K/W, along a layer.
static double lateral_resistance(mam_layer material, double length, double breadth) {
  return length / (material.conductivity * material.thickness * breadth);
}

static mam_status link_nodes(builder *from, size_t a, size_t b, double resistance) {
  mam_network *network = from->network;
  MAM_RESERVE(from->ctx, network->links, network->link_count + 1, from->link_room);
  network->links[network->link_count++] = (mam_link){a, b, 1 / resistance};
  return MAM_OK;
}

// A slab between two nodes stores half of its heat at each.
static mam_status add_slab(builder *from, mam_layer material, double area, size_t above, size_t below) {
  const double capacity = material.heat_capacity * material.thickness * area;
  from->network->capacity[above] += capacity / 2;
  from->network->capacity[below] += capacity / 2;
  return link_nodes(from, above, below, material.thickness / (material.conductivity * area));
}

// A slab of the sink, with the share of the convection that its area earns.
static void add_sink_slab(builder *from, double area, size_t node) {
  const mam_package *package = from->package;
  const mam_layer sink = package->layers[MAM_SINK];
  const double share = area / (sink.side * sink.side);
  from->network->capacity[node] +=
      sink.heat_capacity * sink.thickness * area + share * package->convection_capacity;
  from->network->to_air[node] =
      1 / (sink.thickness / (sink.conductivity * area) + package->convection_resistance / share);
}

static mam_status add_column(builder *from, size_t tile) {
  const double area = from->tiling.tiles[tile].width * from->tiling.tiles[tile].height;
  for (size_t layer = 0; layer < MAM_SINK; layer++)
    MAM_TRY(add_slab(from, material_of(from, layer, tile), area, tile_node(from, layer, tile),
                     tile_node(from, layer + 1, tile)));
  add_sink_slab(from, area, tile_node(from, MAM_SINK, tile));
  return MAM_OK;
}

// Tiles that touch exchange heat from centre to centre, through the edge that they share.
static mam_status join_tiles(builder *from, size_t i, size_t j) {
  const mam_unit *a = &from->tiling.tiles[i], *b = &from->tiling.tiles[j];
  const mam_overlap shared = mam_unit_overlap(a, b);
  const bool beside = shared.x < shared.y;
  const double edge = beside ? shared.y : shared.x, distance = beside ? -shared.x : -shared.y;
  if (distance > from->plan->slack || edge <= from->plan->slack) return MAM_OK;
  for (size_t layer = 0; layer < MAM_LAYERS; layer++) {
    const double resistance =
        lateral_resistance(material_of(from, layer, i), (beside ? a->width : a->height) / 2, edge) +
        lateral_resistance(material_of(from, layer, j), (beside ? b->width : b->height) / 2, edge);
    MAM_TRY(link_nodes(from, tile_node(from, layer, i), tile_node(from, layer, j), resistance));
  }
  return MAM_OK;
}

static double area_of(trapezoid piece) {
  return (piece.inner + piece.outer) / 2 * piece.depth;
}

// From the middle of a trapezoid to its inner side.
static double inward_resistance(mam_layer material, trapezoid piece) {
  return lateral_resistance(material, piece.depth / 2, (3 * piece.inner + piece.outer) / 4);
}

static double outward_resistance(mam_layer material, trapezoid piece) {
  return inward_resistance(material, (trapezoid){piece.outer, piece.inner, piece.depth});
}

static double distance_to_side(const mam_floorplan *plan, const mam_unit *tile, size_t side) {
  const double distances[SIDES] = {[WEST] = tile->left - plan->left,
                                   [EAST] = plan->left + plan->width - tile->left - tile->width,
                                   [SOUTH] = tile->bottom - plan->bottom,
                                   [NORTH] = plan->bottom + plan->height - tile->bottom - tile->height};
  return distances[side];
}

// Each tile on a side of the die gets the share of the trapezoid that its edge earns.
static mam_status join_rim(builder *from, size_t side, size_t layer, trapezoid rim, size_t node) {
  const mam_layer material = from->package->layers[layer];
  for (size_t i = 0; i < from->tiling.count; i++) {
    const mam_unit *tile = &from->tiling.tiles[i];
    if (distance_to_side(from->plan, tile, side) > from->plan->slack) continue;
    const double edge = side < SOUTH ? tile->height : tile->width;
    const double depth = side < SOUTH ? tile->width : tile->height;
    const double resistance =
        lateral_resistance(material, depth / 2, edge) + inward_resistance(material, rim) * rim.inner / edge;
    MAM_TRY(link_nodes(from, tile_node(from, layer, i), node, resistance));
  }
  return MAM_OK;
}

static mam_status add_rim(builder *from, size_t side) {
  const mam_layer spreader = from->package->layers[MAM_SPREADER], sink = from->package->layers[MAM_SINK];
  const double along = side < SOUTH ? from->plan->height : from->plan->width;
  const double across = side < SOUTH ? from->plan->width : from->plan->height;
  // Where two layers end flush, a sliver keeps the nodes of the rim in being.
  const double sliver = 1e-5 * spreader.side;
  const trapezoid near = {along, spreader.side, fmax(sliver, (spreader.side - across) / 2)};
  const trapezoid far = {spreader.side, sink.side, fmax(sliver, (sink.side - spreader.side) / 2)};
  const size_t first = MAM_LAYERS * from->tiling.count + side * RIM_NODES;
  MAM_TRY(add_slab(from, spreader, area_of(near), first + SPREADER_RIM, first + SINK_UNDER_RIM));
  add_sink_slab(from, area_of(near), first + SINK_UNDER_RIM);
  add_sink_slab(from, area_of(far), first + SINK_RIM);
  MAM_TRY(join_rim(from, side, MAM_SPREADER, near, first + SPREADER_RIM));
  MAM_TRY(join_rim(from, side, MAM_SINK, near, first + SINK_UNDER_RIM));
  return link_nodes(from, first + SINK_UNDER_RIM, first + SINK_RIM,
                    outward_resistance(sink, near) + inward_resistance(sink, far));
}

mam_status mam_network_create(mam_context *ctx, const mam_floorplan *floorplan, const mam_package *package,
                              const mam_network **network) {
  const double spreader = package->layers[MAM_SPREADER].side, sink = package->layers[MAM_SINK].side;
  MAM_CHECK(ctx, fmax(floorplan->width, floorplan->height) <= spreader + floorplan->slack, MAM_ERROR_INPUT,
            "%s: the die, %g x %g m, overhangs a spreader of %g m; give a package with a larger -s_spreader",
            floorplan->path, floorplan->width, floorplan->height, spreader);
  MAM_CHECK(ctx, spreader <= sink, MAM_ERROR_INPUT,
            "the spreader, %g m, overhangs a sink of %g m; give a package with a larger -s_sink", spreader,
            sink);
  builder from = {.ctx = ctx, .plan = floorplan, .package = package};
  MAM_TRY(mam_tiling_create(ctx, floorplan, &from.tiling));
  const size_t nodes = MAM_LAYERS * from.tiling.count + (size_t)SIDES * RIM_NODES;
  MAM_ALLOC(ctx, from.network, 1);
  *from.network = (mam_network){.units = floorplan->count, .nodes = nodes, .ambient = package->ambient};
  MAM_ALLOC(ctx, from.network->to_air, nodes);
  MAM_ALLOC(ctx, from.network->capacity, nodes);
  for (size_t i = 0; i < from.tiling.count; i++) {
    MAM_TRY(mam_poll(ctx));
    MAM_TRY(add_column(&from, i));
    for (size_t j = 0; j < i; j++) MAM_TRY(join_tiles(&from, i, j));
  }
  for (size_t side = 0; side < SIDES; side++) MAM_TRY(add_rim(&from, side));
  MAM_ALLOC(ctx, from.network->taps, floorplan->count);
  MAM_ALLOC(ctx, from.network->first_tap, floorplan->count + 1);
  for (size_t i = 0; i < floorplan->count; i++) {
    from.network->taps[i] = (mam_tap){i, 1};
    from.network->first_tap[i + 1] = i + 1;
  }
  *network = from.network;
  return MAM_OK;
}
