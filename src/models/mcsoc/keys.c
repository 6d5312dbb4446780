#include "models/mcsoc/model.h"

#include "case/value.h"
#include "models/mcsoc/weight.h"
#include "solver/driver.h"

#include <math.h>

static const char *const policies[] = {"uniform",  "spares|P1", "balanced|P2", "standby",
                                       "rotation", "weighted",  NULL};
static const char *const objectives[] = {"mttd", "mttf", "b1", NULL};
static const char *const averagings[] = {"rate", "temperature", NULL};
static const char *const closures[] = {"survivor", "published", NULL};

const mam_key mam_mcsoc_keys[] = {
    {"time.end", MAM_KEY_NUMBER, "year", "(0, 1e12]",
     .help = "end of the samples and of the search for mttd; without it, as far as the results need"},
    {"solver.atol", MAM_KEY_NUMBER, NULL, "[1e-16, 0.1]", "1e-8",
     .help = "absolute tolerance of a step, as a share of a core's age at the chip's end"},
    {"grid.rows", MAM_KEY_COUNT, NULL, "[1, inf)", .required = true, .help = "rows of cores"},
    {"grid.cols", MAM_KEY_COUNT, NULL, "[1, inf)", .required = true, .help = "columns of cores"},
    {"layout.pattern", MAM_KEY_CHOICE, .choices = mam_mcsoc_pattern_names,
     .help = "where the primaries are; band if only their number is given"},
    {"layout.primaries", MAM_KEY_COUNT, NULL, "[1, inf)",
     .help = "cores that work from the start; half of them with a pattern, else all"},
    {"layout.map", MAM_KEY_LIST, .excludes = "pattern primaries /grid.rows /grid.cols",
     .help = "the chip drawn row by row, in place of a grid and a pattern"},
    {"layout.map.[]", MAM_KEY_TEXT, .help = "a row: P for a primary, S for a spare, . for no core"},
    {"workload.utilization", MAM_KEY_EXPRESSION, NULL, "(0, 1]", .required = true,
     .help = "load per primary; a number, or an expression of the time t in years"},
    {"workload.total", MAM_KEY_EXPRESSION, NULL, "(0, inf)", .excludes = "utilization",
     .help = "the whole load in cores' worth of work, in place of utilization; may depend on t"},
    {"workload.policy", MAM_KEY_CHOICE, .fallback = "uniform", .choices = policies,
     .help = "who takes over the work of a failed core"},
    {"workload.weight", MAM_KEY_EXPRESSION, NULL, "[0, inf)",
     .help =
         "each core's weight under the weighted policy, of age, t, spare, capacity, and row and col or x, "
         "y and layer"},
    {"thermal.c0", MAM_KEY_TEMPERATURE, "K", "[4, 1000]", "329",
     .help = "temperature of a chip with all cores idle"},
    {"thermal.c1", MAM_KEY_NUMBER, "K", "[0, 500]", "16", .help = "rise from a core's own work"},
    {"thermal.c2", MAM_KEY_NUMBER, "K", "[-50, 200]", "3",
     .help = "rise from each working neighbour at a side"},
    {"thermal.c3", MAM_KEY_NUMBER, "K", "[-50, 200]", "1.5",
     .help = "rise from each working neighbour at a corner"},
    {"thermal.c4", MAM_KEY_NUMBER, "K", "[-50, 200]", "0",
     .help = "rise from each other working core, near or far"},
    {"thermal.averaging", MAM_KEY_CHOICE, .fallback = "rate", .choices = averagings,
     .help = "what is averaged over working and idling: temperature if cores switch faster than they warm"},
    {"aging.closure", MAM_KEY_CHOICE, .fallback = "survivor", .choices = closures,
     .help = "how a core's age follows its work; published reproduces the paper and overstates life"},
    MAM_MECHANISM_KEYS,
    MAM_STRESS_KEYS,
    {"variation.sigma", MAM_KEY_NUMBER, NULL, "[0, 3]",
     .help = "standard deviation of the logarithm of each core's life, from process variation"},
    {"variation.common", MAM_KEY_NUMBER, NULL, "[0, 3]",
     .help = "likewise for a factor that is common to the whole die"},
    {"variation.correlation", MAM_KEY_NUMBER, "m", "[0, inf)",
     .help = "distance over which the correlation of sigma falls to 1/e, in cores on a grid; `mam simulate` "
             "alone honours it"},
    {"switching.cycle", MAM_KEY_NUMBER, "year", "(0, 100]",
     .help = "mean length of one spell of work and one of rest; without it the two are averaged"},
    {"optimize.objective", MAM_KEY_CHOICE, .fallback = "mttd", .choices = objectives,
     .help = "the result that `mam optimize` makes longest"},
    {"optimize.effort", MAM_KEY_COUNT, NULL, "[1, 1e9]",
     .help = "most layouts that `mam optimize` tries beside the named patterns; by default 5,000, and "
             "fewer on chips above 200 cores"},
    {"optimize.max_temperature", MAM_KEY_TEMPERATURE, "K", "[4, 1000]",
     .help = "`mam optimize` keeps peak_temperature at or below this"},
    {"optimize.lifetime", MAM_KEY_NUMBER, "year", "(0, inf)",
     .help =
         "`mam optimize` finds the fewest spares that give this objective, and leaves the other sites empty"},
    {0},
};

