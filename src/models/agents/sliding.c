#include "models/agents/sliding.h"

#include "expr/substitute.h"

// So many flips within so many looks are chatter. The solver's attempts to cross for good make fewer.
enum { CHATTER_FLIPS = 120, WINDOW = 400 };

struct mam_agents_flips {
  uint16_t count;
  bool held;
};

// ---- Ramps

// A ramp spans 20 times the error that the solver allows at one location; its norm is a mean of squares.
static double tolerances_of(const mam_agents_spec *spec) {
  return 20 * sqrt((double)spec->grid.size);
}

// Newton's iteration stalls on a ramp as narrow as atol, so a threshold of 0 gets the width that one of 1
// has, unless a small atol says that the counts are small.
static double least_width(const mam_agents_spec *spec) {
  const mam_accuracy *accuracy = &spec->accuracy;
  return tolerances_of(spec) * (accuracy->atol + fmin(accuracy->rtol, 1e7 * accuracy->atol));
}

// (b - a) / width
static mam_term rise_of(const mam_agents_slider *slider, mam_term a, mam_term b) {
  mam_graph *graph = slider->graph;
  const mam_term size = mam_graph_binary(graph, MAM_OP_MIN, mam_graph_unary(graph, MAM_OP_ABS, a),
                                         mam_graph_unary(graph, MAM_OP_ABS, b));
  const mam_term share = mam_graph_number(graph, tolerances_of(slider->spec) * slider->spec->accuracy.rtol);
  const mam_term least = mam_graph_number(graph, least_width(slider->spec));
  const mam_term width =
      mam_graph_binary(graph, MAM_OP_MAX, least, mam_graph_binary(graph, MAM_OP_MULTIPLY, share, size));
  return mam_graph_binary(graph, MAM_OP_DIVIDE, mam_graph_binary(graph, MAM_OP_SUBTRACT, b, a), width);
}

// a < b is a ramp on the side where it holds, or with `is_sharp` holds only past that ramp. a <= b is 1 less
// b < a. So nothing changes at equality, and a guard such as x > 0 still keeps x = 0 out.
static mam_term relax(const mam_agents_slider *slider, mam_term comparison, bool is_sharp) {
  mam_graph *graph = slider->graph;
  const mam_vertex vertex = graph->vertices[comparison];
  const bool strict = vertex.op == MAM_OP_LESS;
  const mam_term a = vertex.operands[!strict], b = vertex.operands[strict], rise = rise_of(slider, a, b);
  const mam_term less =
      is_sharp ? mam_graph_binary(graph, MAM_OP_LESS, MAM_TERM_ONE, rise)
               : mam_graph_if(graph, mam_graph_binary(graph, MAM_OP_LESS, a, b),
                              mam_graph_binary(graph, MAM_OP_MIN, rise, MAM_TERM_ONE), MAM_TERM_ZERO);
  return strict ? less : mam_graph_binary(graph, MAM_OP_SUBTRACT, MAM_TERM_ONE, less);
}

static mam_status relax_all(const mam_agents_slider *slider, const mam_agents_terms *comparisons,
                            bool is_sharp, mam_term *terms, size_t count) {
  if (comparisons->count == 0) return MAM_OK;
  mam_term *shares;
  MAM_ALLOC(slider->graph->ctx, shares, comparisons->count);
  for (size_t i = 0; i < comparisons->count; i++) shares[i] = relax(slider, comparisons->items[i], is_sharp);
  return mam_graph_substitute(slider->graph, mam_agents_listed(comparisons), shares, terms, count);
}

static void copy_changes(const mam_agents_spec *spec, mam_term *changes) {
  for (size_t i = 0; i < spec->variable_count; i++) changes[i] = spec->variables[i].change;
}

mam_status mam_agents_slider_equations(const mam_agents_slider *slider, mam_term *equations) {
  copy_changes(slider->spec, equations);
  return relax_all(slider, &slider->softened, false, equations, slider->spec->variable_count);
}

mam_status mam_agents_slider_conditions(const mam_agents_slider *slider, mam_agents_terms *conditions) {
  mam_graph *graph = slider->graph;
  mam_agents_terms forms = {0}; // all four comparisons of each softened pair
  for (size_t i = 0; i < 4 * slider->softened.count; i++) {
    const mam_vertex pair = graph->vertices[slider->softened.items[i / 4]];
    const mam_term form = mam_graph_binary(graph, i & 2 ? MAM_OP_LESS : MAM_OP_AT_MOST, pair.operands[i & 1],
                                           pair.operands[!(i & 1)]);
    MAM_TRY(mam_agents_list_add(graph->ctx, &forms, form));
  }
  return relax_all(slider, &forms, true, conditions->items, conditions->count);
}

