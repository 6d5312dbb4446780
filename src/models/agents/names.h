// The names of a model, and the expressions that use them. A parameter or a definition is compiled when it is
// first used, so their order in the file is free.
#ifndef MAM_MODELS_AGENTS_NAMES_H
#define MAM_MODELS_AGENTS_NAMES_H

#include "models/agents/spec.h"

enum { MAM_AGENTS_MAX_NAMES = 100000 };

typedef struct mam_agents_names mam_agents_names;

// Also lists the variables of `spec`, whose graph must be open.
mam_status mam_agents_names_collect(mam_context *ctx, mam_agents_spec *spec, mam_agents_names **collected);

// `owner` is the class in which the expression stands, or NULL outside the classes.
mam_status mam_agents_compile(mam_agents_names *names, const mam_node *owner, const mam_node *node,
                              mam_term *term);
// The state, or with `or_reward` the variable, that `name` stands for. An error is in the name of `node`.
mam_status mam_agents_find_variable(mam_agents_names *names, const mam_node *owner, const mam_node *node,
                                    const char *name, bool or_reward, size_t *variable);
// Compiles what nothing has used, and objects to parameters that have no effect.
mam_status mam_agents_names_finish(mam_agents_names *names);
// Refuses a name that an expression could not spell, or that the outputs need for themselves.
mam_status mam_agents_check_name(mam_context *ctx, const mam_node *node);

#endif
