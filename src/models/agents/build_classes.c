// From classes to equations: d(state)/dt = flows in - flows out, and d(reward)/dt = drift.
#include "models/agents/build.h"

static const mam_node *class_of(const mam_agents_variable *variable) {
  return variable->node->parent->parent;
}

static const mam_node *initial_of(const mam_agents_variable *variable) {
  return variable->node->type == MAM_NODE_GROUP ? mam_node_find(variable->node, "initial") : variable->node;
}

static mam_status build_initial(mam_agents_builder *b) {
  mam_agents_compiled *model = b->model;
  mam_term *terms;
  MAM_ALLOC(b->ctx, terms, model->layout.variables);
  for (size_t i = 0; i < model->layout.variables; i++) {
    const mam_node *node = initial_of(&model->variables[i]);
    MAM_TRY(mam_agents_compile(b->symbols, class_of(&model->variables[i]), node, &terms[i]));
    MAM_REQUIRE(b->ctx, !(b->dag->vertices[terms[i]].uses & MAM_USES_INPUT), node, "",
                "an initial value cannot depend on a state or a reward; put what they share in a parameter");
  }
  MAM_ALLOC(b->ctx, model->initial, mam_state_size(&model->layout));
  const mam_resource *mark = mam_context_mark(b->ctx);
  mam_program *program;
  MAM_TRY(mam_program_compile(b->ctx, b->dag, (mam_terms){terms, model->layout.variables}, (mam_terms){0},
                              &program));
  mam_program_run(program, 0, NULL, model->initial);
  mam_context_rewind(b->ctx, mark);

  for (size_t i = 0; i < model->layout.variables; i++)
    for (size_t location = 0; location < model->grid.size; location++) {
      double *value = &model->initial[mam_state_index(&model->layout, i, location)];
      const bool is_state = i < model->state_count;
      if (is_state && *value < 0 && *value > -1e-14) *value = 0; // as 1 - 0.9 - 0.1 is
      MAM_REQUIRE(b->ctx, isfinite(*value) && (*value >= 0 || !is_state), initial_of(&model->variables[i]),
                  "", "the initial value is %s %s; expected a finite number%s", mam_agents_shown(*value).text,
                  mam_agents_locate(model, location).text, is_state ? ", 0 or more" : "");
      if (is_state) model->largest_count = mam_max(model->largest_count, *value);
    }
  return MAM_OK;
}

// Fine enough for the scarcest species of stiff kinetics, and above the rounding of the largest count.
static double default_atol(const mam_agents_compiled *model) {
  const double largest = model->largest_count;
  return fmin(1e-14 * (largest > 0 ? fmax(largest, 1e-50) : 1), 1e-12);
}

static mam_status read_end(mam_agents_builder *b, const mam_node *owner, const mam_node *node,
                           size_t *state) {
  *state = MAM_AGENTS_OUTSIDE;
  return node ? mam_agents_find_variable(b->symbols, owner, node, node->text, false, state) : MAM_OK;
}

static mam_status read_move(mam_agents_builder *b, const mam_node *node, mam_agents_transition *transition) {
  const mam_node *move = mam_node_find(node, "move");
  MAM_REQUIRE(b->ctx, transition->from != MAM_AGENTS_OUTSIDE || transition->to != MAM_AGENTS_OUTSIDE, node,
              "", "a transition needs `from`, `to` or both");
  MAM_REQUIRE(b->ctx, move || transition->from != transition->to, node, "to",
              "this transition ends where it starts; give another state, or a `move`");
  if (!move) return MAM_OK;
  MAM_REQUIRE(b->ctx, transition->from != MAM_AGENTS_OUTSIDE && transition->to != MAM_AGENTS_OUTSIDE, move,
              "", "a move needs both `from` and `to`");
  MAM_EACH_CHILD (step, move)
    MAM_REQUIRE(b->ctx, step->number == floor(step->number), step, "", "found %g; expected a whole number",
                step->number);
  transition->move = (mam_offset){(long)move->first->number, (long)move->last->number};
  return MAM_OK;
}

static mam_status build_transition(mam_agents_builder *b, const mam_node *owner, const mam_node *node,
                                   mam_agents_transition *transition) {
  MAM_TRY(read_end(b, owner, mam_node_find(node, "from"), &transition->from));
  MAM_TRY(read_end(b, owner, mam_node_find(node, "to"), &transition->to));
  MAM_TRY(read_move(b, node, transition));
  const mam_node *rate = mam_node_find(node, "rate");
  transition->node = rate ? rate : mam_node_find(node, "flow");
  transition->per_agent = rate && transition->from != MAM_AGENTS_OUTSIDE;
  return mam_agents_compile(b->symbols, owner, transition->node, &transition->rate);
}

