// The keys of the `endurance` model, the drive that they describe, and the variables that it reports.
#include "models/endurance/endurance.h"
#include "models/endurance/formats/options.h"

#include <math.h>

extern const char mam_endurance_starter[];

enum { WEIBULL, LOGNORMAL, EXPONENTIAL, FIXED };
enum { FEWEST_BLOCKS = 16, FEWEST_SPARE_BLOCKS = 8 };

static const char *const policies[] = {"greedy", "d-choices", "fifo", "random", NULL};
static const char *const frontiers[] = {"one|single", "separate", NULL};
static const char *const distributions[] = {"weibull", "lognormal", "exponential", "fixed", NULL};
static const char *const levelings[] = {"none", "dynamic", "static", NULL};
static const char *const time_units[] = {"s", "ms", "us|µs", "ns", NULL};

static const mam_key keys[] = {
    {"drive.capacity", MAM_KEY_NUMBER, "byte", "(0, 1e21]", "1 TB", .help = "what the host sees"},
    {"drive.page_size", MAM_KEY_NUMBER, "byte", "[512, 16777216]", "4 KiB",
     .help = "size of a page, the unit in which the drive maps data", .alias = "drive.page"},
    {"drive.pages_per_block", MAM_KEY_COUNT, NULL, "[1, 16384]", "64", .help = "pages in an erase block",
     .alias = "drive.pages"},
    {"drive.spare_factor", MAM_KEY_NUMBER, NULL, "[0.001, 0.95]", "0.07",
     .help = "spare area as (raw - capacity) / raw"},
    {"drive.overprovisioning", MAM_KEY_NUMBER, NULL, "[0.001, 19]", .excludes = "spare_factor",
     .help = "spare area as (raw - capacity) / capacity, in place of spare_factor"},
    {"drive.pe_cycles", MAM_KEY_NUMBER, NULL, "[10, 1000000]", "3000",
     .help = "program/erase cycles that a block lasts on average"},
    {"drive.warranty", MAM_KEY_NUMBER, "year", "[0.001, 1000]", "5",
     .help = "the period that dwpd refers to"},

    {"gc.policy", MAM_KEY_CHOICE, .fallback = "greedy", .choices = policies,
     .help = "the victim: the emptiest block, the emptiest of a sample, the oldest, or any"},
    {"gc.choices", MAM_KEY_COUNT, NULL, "[1, 4096]", .help = "blocks that d-choices samples; 4 if left out"},
    {"gc.frontiers", MAM_KEY_CHOICE, .fallback = "one", .choices = frontiers,
     .help = "whether hot and cold data are written to the same open block"},

    {"workload.writes", MAM_KEY_NUMBER, "byte/day", "[1, 1e21]",
     .help = "what the host writes; if left out, the trace's rate, or else the capacity once a day"},
    {"workload.hot", MAM_KEY_GROUP, .help = "skew; if left out, the trace's, or else writes are uniform"},
    {"workload.hot.writes", MAM_KEY_NUMBER, NULL, "[1e-6, 1]", .required = true,
     .help = "share of the writes that go to hot data"},
    {"workload.hot.data", MAM_KEY_NUMBER, NULL, "[1e-6, 1]", .required = true,
     .help = "share of the rewritten data that is hot"},
    {"workload.fill", MAM_KEY_NUMBER, NULL, "[0.001, 1]", "1",
     .help = "share of the capacity that is in use"},
    {"workload.static", MAM_KEY_NUMBER, NULL, "[0, 0.999999]",
     .help =
         "share of the data that is never rewritten; if left out, what the trace leaves alone, or else 0"},
    {"workload.trim", MAM_KEY_NUMBER, NULL, "[0, 0.99]",
     .help = "valid pages trimmed for each page written; if left out, the trace's, or else 0"},
    {"workload.trace", MAM_KEY_FILE, .help = "a block trace, which may be compressed or a pipe"},
    {"workload.trace_time_unit", MAM_KEY_CHOICE, .choices = time_units,
     .help = "unit of the times in a DiskSim trace or under trace_columns, which state none"},
    {"workload.trace_device", MAM_KEY_TEXT,
     .help = "the one device of the trace to take; if left out, all of them share the drive"},
    MAM_TRACE_FORMAT_KEYS,

    {"wear.distribution", MAM_KEY_CHOICE, .fallback = "weibull", .choices = distributions,
     .help = "distribution of the cycles that a block lasts"},
    {"wear.shape", MAM_KEY_NUMBER, NULL, "[1, 1000]",
     .help = "shape of the Weibull distribution; 10 if left out"},
    {"wear.sigma", MAM_KEY_NUMBER, NULL, "[0.001, 1]",
     .help = "deviation of the logarithm under the lognormal distribution; 0.1 if left out"},
    {"wear.limit", MAM_KEY_NUMBER, NULL, "[0.001, 0.99]", "0.9",
     .help = "the drive fails when retired blocks have taken this share of the spare area"},

    {"leveling.policy", MAM_KEY_CHOICE, .fallback = "none", .choices = levelings,
     .help = "dynamic writes to the least worn free block; static also moves data off the least worn block"},
    {"leveling.gap", MAM_KEY_COUNT, NULL, "[4, 1000000]",
     .help = "lead in cycles over the least worn block at which static leveling acts; 100 if left out"},

    {"simulate.blocks", MAM_KEY_COUNT, NULL, "[16, 1048576]", .alias = "simulation.blocks",
     .help =
         "blocks of the drive in `mam simulate`; if left out 1024, or more where spare or hot ones are few"},
    {"time.end", MAM_KEY_NUMBER, MAM_UNIT_TIME, "(0, inf)",
     .help = "when the run ends; if left out, when the drive fails"},
    MAM_SOLVER_KEYS(", since this model needs no ODE solver"),
    {0},
};

