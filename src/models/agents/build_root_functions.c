// What the solver must watch between events: the comparisons in conditions, and thresholds in rates.
#include "models/agents/build_pulses.h"

// Up to so many locations, the solver may stop at each one's own smooth pulse of the state.
enum { FEW_LOCATIONS = 256 };

// Where the argument of an exponential passes this, a pulse has risen to 1e-13 of its height.
static const double foot_of_pulse = -30;

// A root function is never 0, so that its sign says what the comparison says, and never NaN.
static mam_term root_function_of(mam_dag *dag, mam_term comparison) {
  const mam_vertex vertex = dag->vertices[comparison];
  mam_term size = MAM_TERM_ONE;
  if (vertex.op == MAM_OP_LESS || vertex.op == MAM_OP_AT_MOST) {
    const mam_term least = mam_dag_number(dag, 1e-30), most = mam_dag_number(dag, 1e100);
    const mam_term gap = mam_dag_subtract(dag, vertex.operands[0], vertex.operands[1]);
    const mam_term distance = mam_dag_unary(dag, MAM_OP_ABS, gap);
    size = mam_dag_if(dag, mam_dag_binary(dag, MAM_OP_LESS, least, distance),
                      mam_dag_binary(dag, MAM_OP_MIN, distance, most), least);
  }
  return mam_dag_if(dag, comparison, size, mam_dag_unary(dag, MAM_OP_NEGATE, size));
}

static mam_status add_root_function(mam_agents_builder *b, mam_term comparison) {
  MAM_TRY(mam_agents_split_add(b->ctx, b->dag, &b->model->watched, comparison));
  return mam_agents_split_add(b->ctx, b->dag, &b->model->root_functions,
                              root_function_of(b->dag, comparison));
}

// ---- Folds: the places at which a term of the state turns back, as abs(x - 5) does at 5. A comparison of
// such a term may hold only near the fold. The search for the fold's own root then comes upon it.

static mam_term is_negative(mam_dag *dag, mam_term term) {
  return mam_dag_binary(dag, MAM_OP_LESS, term, MAM_TERM_ZERO);
}

static bool is_difference(const mam_dag *dag, mam_term term) {
  const mam_vertex *vertex = &dag->vertices[term];
  return vertex->op == MAM_OP_SUBTRACT && (vertex->uses & MAM_USES_INPUT);
}

// The comparison that flips at the fold of a term; MAM_TERM_ZERO if it has none.
static mam_term fold_of(mam_dag *dag, mam_term term) {
  const mam_vertex vertex = dag->vertices[term];
  const mam_term a = vertex.operands[0], b = vertex.operands[1];
  switch (vertex.op) {
  case MAM_OP_ABS:
  case MAM_OP_COSH:
    return is_negative(dag, a);
  case MAM_OP_MULTIPLY:
    if (a == b && dag->vertices[a].op == MAM_OP_INPUT && !(vertex.uses & MAM_AGENTS_USES_REWARD)) break;
    if (a == b) return is_negative(dag, a);
    return is_difference(dag, a) && is_difference(dag, b) ? is_negative(dag, a) : MAM_TERM_ZERO;
  case MAM_OP_MIN:
  case MAM_OP_MAX:
    return is_difference(dag, a) && is_difference(dag, b) ? mam_dag_binary(dag, MAM_OP_LESS, a, b)
                                                          : MAM_TERM_ZERO;
  case MAM_OP_SIN:
  case MAM_OP_COS:
    return is_negative(dag, mam_dag_unary(dag, vertex.op == MAM_OP_SIN ? MAM_OP_COS : MAM_OP_SIN, a));
  case MAM_OP_FLOOR:
    return is_negative(dag,
                       mam_dag_unary(dag, MAM_OP_SIN, mam_dag_multiply(dag, mam_dag_number(dag, M_PI), a)));
  default:
    break;
  }
  return MAM_TERM_ZERO;
}

// Those within a term at its own location. `seen` has an entry for each term that the user wrote.
typedef struct fold_search {
  mam_terms folds, pending;
  mam_term *seen; // the term that was last searched through this one
} fold_search;

static mam_status find_folds(mam_agents_builder *b, fold_search *search, mam_term top, bool *found) {
  *found = false;
  MAM_TRY(mam_terms_add(b->ctx, &search->pending, top));
  while (search->pending.count > 0) {
    const mam_term term = search->pending.items[--search->pending.count];
    const mam_vertex vertex = b->dag->vertices[term];
    if (search->seen[term] == top || !(vertex.uses & MAM_USES_INPUT) || vertex.op < MAM_OP_SPREAD) continue;
    search->seen[term] = top;
    const mam_term fold = fold_of(b->dag, term);
    *found |= fold != MAM_TERM_ZERO;
    if (fold != MAM_TERM_ZERO && !mam_terms_has(&search->folds, fold))
      MAM_TRY(mam_terms_add(b->ctx, &search->folds, fold));
    for (int i = 0; i < mam_op_arity(vertex.op); i++)
      MAM_TRY(mam_terms_add(b->ctx, &search->pending, vertex.operands[i]));
  }
  return MAM_OK;
}

// ---- Conditions and rates

