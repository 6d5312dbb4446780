// Rewrites terms with some of their parts replaced.
#ifndef MAM_EXPR_SUBSTITUTE_H
#define MAM_EXPR_SUBSTITUTE_H

#include "expr/dag.h"

// Replaces each of `terms` by one that has `substitutes[i]` for `parts.items[i]`. What stands for a
// comparison may be a share, from 0 to 1: `if`, `&&`, `||` and `!` then mix their outcomes by it.
mam_status mam_dag_substitute(mam_dag *dag, mam_terms parts, const mam_term *substitutes, mam_terms terms);

#endif
