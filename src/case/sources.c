#include "case/sources.h"

#include <string.h>

mam_status mam_path_beside(mam_context *ctx, const char *from, const char *name, const char **path) {
  const char *slash = from && *name != '/' ? strrchr(from, '/') : NULL;
  return mam_text_format(ctx, path, "%.*s%s", slash ? (int)(slash + 1 - from) : 0, slash ? from : "", name);
}
