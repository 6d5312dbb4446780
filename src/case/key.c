#include "case/key.h"

#include <stddef.h>

const char *const mam_method_names[] = {"auto", "adams", "bdf", NULL};

static const char *const spacings[] = {"even", "log|logarithmic", NULL};

const mam_key mam_common_keys[] = {
    {"model", MAM_KEY_TEXT, .required = true, .help = "the model's name"},
    {"title", MAM_KEY_TEXT, .help = "a name for the case, shown in results and reports"},
    {"time.end", MAM_KEY_NUMBER, MAM_UNIT_TIME, "(0, inf)", .help = "when the run ends"},
    {"time.samples", MAM_KEY_COUNT, NULL, "[2, 1000000]", "101",
     .help = "samples in the outputs, with both ends included"},
    {"time.samples", MAM_KEY_LIST, NULL, "[1, 1000000]",
     .help = "or the times of the samples; the last is the default of time.end"},
    {"time.samples.[]", MAM_KEY_NUMBER, MAM_UNIT_TIME, "[0, 1e300]",
     .help = "a time, later than the one before"},
    {"time.spacing", MAM_KEY_CHOICE, .choices = spacings,
     .help = "of the samples: even from 0 (the default), or logarithmic from time.first"},
    {"time.first", MAM_KEY_NUMBER, MAM_UNIT_TIME, "(0, inf)",
     .help = "the first logarithmic sample; by default a ten-thousandth of the end"},
    {"output.fields", MAM_KEY_LIST, .help = "the fields to write, by default all; totals are always written"},
    {"output.fields", MAM_KEY_TEXT, .help = "or their names in one text, separated by commas"},
    {"output.fields.[]", MAM_KEY_TEXT, .help = "the name of a field"},
    {"output.digits", MAM_KEY_COUNT, NULL, "[1, 15]",
     .help = "significant digits kept in fields, for a smaller file; by default nothing is lost"},
    MAM_SOLVER_KEYS(NULL),
    {0},
};
