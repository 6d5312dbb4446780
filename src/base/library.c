#include "base/library.h"

#include <dlfcn.h>
#include <string.h>

// Gives the first name that is missing, or NULL.
static const char *find_functions(void *handle, const char *names, char *pointers) {
  for (const char *name = names; *name; name += strlen(name) + 1) {
    const void *address = dlsym(handle, name);
    if (!address) return name;
    memcpy(pointers, &address, sizeof address);
    pointers += sizeof address;
  }
  return NULL;
}

static mam_status refuse(mam_context *ctx, const mam_library *library, const char *purpose,
                         const char *cause) {
  // The loader has no error codes. These are its words when mmap or malloc fails.
  static const char *const signs[] = {"failed to map", "cannot map", "allocate", "out of memory"};
  for (size_t i = 0; i < MAM_COUNT(signs); i++)
    MAM_CHECK(ctx, !strstr(cause, signs[i]), MAM_ERROR_MEMORY, "out of memory while loading %s: %s",
              library->file, cause);
  return MAM_FAIL(ctx, MAM_ERROR_RUN, "%s needs %s, from the Debian package %s, and it did not load: %s",
                  purpose, library->file, library->package, cause);
}

mam_status mam_library_load(mam_context *ctx, const mam_library *library, const char *purpose,
                            void *functions) {
  // Never unmapped, since its threads and exit handlers may outlive the call.
  void *handle = dlopen(library->file, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
  if (!handle) return refuse(ctx, library, purpose, dlerror());
  const char *missing = find_functions(handle, library->functions, functions);
  dlclose(handle);
  MAM_CHECK(ctx, !missing, MAM_ERROR_RUN,
            "%s needs the function %s, which %s lacks; reinstall the package %s", purpose, missing,
            library->file, library->package);
  return MAM_OK;
}
