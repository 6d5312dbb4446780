// From the text of an expression to a term of a DAG.
#ifndef MAM_EXPR_PARSE_H
#define MAM_EXPR_PARSE_H

#include "base/text.h"
#include "expr/dag.h"

enum { MAM_MAX_NESTING = 200, MAM_MAX_NAME = 200 };

// What a name stands for. With neither `found` nor `problem` it is unknown.
typedef struct mam_meaning {
  bool found;
  mam_term term;
  const char *problem; // why it cannot be used here; the parser adds the place
} mam_meaning;

// The caller's names, which come before the built-in ones. `find` may parse a definition in its turn.
typedef struct mam_scope {
  void *data;
  mam_status (*find)(void *data, const char *name, mam_meaning *meaning);
  void (*offer)(void *data, mam_suggestion *suggestion);
  // Optional: for a name in single quotes. It sets `found` or `problem`.
  mam_status (*find_label)(void *data, const char *label, mam_meaning *meaning);
} mam_scope;

// An error starts with `place`, and shows the text with a mark under the fault. Without a scope there is no
// grid either: the expression is one of the time alone. A term that has MAM_USES_OFFSET cannot be run: it is
// only good as a part of a weight.
mam_status mam_expr_parse(mam_dag *dag, const mam_scope *scope, const char *place, const char *text,
                          mam_term *term);
// True for letters, digits and underscores that do not start with a digit.
bool mam_expr_is_name(const char *text);

#endif
