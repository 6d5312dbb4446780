// Work that the points of a study share, such as reading a trace or inverting a thermal network. It is kept
// until the public call ends, so a changed file is read again by the next call.
#ifndef MAM_BASE_CACHE_H
#define MAM_BASE_CACHE_H

#include "base/context.h"

// Allocates `*value` on `ctx`, which the cache owns.
typedef mam_status mam_cache_builder(mam_context *ctx, const void *data, const void **value);

// Gives the value of `key`, which must spell out all that the value depends on. The first thread to ask
// builds it, and the others wait. Each caller gets the builder's warnings, or its error. The value is
// read-only, must not point into `data`, and lasts as long as what is allocated on `ctx` now. A builder may
// use the cache for another key. Only the last few values that nobody holds are kept.
mam_status mam_cache_get(mam_context *ctx, const char *key, mam_cache_builder *build, const void *data,
                         const void **value);
// Likewise for a value that cannot be built twice, such as the contents of a pipe: it is always kept.
mam_status mam_cache_keep(mam_context *ctx, const char *key, mam_cache_builder *build, const void *data,
                          const void **value);
// Ends a public call. Values that are still held last until their holders let go.
void mam_cache_clear(mam_host *host);

#endif
