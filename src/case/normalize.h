// Rewrites a case into the narrow form that libconfig 1.5 reads rightly, and refuses what it would misread.
//
// Includes are put in place, comments and trailing commas go, every number becomes a float and every array a
// list. A key that starts with an underscore gets a star before it.
#ifndef MAM_CASE_NORMALIZE_H
#define MAM_CASE_NORMALIZE_H

#include "case/sources.h"

// Where a stretch of the normal text came from.
typedef struct mam_origin {
  int normal_line, line;
  const char *file;
} mam_origin;

typedef struct mam_normal_case {
  mam_buffer text;
  mam_origin *origins;
  size_t origin_count, origin_capacity;
} mam_normal_case;

// A NULL `file` marks an override, whose strings need no quotes and which cannot include.
mam_status mam_normalize(mam_context *ctx, const char *file, const char *text, mam_sources *sources,
                         mam_normal_case *normal);
mam_origin mam_normal_origin(const mam_normal_case *normal, int normal_line);

#endif
