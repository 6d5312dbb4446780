// Symbolic derivatives of terms by the inputs at and around their location.
#ifndef MAM_EXPR_GRADIENT_H
#define MAM_EXPR_GRADIENT_H

#include "expr/program.h"

typedef struct mam_partial {
  mam_offset offset; // from the location of the term to that of the input
  size_t input;
  mam_term term;
  // On a graph, in place of the offset: the derivative at node i by the input at node j is term[i] times the
  // weight of their link times source[j].
  const mam_stencil *edges;
  mam_term source;
} mam_partial;

// Sorted by offset, then by input. Those along edges come last.
typedef struct mam_gradient {
  mam_partial *partials;
  size_t count;
} mam_gradient;

// Fills a gradient for each term. These are for a preconditioner, so they leave out what acts through a
// reduction, or from more than `reach` rows or columns, or one edge, away.
mam_status mam_dag_differentiate(mam_dag *dag, mam_terms terms, long reach, mam_gradient *gradients);

// For qsort: by offset, then input.
int mam_partial_compare_places(const void *first, const void *second);

#endif