// A key that belongs to one choice of another gets its default under that choice alone. Under the others it
// is only a warning, so that a sweep can vary the choice.
static mam_status read_dependent(mam_context *ctx, mam_node *settings, const char *path, bool applies,
                                 const char *owner, double *value) {
  if (mam_node_find(settings, path)) {
    *value = mam_node_number(settings, path);
    if (!applies) mam_warn(ctx, "%s: has no effect unless %s", mam_node_place(settings, path).text, owner);
    return MAM_OK;
  }
  return applies ? mam_node_put_number(ctx, settings, path, *value) : MAM_OK;
}

static mam_status read_collector(mam_context *ctx, mam_node *settings, mam_collector *collector) {
  collector->policy = (mam_gc_policy)mam_node_choice(settings, "gc.policy");
  collector->pages = mam_node_count(settings, "drive.pages_per_block");
  collector->separate = mam_node_choice(settings, "gc.frontiers") == 1;
  collector->in_place = mam_node_choice(settings, "leveling.policy") == MAM_LEVELING_NONE;
  const bool samples = collector->policy == MAM_GC_CHOICES;
  double choices = 4;
  MAM_TRY(read_dependent(ctx, settings, "gc.choices", samples, "gc.policy is d-choices", &choices));
  collector->choices = samples ? (size_t)choices : 1;
  if (samples && collector->choices == 1) collector->policy = MAM_GC_RANDOM;
  return MAM_OK;
}

static mam_status read_wear(mam_context *ctx, mam_node *settings, mam_flash *flash) {
  static const mam_distribution families[] = {MAM_WEIBULL, MAM_LOGNORMAL, MAM_EXPONENTIAL, MAM_EXPONENTIAL};
  const int family = mam_node_choice(settings, "wear.distribution");
  flash->distribution = (mam_lifetime){.distribution = families[family], .shape = 10, .sigma = 0.1};
  MAM_TRY(read_dependent(ctx, settings, "wear.shape", family == WEIBULL, "wear.distribution is weibull",
                         &flash->distribution.shape));
  MAM_TRY(read_dependent(ctx, settings, "wear.sigma", family == LOGNORMAL, "wear.distribution is lognormal",
                         &flash->distribution.sigma));
  flash->exact_life = family == FIXED;
  flash->scale = mam_node_number(settings, "drive.pe_cycles") / mam_lifetime_mean(&flash->distribution);
  flash->limit = mam_node_number(settings, "wear.limit");

  flash->leveling = (mam_leveling)mam_node_choice(settings, "leveling.policy");
  double gap = 100;
  MAM_TRY(read_dependent(ctx, settings, "leveling.gap", flash->leveling == MAM_LEVELING_STATIC,
                         "leveling.policy is static", &gap));
  flash->gap = (size_t)gap;
  return MAM_OK;
}