// ---- Finding chatter

static mam_status open_slider(mam_context *ctx, mam_agents_slider *slider) {
  const mam_agents_spec *spec = slider->spec;
  MAM_ALLOC(ctx, slider->holds, spec->switches.count * spec->grid.size);
  MAM_ALLOC(ctx, slider->flips, spec->switches.count * spec->grid.size);
  MAM_ALLOC(ctx, slider->gaps, spec->switches.count);
  MAM_ALLOC(ctx, slider->gap, spec->grid.size);
  return mam_program_compile(ctx, &spec->graph, mam_agents_listed(&spec->switches), (mam_terms){0},
                             &slider->program);
}

// True as the flips at any location reach the count of chatter.
static bool count_flips(const mam_agents_slider *slider, size_t index) {
  const size_t size = slider->spec->grid.size;
  const bool is_new_window = slider->looks % WINDOW == 0;
  bool found = false;
  for (size_t i = index * size; i < (index + 1) * size; i++) {
    struct mam_agents_flips *own = &slider->flips[i];
    const bool flipped = own->held != (slider->holds[i] != 0);
    own->count = is_new_window ? 0 : (uint16_t)(own->count + flipped);
    own->held ^= flipped;
    found |= flipped && own->count == CHATTER_FLIPS;
  }
  return found;
}

// The gap of a switch is how far the derivatives differ between its two sides.
static mam_status compile_gap(mam_context *ctx, const mam_agents_slider *slider, size_t index) {
  const mam_agents_spec *spec = slider->spec;
  mam_graph *graph = slider->graph;
  mam_term *sides[2], gap = MAM_TERM_ZERO;
  for (mam_term side = MAM_TERM_ZERO; side <= MAM_TERM_ONE; side++) {
    MAM_ALLOC(ctx, sides[side], spec->variable_count);
    copy_changes(spec, sides[side]);
    MAM_TRY(mam_graph_substitute(graph, (mam_terms){&spec->switches.items[index], 1}, &side, sides[side],
                                 spec->variable_count));
    MAM_TRY(relax_all(slider, &slider->softened, false, sides[side], spec->variable_count));
  }
  for (size_t i = 0; i < spec->variable_count; i++) {
    const mam_term difference = mam_graph_binary(graph, MAM_OP_SUBTRACT, sides[0][i], sides[1][i]);
    gap = mam_graph_binary(graph, MAM_OP_ADD, gap, mam_graph_unary(graph, MAM_OP_ABS, difference));
  }
  return mam_program_compile(ctx, graph, (mam_terms){&gap, 1}, (mam_terms){0}, &slider->gaps[index]);
}

// A guard such as if(N > 0, I / N, 0) flips with rounding noise where nothing moves, and must stay as it is.
static bool matters(const mam_agents_slider *slider, size_t index, double clock, const double *state) {
  const mam_agents_spec *spec = slider->spec;
  mam_program_run(slider->gaps[index], clock, state, slider->gap);
  for (size_t at = 0; at < spec->grid.size; at++)
    if (slider->flips[index * spec->grid.size + at].count >= CHATTER_FLIPS && isfinite(slider->gap[at]) &&
        slider->gap[at] * spec->end > 10 * least_width(spec))
      return true;
  return false;
}

mam_status mam_agents_slider_look(mam_context *ctx, mam_agents_slider *slider, double clock,
                                  const double *state, bool *found) {
  const mam_agents_terms *switches = &slider->spec->switches;
  *found = false;
  if (slider->softened.count == switches->count) return MAM_OK;
  if (!slider->program) MAM_TRY(open_slider(ctx, slider));
  mam_program_run(slider->program, clock, state, slider->holds);
  for (size_t i = 0; i < switches->count; i++) {
    if (!count_flips(slider, i) || mam_agents_list_has(&slider->softened, switches->items[i])) continue;
    if (!slider->gaps[i]) MAM_TRY(compile_gap(ctx, slider, i));
    if (!matters(slider, i, clock, state)) continue;
    MAM_TRY(mam_agents_list_add(ctx, &slider->softened, switches->items[i]));
    for (size_t other = 0; other < switches->count; other++) slider->gaps[other] = NULL;
    *found = true;
  }
  slider->looks++;
  return MAM_OK;
}
