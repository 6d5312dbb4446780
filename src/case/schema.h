// Checks a tree against a model's keys.
#ifndef MAM_CASE_SCHEMA_H
#define MAM_CASE_SCHEMA_H

#include "case/key.h"
#include "case/node.h"

// case/key.h has the keys that all models share, and macros for their rows.
typedef struct mam_schema {
  const mam_key *keys;
  const char *time_unit; // `time.unit` overrides it, where the model has that key
} mam_schema;

// The unit of time of a case; `root` may be NULL.
const char *mam_schema_time_unit(const mam_schema *schema, const mam_node *root);

// In place: replaces aliases, refuses what is unknown or out of range, converts units, and fills in defaults.
// Validating a second time changes nothing.
mam_status mam_schema_validate(mam_context *ctx, const mam_schema *schema, mam_node *root);

// The alias of a key, or the key of an alias; otherwise NULL.
const char *mam_schema_other_name(const mam_schema *schema, const char *path);
// Repeats each value of a validated case under its key's alias, for programs that read the case.
mam_status mam_schema_add_aliases(mam_context *ctx, const mam_schema *schema, mam_node *root);

#endif
