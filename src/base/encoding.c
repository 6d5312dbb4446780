#include "base/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>

mam_status mam_utf8_convert(mam_context *ctx, const char *encoding, const void *bytes, size_t *length,
                            char *utf8, size_t *written) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  MAM_CHECK(ctx, (intptr_t)converter != -1, MAM_ERROR_RUN, "cannot convert text from %s: %s", encoding,
            strerror(errno));
  const size_t code_unit = strncmp(encoding, "UTF-16", strlen("UTF-16")) == 0 ? 2 : 1;
  char *in = (char *)bytes, *out = utf8;
  size_t left = *length, room = MAM_UTF8_GROWTH * left;
  while (iconv(converter, &in, &left, &out, &room) == (size_t)-1 && errno == EILSEQ) {
    out = stpcpy(out, "\xEF\xBF\xBD"), room -= 3;
    in += code_unit, left -= code_unit;
  }
  iconv_close(converter);
  *out = '\0';
  *length -= left;
  *written = (size_t)(out - utf8);
  return MAM_OK;
}

mam_status mam_utf8_from_windows_1252(mam_context *ctx, const char *text, char *utf8) {
  size_t length = strlen(text), written;
  return mam_utf8_convert(ctx, "CP1252", text, &length, utf8, &written);
}
