#include "case/formula.h"

#include "expr/jumps.h"
#include "expr/parse.h"

// Evaluation keeps a value for each term on the stack, which is what makes it safe from many threads.
enum { MAX_FORMULA_TERMS = 4096 };

struct mam_formula {
  const mam_vertex *vertices;
  mam_term *steps; // the terms to work out, in order; the last is the result
  size_t count;
  mam_jumps jumps;
};

static mam_status parse(mam_dag *dag, const mam_node *node, mam_term *term) {
  if (node->type == MAM_NODE_TEXT)
    return mam_expr_parse(dag, NULL, mam_node_place(node, "").text, node->text, term);
  *term = mam_dag_number(dag, node->number);
  return dag->status;
}

mam_status mam_formula_compile(mam_context *ctx, const mam_node *node, const mam_formula **formula) {
  mam_dag dag;
  mam_term term;
  MAM_TRY(mam_dag_open(ctx, (mam_array_shape){.rows = 1, .cols = 1}, &dag));
  MAM_TRY(parse(&dag, node, &term));
  MAM_REQUIRE(ctx, dag.count <= MAX_FORMULA_TERMS, node, "",
              "the formula has %zu distinct terms; the limit is %d", dag.count, MAX_FORMULA_TERMS);
  MAM_REQUIRE(ctx, !mam_dag_is_number(&dag, term) || isfinite(dag.vertices[term].number), node, "",
              "\"%.200s\" is not a finite number", node->text);

  mam_formula *made;
  bool *needed;
  MAM_ALLOC(ctx, made, 1);
  MAM_ALLOC(ctx, made->steps, dag.count);
  MAM_TRY(mam_dag_reachable(ctx, &dag, (mam_terms){&term, 1}, &needed));
  for (mam_term step = 0; step <= term; step++)
    if (needed[step]) made->steps[made->count++] = step;
  made->vertices = dag.vertices;
  *formula = made;
  return mam_jumps_find(ctx, &dag, (mam_terms){&term, 1}, &made->jumps);
}

double mam_formula_at(const mam_formula *formula, double time) {
  double values[MAX_FORMULA_TERMS], value = 0;
  values[MAM_TERM_ZERO] = 0;
  for (size_t i = 0; i < formula->count; i++) {
    const mam_vertex *vertex = &formula->vertices[formula->steps[i]];
    const mam_term *operands = vertex->operands;
    if (mam_op_arity(vertex->op) == 0) value = vertex->op == MAM_OP_TIME ? time : vertex->number;
    else value = mam_op_apply(vertex->op, values[operands[0]], values[operands[1]], values[operands[2]]);
    values[formula->steps[i]] = value;
  }
  return value;
}

bool mam_formula_is_constant(const mam_formula *formula) {
  return formula->vertices[formula->steps[formula->count - 1]].uses == 0;
}

double mam_formula_next_jump(const mam_formula *formula, double time) {
  mam_interval scratch[MAX_FORMULA_TERMS];
  return mam_jumps_next(&formula->jumps, time, INFINITY, scratch);
}
