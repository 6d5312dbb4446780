#include "expr/substitute.h"

// What becomes of a term.
typedef struct image {
  mam_term term;
  bool is_share; // a truth value that may lie between 0 and 1
} image;

static mam_term complement(mam_dag *dag, mam_term share) {
  return mam_dag_subtract(dag, MAM_TERM_ONE, share);
}

static mam_term share_of(mam_dag *dag, image x) {
  return x.is_share ? x.term : mam_dag_if(dag, x.term, MAM_TERM_ONE, MAM_TERM_ZERO);
}

// A branch with no share is left out, since it may well be NaN.
static mam_term mix(mam_dag *dag, mam_term share, mam_term then, mam_term otherwise) {
  const mam_term rest = complement(dag, share);
  const mam_term first = mam_dag_multiply(dag, share, then);
  const mam_term second = mam_dag_multiply(dag, rest, otherwise);
  return mam_dag_add(dag, mam_dag_if(dag, share, first, MAM_TERM_ZERO),
                     mam_dag_if(dag, rest, second, MAM_TERM_ZERO));
}

static image rebuild(mam_dag *dag, const mam_vertex *vertex, image a, image b, image c) {
  const mam_op op = vertex->op;
  if (op == MAM_OP_IF && a.is_share) return (image){mix(dag, a.term, b.term, c.term)};
  if (op == MAM_OP_NOT && a.is_share) return (image){complement(dag, a.term), true};
  if (op == MAM_OP_AND && (a.is_share || b.is_share))
    return (image){mix(dag, share_of(dag, a), share_of(dag, b), MAM_TERM_ZERO), true};
  if (op == MAM_OP_OR && (a.is_share || b.is_share))
    return (image){mix(dag, share_of(dag, a), MAM_TERM_ONE, share_of(dag, b)), true};
  return (image){mam_dag_rebuild(dag, vertex, a.term, b.term, c.term)};
}

mam_status mam_dag_substitute(mam_dag *dag, mam_terms parts, const mam_term *substitutes, mam_terms terms) {
  const size_t known = dag->count;
  image *images;
  bool *needed;
  MAM_ALLOC(dag->ctx, images, known);
  MAM_TRY(mam_dag_reachable(dag->ctx, dag, terms, &needed));
  for (size_t i = 0; i < parts.count; i++) {
    images[parts.items[i]] = (image){substitutes[i], mam_op_compares(dag->vertices[parts.items[i]].op)};
    needed[parts.items[i]] = false;
  }
  for (mam_term term = 0; term < known; term++) {
    const mam_vertex vertex = dag->vertices[term];
    const mam_term *from = vertex.operands;
    if (!needed[term]) continue;
    images[term] = mam_op_arity(vertex.op) == 0
                       ? (image){term}
                       : rebuild(dag, &vertex, images[from[0]], images[from[1]], images[from[2]]);
  }
  for (size_t i = 0; i < terms.count; i++) terms.items[i] = images[terms.items[i]].term;
  return dag->status;
}
