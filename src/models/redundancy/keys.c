#include "case/key.h"
#include "reliability/lifetime.h"

static const char *const queues[] = {"central", "per-core", NULL};
static const char *const services[] = {"exponential", "hyperexponential", NULL};

#define CORES "[1, 100000]"
#define SCALE "[1e-12, 1e12]"

const mam_key mam_redundancy_keys[] = {
    {"groups", MAM_KEY_GROUP, .required = true, .help = "groups of like cores, under names of your choice"},
    {"groups.*.cores", MAM_KEY_COUNT, .range = CORES, .required = true, .help = "cores in the group"},
    {"groups.*.required", MAM_KEY_COUNT, .range = CORES,
     .help = "the group fails with fewer good cores than this (default: all)"},
    {"groups.*.active", MAM_KEY_COUNT, .range = CORES,
     .help = "cores that share the load at the start; the rest are cold spares (default: all)"},
    {"groups.*.rotation", MAM_KEY_BOOLEAN, .fallback = "false",
     .help = "good cores take turns, `required` at a time, and so age alike"},
    {"groups.*.load", MAM_KEY_NUMBER, .range = "[0, inf)",
     .help = "cores' worth of work: arrival rate times mean service time (default: `required`)"},

    {"groups.*.lifetime.distribution", MAM_KEY_CHOICE, .fallback = "weibull", .choices = mam_lifetime_names,
     .help = "distribution of a core's scaled age at failure"},
    {"groups.*.lifetime.shape", MAM_KEY_NUMBER, .range = "[0.1, 100]",
     .help = "weibull: reliability is exp(-age^shape) (default: 2)"},
    {"groups.*.lifetime.a", MAM_KEY_NUMBER, .range = "[0, 1e12]",
     .help = "linear: reliability is exp(-a age - b age^2) (default: 0)"},
    {"groups.*.lifetime.b", MAM_KEY_NUMBER, .range = "[0, 1e12]", .help = "linear: see `a` (default: 0)"},
    {"groups.*.lifetime.sigma", MAM_KEY_NUMBER, .range = "[0.02, 3]",
     .help = "lognormal: deviation of log(age); the median age is 1 (default: 0.5)"},
    {"groups.*.lifetime.processing", MAM_KEY_NUMBER, MAM_UNIT_TIME, SCALE,
     .help = "time in which a busy core's age grows by 1; give this or `rate`"},
    {"groups.*.lifetime.wait", MAM_KEY_EXPRESSION, MAM_UNIT_TIME, SCALE,
     .help = "the same for an idle active core; or \"hot\", as if busy (default); or \"cold\", never"},
    {"groups.*.lifetime.rate", MAM_KEY_NUMBER, "1/year", SCALE, .excludes = "processing wait",
     .help = "wear-out rate: an active core's growth in age, whatever the load"},
    {"groups.*.lifetime.rate", MAM_KEY_LIST, .excludes = "processing wait",
     .help = "wear-out rates by number of active cores, linear in between"},
    {"groups.*.lifetime.rate.[].active", MAM_KEY_COUNT, .range = CORES, .required = true,
     .help = "a number of active cores"},
    {"groups.*.lifetime.rate.[].rate", MAM_KEY_NUMBER, "1/year", SCALE, .required = true,
     .help = "the wear-out rate of each of them"},

    {"groups.*.tasks.queue", MAM_KEY_CHOICE, .fallback = "central", .choices = queues,
     .help = "one queue for all active cores, or one each with tasks dealt at random"},
    {"groups.*.tasks.service", MAM_KEY_CHOICE, .fallback = "exponential", .choices = services,
     .help = "distribution of a task's service time"},
    {"groups.*.tasks.mean", MAM_KEY_NUMBER, "s", "(0, 1e12]",
     .help = "mean service time; without it, response times are multiples of it"},
    {"groups.*.tasks.variation", MAM_KEY_NUMBER, .range = "[1, 100]",
     .help = "hyperexponential: deviation over mean of the service time (default: 3)"},
    {"groups.*.tasks.short_share", MAM_KEY_NUMBER, .range = "[0.01, 0.999999]",
     .help = "hyperexponential: share of tasks of the shorter kind (default: 0.95)"},

    {"structure", MAM_KEY_TEXT,
     .help = "network of groups: series, parallel, standby, at_least (default: all in series)"},
    {"service_life", MAM_KEY_NUMBER, MAM_UNIT_TIME, "(0, 1e12]",
     .help = "planned time in service, for `service_reliability` and `service_computation`"},
    {"simulate.curve_trials", MAM_KEY_COUNT, .range = "[100, 10000000]",
     .help = "trials behind a reliability curve with no exact form (default: by size and precision)",
     .alias = "sampling.trials"},
    {"simulate.curve_seed", MAM_KEY_COUNT, .fallback = "1", .help = "seed of those trials",
     .alias = "sampling.seed"},
    MAM_SOLVER_ATOL_KEY(", since this model is solved by quadrature"),
    MAM_SOLVER_METHOD_KEY(", since this model is solved by quadrature"),
    {0},
};
