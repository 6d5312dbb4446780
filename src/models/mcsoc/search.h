// The search for the layout that lasts longest.
#ifndef MAM_MODELS_MCSOC_SEARCH_H
#define MAM_MODELS_MCSOC_SEARCH_H

#include "models/model.h"

mam_status mam_mcsoc_optimize(mam_context *ctx, void *instance, mam_search *search);

// Rows for the model's table of keys.
// clang-format off
#define MAM_MCSOC_SEARCH_KEYS                                                                                 \
  {.path = "optimize.effort", .type = MAM_KEY_COUNT, .range = "[1, 1e9]",                                     \
   .help = "most layouts that `mam optimize` tries beside the named patterns; by default 5,000, and "        \
           "fewer on chips above 200 cores"},                                                                 \
  {.path = "optimize.max_temperature", .type = MAM_KEY_TEMPERATURE, .unit = "K", .range = "[4, 1000]",        \
   .help = "`mam optimize` keeps peak_temperature at or below this"},                                         \
  {.path = "optimize.lifetime", .type = MAM_KEY_NUMBER, .unit = "year", .range = "(0, inf)",                  \
   .help = "`mam optimize` finds the fewest spares that give this mttd, and leaves the other sites empty"}
// clang-format on

#endif
