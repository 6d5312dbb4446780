// The functions that an expression may call.
#ifndef MAM_EXPR_FUNCTIONS_H
#define MAM_EXPR_FUNCTIONS_H

#include "expr/dag.h"

enum { MAM_MAX_ARGUMENTS = 5, MAM_MAX_NEIGHBOURS = 20000 };

typedef struct mam_call {
  mam_dag *dag;
  mam_op op;
  mam_term arguments[MAM_MAX_ARGUMENTS];
  const char *problem; // set by a function that refuses an argument
  int culprit;         // that argument
} mam_call;

typedef struct mam_builtin {
  const char *name, *usage;
  int arity;
  mam_term (*build)(mam_call *call);
  mam_op op;
  bool folds;   // takes further arguments, two at a time
  bool spatial; // needs a grid
} mam_builtin;

// Ends with {0}.
extern const mam_builtin mam_builtins[];

#endif
