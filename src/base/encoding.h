// Conversions to UTF-8, through iconv.
#ifndef MAM_BASE_ENCODING_H
#define MAM_BASE_ENCODING_H

#include "base/context.h"

// No byte of input gives more bytes of UTF-8 than this.
enum { MAM_UTF8_GROWTH = 3 };

// Converts whole characters, and leaves the number of bytes that it took in `*length`. What the encoding does
// not define becomes U+FFFD. `utf8` is terminated.
mam_status mam_utf8_convert(mam_context *ctx, const char *encoding, const void *bytes, size_t *length,
                            char *utf8, size_t *written);
mam_status mam_utf8_from_windows_1252(mam_context *ctx, const char *text, char *utf8);

#endif
