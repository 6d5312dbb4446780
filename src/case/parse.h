// From libconfig text to a tree.
#ifndef MAM_CASE_PARSE_H
#define MAM_CASE_PARSE_H

#include "case/node.h"
#include "case/sources.h"

mam_status mam_parse_file(mam_context *ctx, const char *path, mam_sources *sources, mam_node **root);
mam_status mam_parse_bytes(mam_context *ctx, const void *bytes, size_t length, mam_sources *sources,
                           mam_node **root);
// Gives `node` a value as --set spells it. The text must outlive the node.
mam_status mam_parse_value(mam_context *ctx, const char *value, mam_node *node);
// Applies --set PATH=VALUE to a tree that is yet to be validated.
mam_status mam_parse_override(mam_context *ctx, mam_node *root, const char *path, const char *value);

#endif
