#include "case/key.h"

#include <stddef.h>

const char *const mam_method_names[] = {"auto", "adams", "bdf", NULL};

const mam_key mam_common_keys[] = {
    {"model", MAM_KEY_TEXT, .required = true, .help = "the model's name"},
    {"title", MAM_KEY_TEXT, .help = "a name for the case, shown in results and reports"},
    {"time.end", MAM_KEY_NUMBER, MAM_UNIT_TIME, "(0, inf)", .help = "when the run ends"},
    {"time.samples", MAM_KEY_COUNT, NULL, "[2, 1000000]", "101",
     .help = "samples in the outputs, evenly spaced with both ends included"},
    MAM_SOLVER_KEYS(NULL),
    {0},
};