// Each comparison is watched by itself, so that a narrow window such as x > 1 && x < 1.001 is not missed.
static mam_status watch_conditions(mam_agents_builder *b, size_t first_condition, fold_search *search) {
  bool *watched;
  MAM_ALLOC(b->ctx, watched, b->dag->count);
  for (size_t i = first_condition; i < b->watched.count; i++) watched[b->watched.items[i]] = true;
  for (size_t term = b->dag->count; term-- > 0;) {
    const mam_vertex vertex = b->dag->vertices[term];
    if (!watched[term] || vertex.uses == 0) continue;
    if (vertex.op == MAM_OP_AND || vertex.op == MAM_OP_OR || vertex.op == MAM_OP_NOT) {
      watched[vertex.operands[0]] = watched[vertex.operands[1]] = true;
      continue;
    }
    bool folds;
    MAM_TRY(add_root_function(b, (mam_term)term));
    MAM_TRY(find_folds(b, search, (mam_term)term, &folds));
  }
  return MAM_OK;
}

static mam_status list_switches(mam_agents_builder *b, const bool *in_rates) {
  for (mam_term term = 0; term < b->dag->count; term++) {
    const mam_vertex *vertex = &b->dag->vertices[term];
    if (!in_rates[term] || !(vertex->uses & MAM_USES_INPUT)) continue;
    const bool is_switch = vertex->op == MAM_OP_LESS || vertex->op == MAM_OP_AT_MOST;
    b->has_thresholds |= is_switch || vertex->op == MAM_OP_FLOOR || vertex->op == MAM_OP_ROUND;
    if (is_switch) MAM_TRY(mam_terms_add(b->ctx, &b->model->switches, term));
  }
  return MAM_OK;
}

static mam_status add_window(mam_agents_builder *b, mam_term comparison) {
  MAM_TRY(mam_agents_split_add(b->ctx, b->dag, &b->model->windows, comparison));
  return add_root_function(b, comparison);
}

// A step over one threshold fails the solver's error test, but one over two, as of age > 5 && age < 6, may
// look smooth. So a value that rates compare with two others is watched, and one that folds. Lone guards such
// as N > 0 are not, since on a grid they would stop the solver once for each location.
static mam_status watch_windows(mam_agents_builder *b, fold_search *search) {
  const mam_terms *switches = &b->model->switches;
  struct partners {
    mam_term last;
    bool any, several;
  } * partners;
  MAM_ALLOC(b->ctx, partners, b->dag->count);
  for (size_t i = 0; i < 2 * switches->count; i++) {
    const mam_term *operands = b->dag->vertices[switches->items[i / 2]].operands;
    const mam_term value = operands[i % 2], other = operands[1 - i % 2];
    struct partners *own = &partners[value];
    if (b->dag->vertices[value].uses == 0) continue;
    *own = (struct partners){other, true, own->several || (own->any && own->last != other)};
  }
  for (size_t i = 0; i < switches->count; i++) {
    bool folds;
    MAM_TRY(find_folds(b, search, switches->items[i], &folds));
    const mam_term *operands = b->dag->vertices[switches->items[i]].operands;
    if (folds || partners[operands[0]].several || partners[operands[1]].several)
      MAM_TRY(add_window(b, switches->items[i]));
  }
  return MAM_OK;
}

// A bell curve of the state, such as exp(-((age - 5) / 0.01)^2), is a window from one foot to the other.
static mam_status watch_bells(mam_agents_builder *b, const bool *in_rates, size_t written,
                              fold_search *search) {
  bool is_unwatched = false;
  for (mam_term term = 0; term < written; term++) {
    const mam_vertex vertex = b->dag->vertices[term];
    if (!in_rates[term] || vertex.op != MAM_OP_EXP) continue;
    const size_t known = search->folds.count;
    bool folds;
    MAM_TRY(find_folds(b, search, term, &folds));
    if (!folds) continue;
    if (!vertex.is_field || b->dag->size <= FEW_LOCATIONS) {
      const mam_term foot = mam_dag_number(b->dag, foot_of_pulse);
      MAM_TRY(add_window(b, mam_dag_binary(b->dag, MAM_OP_LESS, foot, vertex.operands[0])));
      continue;
    }
    search->folds.count = known;
    // A reward such as an age moves so evenly that nothing else keeps the steps short.
    is_unwatched |= (vertex.uses & MAM_AGENTS_USES_REWARD) != 0;
  }
  if (is_unwatched && !mam_node_given(b->model->settings, "solver.max_step"))
    mam_warn(b->ctx,
             "a rate is a bell curve of a reward, which a step may pass unseen on more than %d locations; "
             "set solver.max_step below the time that it lasts",
             FEW_LOCATIONS);
  return MAM_OK;
}

mam_status mam_agents_build_root_functions(mam_agents_builder *b, size_t first_condition) {
  const mam_agents_compiled *model = b->model;
  const size_t written = b->dag->count;
  bool *in_rates;
  fold_search search = {0};
  MAM_ALLOC(b->ctx, search.seen, written);
  MAM_TRY(mam_dag_reachable(b->ctx, b->dag, (mam_terms){b->watched.items, first_condition}, &in_rates));
  MAM_TRY(list_switches(b, in_rates));
  MAM_TRY(watch_windows(b, &search));
  MAM_TRY(watch_bells(b, in_rates, written, &search));
  MAM_TRY(watch_conditions(b, first_condition, &search));
  for (size_t i = 0; i < search.folds.count; i++) MAM_TRY(add_root_function(b, search.folds.items[i]));
  MAM_TRY(mam_agents_mark_pulses(b));
  const size_t count = (model->root_functions.fields.count + model->switches.count) * model->grid.size;
  MAM_REQUIRE(b->ctx, count <= MAM_AGENTS_MAX_UNKNOWNS, model->settings, "grid",
              "the rates and conditions make %zu comparisons over the grid; the limit is %d", count,
              MAM_AGENTS_MAX_UNKNOWNS);
  return MAM_OK;
}
