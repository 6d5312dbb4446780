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
  char text[160];      // room for a problem with figures in it
} mam_call;

static inline mam_term mam_call_refuse(mam_call *call, int argument, const char *problem) {
  call->culprit = argument;
  call->problem = problem;
  return MAM_TERM_ZERO;
}

// NaN unless the argument is a plain number.
static inline double mam_call_number(const mam_call *call, int argument) {
  const mam_vertex *vertex = &call->dag->vertices[call->arguments[argument]];
  return vertex->op == MAM_OP_NUMBER ? vertex->number : NAN;
}

// In perception.c.
mam_term mam_call_within(mam_call *call);
mam_term mam_call_perceive(mam_call *call);

typedef struct mam_builtin {
  const char *name, *usage;
  int arity;
  mam_term (*build)(mam_call *call);
  mam_op op;
  bool folds;          // takes further arguments, two at a time
  bool spatial;        // needs locations
  bool has_offsets;    // needs them to be a grid
  int weight_argument; // if not 0, the one in which drow, dcol and distance are the offset
} mam_builtin;

// Ends with {0}.
extern const mam_builtin mam_builtins[];

#endif
