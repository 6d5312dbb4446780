// Cases of the redundancy model, as text.
#ifndef MAM_TESTS_MODELS_REDUNDANCY_CASES_H
#define MAM_TESTS_MODELS_REDUNDANCY_CASES_H

#include "support/support.h"

#include <math.h>

#define WEAR "shape = 4; processing = 3; wait = 10;"

static inline const char *group_of(const char *name, size_t cores, size_t active, size_t required,
                                   double load, const char *lifetime) {
  return text_of("%s = { cores = %zu; active = %zu; required = %zu; load = %.17g; lifetime = { %s }; };",
                 name, cores, active, required, load, lifetime);
}

static inline const char *case_of(const char *groups) {
  return text_of("model = \"redundancy\"; groups = { %s };", groups);
}

static inline const char *one_group(size_t cores, size_t active, size_t required, double load,
                                    const char *lifetime) {
  return case_of(group_of("g", cores, active, required, load, lifetime));
}

static inline double error_of(const solution *solved, const char *name) {
  return mam_record_result(solved->run.record, name)->errors[0];
}

#endif
