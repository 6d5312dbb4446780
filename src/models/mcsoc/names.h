// Patterns for the names of units and cores: `#` is a whole number, `*` is anything, and letter case is
// ignored, as in HotSpot.
#ifndef MAM_MODELS_MCSOC_NAMES_H
#define MAM_MODELS_MCSOC_NAMES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAM_MCSOC_MAX_NUMBERS = 4 };

// How many `#` the pattern has.
size_t mam_mcsoc_pattern_numbers(const char *pattern);
// On a match, `numbers` holds the first MAM_MCSOC_MAX_NUMBERS of them. A `*` takes as little as it can.
bool mam_mcsoc_name_matches(const char *pattern, const char *name, uint64_t *numbers);

#endif