static mam_status read_drive(mam_context *ctx, mam_node *settings, mam_flash *flash) {
  const double extra = mam_node_number(settings, "drive.overprovisioning");
  const double end = mam_node_number(settings, "time.end");
  *flash = (mam_flash){
      .capacity = mam_node_number(settings, "drive.capacity"),
      .page = mam_node_number(settings, "drive.page_size"),
      .spare = isnan(extra) ? mam_node_number(settings, "drive.spare_factor") : extra / (1 + extra),
      .warranty = mam_node_number(settings, "drive.warranty"),
      .end = isnan(end) ? INFINITY : end,
  };
  MAM_TRY(read_collector(ctx, settings, &flash->collector));
  MAM_TRY(read_wear(ctx, settings, flash));
  const double block = flash->page * (double)flash->collector.pages;
  MAM_REQUIRE(ctx, flash->page == floor(flash->page), settings, "drive.page_size",
              "%.10g is not a whole number of bytes", flash->page);
  MAM_REQUIRE(ctx, flash->capacity >= FEWEST_BLOCKS * block, settings, "drive.capacity",
              "%.10g bytes are fewer than %d blocks of %.10g bytes; give a unit, as in \"1 TB\"",
              flash->capacity, FEWEST_BLOCKS, block);
  flash->simulated_blocks = mam_node_count(settings, "simulate.blocks");
  const double fewest = ceil(FEWEST_SPARE_BLOCKS / flash->spare);
  MAM_REQUIRE(ctx, !flash->simulated_blocks || (double)flash->simulated_blocks >= fewest, settings,
              "simulate.blocks", "%zu blocks leave fewer than %d spare ones; take at least %.0f",
              flash->simulated_blocks, FEWEST_SPARE_BLOCKS, fewest);
  return MAM_OK;
}

static mam_status describe_variables(mam_context *ctx, mam_record *record, mam_endurance *model) {
  for (size_t i = 0; i < MAM_ENDURANCE_TOTALS; i++)
    MAM_TRY(mam_record_add_variable(ctx, record, mam_endurance_totals[i], &model->totals[i]));
  const mam_dimension *erases;
  MAM_TRY(mam_record_add_dimension(
      ctx, (mam_dimension){"erases", "erase count", MAM_WEAR_CLASSES, "cycles", model->erases}, &erases));
  MAM_TRY(mam_record_add_variable(
      ctx, record,
      (mam_variable){MAM_FIELD, "wear", "share of blocks by erase count", NULL, {erases}, .featured = true},
      &model->wear));
  return mam_record_add_variable(
      ctx, record,
      (mam_variable){MAM_CONSTANT, "final_wear", "share of blocks by erase count at the end", NULL, {erases}},
      &model->final_wear);
}

static mam_status create(mam_context *ctx, mam_node *settings, mam_record *record, void **instance) {
  mam_endurance *model;
  MAM_ALLOC(ctx, model, 1);
  *instance = model;
  mam_flash *flash = &model->flash;
  MAM_TRY(read_drive(ctx, settings, flash));
  for (size_t i = 0; i < MAM_ENDURANCE_RESULTS; i++)
    MAM_TRY(mam_record_add_result(ctx, record, mam_endurance_results[i], &model->results[i]));
  MAM_TRY(mam_record_add_value(
      ctx, record, (mam_result){"spare_factor", "spare area as a share of raw flash"}, flash->spare));
  MAM_TRY(mam_record_add_value(ctx, record,
                               (mam_result){"overprovisioning", "spare area as a share of the capacity"},
                               flash->spare / (1 - flash->spare)));
  MAM_TRY(mam_endurance_read_load(ctx, settings, record, flash));
  if (flash->collector.separate && flash->load.hot_writes == 1)
    mam_warn(ctx, "%s: has no effect unless the workload has hot and cold data",
             mam_node_place(settings, "gc.frontiers").text);
  if (flash->leveling != MAM_LEVELING_NONE && flash->collector.policy == MAM_GC_FIFO)
    mam_warn(ctx, "%s: gains nothing under gc.policy fifo, which erases all blocks in turn",
             mam_node_place(settings, "leveling.policy").text);
  return describe_variables(ctx, record, model);
}

const mam_model mam_endurance_model = {
    .name = "endurance",
    .summary = "write amplification and life of a real SSD, from a workload or a block trace",
    .time_unit = "year",
    .keys = keys,
    .starter = mam_endurance_starter,
    .create = create,
    .solve = mam_endurance_solve,
    .monte_carlo = &mam_endurance_monte_carlo,
};