static mam_status add_flow(mam_agents_builder *b, mam_agents_transition *transition) {
  mam_dag *dag = b->dag;
  // Nothing moves over an edge.
  const mam_term has_target = mam_dag_stencil(dag, MAM_TERM_ONE, &transition->move, 1);
  mam_term flow = transition->rate = mam_dag_if(dag, has_target, transition->rate, MAM_TERM_ZERO);
  mam_agents_variable *variables = b->model->variables;
  if (transition->per_agent) flow = mam_dag_multiply(dag, flow, variables[transition->from].value);
  transition->flow = flow;

  if (transition->from != MAM_AGENTS_OUTSIDE) {
    mam_term *change = &variables[transition->from].change;
    *change = mam_dag_subtract(dag, *change, flow);
  }
  if (transition->to != MAM_AGENTS_OUTSIDE) {
    const mam_offset back = {-transition->move.rows, -transition->move.cols};
    mam_term *change = &variables[transition->to].change;
    *change = mam_dag_add(dag, *change, mam_dag_stencil(dag, flow, &back, 1));
  }
  return mam_terms_add(b->ctx, &b->watched, flow);
}

// True if the term cannot be negative while no state is. `known` has the answer for its operands.
static bool keeps_sign(const mam_vertex *vertex, const bool *known) {
  const mam_term *operands = vertex->operands;
  switch (vertex->op) {
  case MAM_OP_NUMBER:
    return vertex->number >= 0;
  case MAM_OP_INPUT:
    return !(vertex->uses & MAM_AGENTS_USES_REWARD);
  case MAM_OP_TIME:
  case MAM_OP_ROW:
  case MAM_OP_COL:
  case MAM_OP_EXP:
  case MAM_OP_ABS:
  case MAM_OP_SQRT:
    return true;
  case MAM_OP_SPREAD:
  case MAM_OP_STENCIL:
  case MAM_OP_TOTAL:
  case MAM_OP_POWER:
    return known[operands[0]];
  case MAM_OP_ADD:
  case MAM_OP_MULTIPLY:
  case MAM_OP_DIVIDE:
  case MAM_OP_MIN:
    return known[operands[0]] && known[operands[1]];
  case MAM_OP_MAX:
    return known[operands[0]] || known[operands[1]];
  case MAM_OP_IF:
    return known[operands[1]] && known[operands[2]];
  default:
    return mam_op_compares(vertex->op);
  }
}

static mam_status find_least_rate(mam_agents_builder *b) {
  mam_agents_compiled *model = b->model;
  bool *safe;
  MAM_ALLOC(b->ctx, safe, b->dag->count);
  for (size_t term = 0; term < b->dag->count; term++) safe[term] = keeps_sign(&b->dag->vertices[term], safe);
  for (size_t i = 0; i < model->transition_count; i++) {
    const mam_term rate = model->transitions[i].rate;
    if (!(model->transitions[i].may_be_negative = !safe[rate])) continue;
    model->least_rate = model->least_rate == MAM_TERM_ZERO
                            ? rate
                            : mam_dag_binary(b->dag, MAM_OP_MIN, model->least_rate, rate);
  }
  return MAM_OK;
}

mam_status mam_agents_build_classes(mam_agents_builder *b) {
  mam_agents_compiled *model = b->model;
  MAM_TRY(build_initial(b));
  if (isnan(model->accuracy.atol)) model->accuracy.atol = default_atol(model);
  size_t capacity = 0;
  MAM_EACH_CHILD (owner, mam_node_find(model->settings, "classes")) {
    MAM_EACH_CHILD (node, mam_node_find(owner, "transitions")) {
      MAM_RESERVE(b->ctx, model->transitions, model->transition_count + 1, capacity);
      MAM_TRY(build_transition(b, owner, node, &model->transitions[model->transition_count++]));
    }
  }
  MAM_TRY(mam_agents_guard_ratios(b));
  for (size_t i = 0; i < model->transition_count; i++) MAM_TRY(add_flow(b, &model->transitions[i]));
  for (size_t i = model->state_count; i < model->layout.variables; i++) {
    mam_agents_variable *reward = &model->variables[i];
    if (!(reward->drift = mam_node_find(reward->node, "drift"))) continue;
    MAM_TRY(mam_agents_compile(b->symbols, class_of(reward), reward->drift, &reward->change));
    MAM_TRY(mam_terms_add(b->ctx, &b->watched, reward->change));
  }
  return find_least_rate(b);
}