static mam_status read_load(mam_context *ctx, const mam_node *settings, mam_mcsoc_chip *chip) {
  const mam_node *total = mam_node_find(settings, "workload.total");
  const mam_node *key = chip->load_key = total ? total : mam_node_find(settings, "workload.utilization");
  const double primaries = mam_mcsoc_role_capacity(&chip->layout, MAM_PRIMARY),
               spares = mam_mcsoc_role_capacity(&chip->layout, MAM_SPARE);
  double value = key->number;
  if (key->type != MAM_NODE_NUMBER) {
    MAM_TRY(mam_formula_compile(ctx, key, &chip->formula));
    value = mam_formula_at(chip->formula, 0);
    if (mam_formula_is_constant(chip->formula)) chip->formula = NULL;
  }
  MAM_REQUIRE(ctx, isfinite(value) && (value > 0 || (value == 0 && chip->formula)), key, "",
              "is %g at the start; it must be a finite number above 0", value);
  MAM_REQUIRE(ctx, total || value <= 1, key, "", "is %g at the start; it must be at most 1", value);
  chip->formula_scale = total ? 1 : primaries;
  chip->load = chip->formula_scale * value;

  MAM_REQUIRE(ctx, primaries + spares >= mam_least_capacity(chip->load), key, "",
              "the chip cannot carry a load of %.9g: it has %.0f cores", chip->load, primaries + spares);
  MAM_REQUIRE(
      ctx, !mam_load_some_sleep(chip->policy) || primaries >= mam_least_capacity(chip->load), key, "",
      "the chip cannot carry a load of %.9g: under %s only as many cores are awake as it has primaries, %.0f",
      chip->load, policies[chip->policy], primaries);
  return MAM_OK;
}

static mam_status read_thermal(mam_context *ctx, const mam_node *group, mam_mcsoc_chip *chip) {
  const mam_regression c = {mam_node_number(group, "c0"), mam_node_number(group, "c1"),
                            mam_node_number(group, "c2"), mam_node_number(group, "c3"),
                            mam_node_number(group, "c4")};
  chip->thermal = c;
  const double others = mam_mcsoc_core_count(&chip->layout) - 1;
  const double coldest = c.c0 + 4 * fmin(c.c2, 0) + 4 * fmin(c.c3, 0) + others * fmin(c.c4, 0);
  MAM_REQUIRE(ctx, coldest > 0, group, "",
              "the negative constants could take a core to %g K; fit them to a chip of this size", coldest);
  return MAM_OK;
}

static mam_status read_aging(mam_context *ctx, const mam_node *settings, mam_mcsoc_chip *chip) {
  chip->published_closure = mam_node_choice(settings, "aging.closure") == 1;
  const bool at_mean = mam_node_choice(settings, "thermal.averaging") == 1;
  MAM_TRY(mam_mechanisms_read(ctx, settings, &chip->mechanisms));
  mam_stress working, idle;
  MAM_TRY(mam_stresses_read(ctx, settings, &chip->mechanisms, &working, &idle));
  for (size_t m = 0; m < chip->mechanisms.count; m++) {
    const mam_mechanism *mechanism = &chip->mechanisms.items[m];
    if (mechanism->kind == MAM_THERMAL_CYCLING) {
      MAM_REQUIRE(ctx, !at_mean, settings, "aging.cycling",
                  "a core has no thermal cycles when thermal.averaging is \"temperature\"; use \"rate\"");
      working.swing = chip->thermal.c1;
      working.frequency = 1 / (chip->cycle > 0 ? chip->cycle : mechanism->period);
    }
    chip->aging[m] =
        (mam_aging){mechanism, mam_lifetime_weibull(mechanism->shape),
                    mam_mechanism_factor(mechanism, working), mam_mechanism_factor(mechanism, idle), at_mean};
  }
  return MAM_OK;
}

static double number_or_zero(const mam_node *settings, const char *path) {
  return mam_node_find(settings, path) ? mam_node_number(settings, path) : 0;
}

static mam_status read_variation(mam_context *ctx, const mam_node *settings, mam_mcsoc_chip *chip) {
  mam_mcsoc_variation *variation = &chip->variation;
  variation->sigma = number_or_zero(settings, "variation.sigma");
  variation->common = number_or_zero(settings, "variation.common");
  if (variation->sigma > 0) variation->correlation = number_or_zero(settings, "variation.correlation");
  else MAM_TRY(mam_value_warn_unused(ctx, settings, "variation.correlation", " without variation.sigma"));
  return mam_variation_create(ctx, variation->sigma, &chip->mechanisms, &variation->averaged);
}

mam_status mam_mcsoc_chip_read(mam_context *ctx, mam_node *settings, mam_mcsoc_chip *chip) {
  const mam_plan plan = mam_plan_read(settings, &(mam_record){0});
  const mam_node *cycle = mam_node_find(settings, "switching.cycle");
  *chip = (mam_mcsoc_chip){.policy = (mam_load_policy)mam_node_choice(settings, "workload.policy"),
                           .cycle = cycle ? cycle->number : 0,
                           .accuracy = plan.accuracy,
                           .end = plan.end};
  if (cycle && chip->accuracy.method == MAM_METHOD_AUTO) chip->accuracy.method = MAM_METHOD_BDF;
  MAM_TRY(mam_mcsoc_layout_read(ctx, settings, &chip->layout));
  const size_t cores = chip->layout.grid.size;
  chip->units = (mam_mcsoc_units){cores, cores, cores};
  MAM_TRY(read_load(ctx, settings, chip));
  MAM_TRY(mam_mcsoc_weight_read(ctx, settings, chip));
  MAM_TRY(read_thermal(ctx, mam_node_find(settings, "thermal"), chip));
  MAM_TRY(read_aging(ctx, settings, chip));
  return read_variation(ctx, settings, chip);
}
