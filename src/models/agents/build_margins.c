// What the solver must watch between events: the comparisons in conditions, and thresholds in rates.
#include "models/agents/build.h"

// A margin is never 0, so that its sign says what the comparison says, and never NaN.
static mam_term margin_of(mam_graph *graph, mam_term comparison) {
  const mam_vertex vertex = graph->vertices[comparison];
  mam_term size = MAM_TERM_ONE;
  if (vertex.op == MAM_OP_LESS || vertex.op == MAM_OP_AT_MOST) {
    const mam_term least = mam_graph_number(graph, 1e-30), most = mam_graph_number(graph, 1e100);
    const mam_term gap = mam_graph_binary(graph, MAM_OP_SUBTRACT, vertex.operands[0], vertex.operands[1]);
    const mam_term distance = mam_graph_unary(graph, MAM_OP_ABS, gap);
    size = mam_graph_if(graph, mam_graph_binary(graph, MAM_OP_LESS, least, distance),
                        mam_graph_binary(graph, MAM_OP_MIN, distance, most), least);
  }
  return mam_graph_if(graph, comparison, size, mam_graph_unary(graph, MAM_OP_NEGATE, size));
}

static mam_status add_margin(mam_agents_builder *b, mam_term comparison) {
  return mam_agents_split_add(b->ctx, b->graph, &b->spec->margins, margin_of(b->graph, comparison));
}

static mam_status marks_of(mam_agents_builder *b, size_t from, size_t to, bool **marks) {
  MAM_ALLOC(b->ctx, *marks, b->graph->count);
  for (size_t i = from; i < to; i++) (*marks)[b->watched.items[i]] = true;
  return MAM_OK;
}

// Each comparison is watched by itself, so that a narrow window such as x > 1 && x < 1.001 is not missed.
static mam_status watch_conditions(mam_agents_builder *b, size_t first_condition) {
  bool *watched;
  MAM_TRY(marks_of(b, first_condition, b->watched.count, &watched));
  for (size_t term = b->graph->count; term-- > 0;) {
    const mam_vertex vertex = b->graph->vertices[term];
    if (!watched[term] || vertex.uses == 0) continue;
    if (vertex.op == MAM_OP_AND || vertex.op == MAM_OP_OR || vertex.op == MAM_OP_NOT)
      watched[vertex.operands[0]] = watched[vertex.operands[1]] = true;
    else MAM_TRY(add_margin(b, (mam_term)term));
  }
  return MAM_OK;
}

static mam_status list_switches(mam_agents_builder *b, size_t first_condition) {
  bool *in_rates;
  MAM_TRY(marks_of(b, 0, first_condition, &in_rates));
  mam_graph_mark(b->graph, in_rates);
  for (mam_term term = 0; term < b->graph->count; term++) {
    const mam_vertex *vertex = &b->graph->vertices[term];
    if (!in_rates[term] || !(vertex->uses & MAM_USES_INPUT)) continue;
    const bool is_switch = vertex->op == MAM_OP_LESS || vertex->op == MAM_OP_AT_MOST;
    b->has_thresholds |= is_switch || vertex->op == MAM_OP_FLOOR || vertex->op == MAM_OP_ROUND;
    if (is_switch) MAM_TRY(mam_agents_list_add(b->ctx, &b->spec->switches, term));
  }
  return MAM_OK;
}

// A step over one threshold fails the solver's error test, but one over two, as of age > 5 && age < 6, may
// look smooth. So a value that rates compare with two others is watched. Lone guards such as N > 0 are not,
// since on a grid they would stop the solver once for each location.
static mam_status watch_windows(mam_agents_builder *b) {
  const mam_agents_terms *switches = &b->spec->switches;
  struct partners {
    mam_term last;
    bool any, several;
  } * partners;
  MAM_ALLOC(b->ctx, partners, b->graph->count);
  for (size_t i = 0; i < 2 * switches->count; i++) {
    const mam_term *operands = b->graph->vertices[switches->items[i / 2]].operands;
    const mam_term value = operands[i % 2], other = operands[1 - i % 2];
    struct partners *own = &partners[value];
    if (b->graph->vertices[value].uses == 0) continue;
    *own = (struct partners){other, true, own->several || (own->any && own->last != other)};
  }
  for (size_t i = 0; i < switches->count; i++) {
    const mam_term *operands = b->graph->vertices[switches->items[i]].operands;
    if (!partners[operands[0]].several && !partners[operands[1]].several) continue;
    MAM_TRY(mam_agents_split_add(b->ctx, b->graph, &b->spec->windows, switches->items[i]));
    MAM_TRY(add_margin(b, switches->items[i]));
  }
  return MAM_OK;
}

mam_status mam_agents_build_margins(mam_agents_builder *b, size_t first_condition) {
  const mam_agents_spec *spec = b->spec;
  MAM_TRY(list_switches(b, first_condition));
  MAM_TRY(watch_windows(b));
  MAM_TRY(watch_conditions(b, first_condition));
  const size_t count = (spec->margins.fields.count + spec->switches.count) * spec->grid.size;
  MAM_REQUIRE(b->ctx, count <= MAM_AGENTS_MAX_UNKNOWNS, spec->settings, "grid",
              "the rates and conditions make %zu comparisons over the grid; the limit is %d", count,
              MAM_AGENTS_MAX_UNKNOWNS);
  return MAM_OK;
}
