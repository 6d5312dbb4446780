#include "models/power/power.h"

#include "base/units.h"
#include "case/value.h"
#include "models/power/trace.h"

#include <math.h>

extern const char mam_power_starter[];

mam_status mam_power_name_parts(mam_context *ctx, mam_power *power, size_t count, const char *const *names) {
  power->part_count = count;
  power->names = names;
  MAM_ALLOC(ctx, power->parts, count);
  for (size_t p = 0; p < count; p++)
    power->parts[p] = (mam_power_part){.name = names[p],
                                       .usage = {.power = NAN, .asleep = NAN, .penalty = NAN, .delay = NAN},
                                       .mean_kelvin = NAN,
                                       .cycles = NAN};
  const mam_dimension parts = {.name = "unit", .about = "core or unit", .length = count, .labels = names};
  return mam_record_add_dimension(ctx, parts, &power->part_dimension);
}

mam_status mam_power_refuse(mam_context *ctx, const mam_node *from, const char *const *paths,
                            const char *reason) {
  for (; *paths; paths++) MAM_REQUIRE(ctx, !mam_node_find(from, *paths), from, *paths, "%s", reason);
  return MAM_OK;
}

static mam_status fill_in(mam_context *ctx, mam_node *settings, const char *path, double fallback,
                          double *value) {
  if (!mam_node_find(settings, path)) {
    MAM_TRY(mam_node_put_number(ctx, settings, path, fallback));
    mam_node_find(settings, path)->is_default = true;
  }
  *value = mam_node_number(settings, path);
  return MAM_OK;
}

mam_status mam_power_read_lump(mam_context *ctx, mam_node *settings, const mam_node *core,
                               mam_power_lump *lump) {
  MAM_TRY(fill_in(ctx, settings, "thermal.ambient", MAM_ZERO_CELSIUS + 45, &lump->ambient));
  // Heat capacity times resistivity times thickness squared, for half a millimetre of silicon.
  MAM_TRY(fill_in(ctx, settings, "thermal.time_constant", 2.5e-3, &lump->time_constant));
  lump->resistance = mam_node_number(core, "resistance");
  if (isnan(lump->resistance)) lump->resistance = mam_node_number(settings, "thermal.resistance");
  MAM_REQUIRE(ctx, !isnan(lump->resistance), settings, "thermal.resistance",
              "is needed to turn power into temperature, as in \"40 K/W\"%s",
              mam_node_find(settings, "trace") ? "; or give thermal.floorplan" : "");
  return MAM_OK;
}

static mam_status read_cores(mam_context *ctx, mam_power *power) {
  const mam_node *cores = mam_node_find(power->settings, "cores");
  if (!mam_node_first(cores)) return MAM_OK;
  MAM_REQUIRE(ctx, cores->count <= MAM_POWER_MAX_CORES, cores, "", "has %zu cores; the limit is %d",
              cores->count, MAM_POWER_MAX_CORES);
  MAM_ALLOC(ctx, power->cores, cores->count);
  MAM_EACH_CHILD (core, cores)
    MAM_TRY(mam_power_core_read(ctx, core, &power->mechanisms, &power->cores[power->core_count++]));
  return MAM_OK;
}

static mam_status check_statistical_core(mam_context *ctx, mam_node *settings, mam_power_core *core) {
  MAM_REQUIRE(ctx, mam_node_find(core->settings, "workload"), core->settings, "workload",
              "is needed, as in { utilization = 0.2; idle = \"50 ms\"; }; or give trace.utilization");
  MAM_TRY(mam_power_refuse(ctx, core->settings, MAM_POWER_PATHS("units", "switch_time"),
                           "applies only to a utilization trace"));
  MAM_REQUIRE(ctx, !core->dvs, core->settings, "policy.dvs",
              "follows a utilization trace; here give policy.frequency, or let `mam optimize` choose it");
  MAM_TRY(mam_power_read_lump(ctx, settings, core->settings, &core->lump));
  for (size_t i = 0; i < core->level_count; i++) {
    const double kelvin = mam_power_steady_kelvin(core, &core->levels[i].active);
    MAM_REQUIRE(ctx, kelvin <= MAM_POWER_HOTTEST, core->settings, "levels",
                "%g W through %g K/W gives %.0f K, and the limit is %g K; bare powers are watts",
                core->levels[i].active.power, core->lump.resistance, kelvin, MAM_POWER_HOTTEST);
  }
  return MAM_OK;
}

static mam_status create_statistical(mam_context *ctx, mam_node *settings, mam_power *power) {
  MAM_REQUIRE(ctx, power->core_count > 0, settings, "cores",
              "describe at least one core, or give a trace; `mam new power` shows how");
  MAM_TRY(mam_power_refuse(ctx, settings, MAM_POWER_PATHS("thermal.floorplan", "thermal.package"),
                           "applies only to a trace; the statistical form takes thermal.resistance"));
  const char **names = NULL;
  MAM_ALLOC(ctx, names, power->core_count);
  for (size_t c = 0; c < power->core_count; c++) {
    MAM_TRY(check_statistical_core(ctx, settings, &power->cores[c]));
    names[c] = power->cores[c].name;
  }
  MAM_TRY(mam_power_name_parts(ctx, power, power->core_count, names));
  for (size_t c = 0; c < power->core_count; c++) power->parts[c].core = &power->cores[c];
  power->knows_power = power->knows_delay = true;
  return MAM_OK;
}

static mam_status read_structure(mam_context *ctx, mam_power *power) {
  const mam_parts parts = {power->trace ? "unit" : "core", power->part_count, power->names};
  const mam_status status =
      mam_structure_parse(ctx, mam_node_text(power->settings, "structure"), &parts, &power->structure);
  if (status == MAM_ERROR_INPUT)
    mam_prefix_error(ctx, "%s", mam_node_place(power->settings, "structure").text);
  MAM_TRY(status);
  size_t left_out = 0, first = 0;
  for (size_t p = 0; p < power->part_count; p++) {
    power->parts[p].spares = power->parts[p].core ? power->parts[p].core->spares : 0;
    if (!mam_structure_uses(power->structure, p) && left_out++ == 0) first = p;
  }
  if (left_out)
    mam_warn(ctx, "%s: leaves out %zu of the %ss, such as %s; their failures do not count",
             mam_node_place(power->settings, "structure").text, left_out, parts.noun, power->names[first]);
  return MAM_OK;
}

static mam_status create(mam_context *ctx, mam_node *settings, mam_record *record, void **instance) {
  mam_power *power = NULL;
  MAM_ALLOC(ctx, power, 1);
  *instance = power;
  power->settings = settings;
  MAM_TRY(mam_mechanisms_read(ctx, settings, &power->mechanisms));
  MAM_TRY(
      mam_value_warn_unused(ctx, settings, "solver", ", since this model solves no differential equation"));
  MAM_TRY(read_cores(ctx, power));
  if (mam_node_find(settings, "trace")) MAM_TRY(mam_power_trace_create(ctx, settings, power));
  else MAM_TRY(create_statistical(ctx, settings, power));
  MAM_TRY(read_structure(ctx, power));
  MAM_TRY(mam_power_describe(ctx, power, record));
  return power->trace ? mam_power_series_describe(ctx, power, record) : MAM_OK;
}

mam_status mam_power_check_rates(mam_context *ctx, const mam_power *power, size_t part,
                                 const mam_power_usage *usage) {
  for (size_t m = 0; m < power->mechanisms.count; m++)
    MAM_CHECK(ctx, usage->rates[m] < 1e100, MAM_ERROR_RUN,
              "the rate of %s in %s overflows; check the constants of aging.%s",
              power->mechanisms.items[m].about, power->names[part], power->mechanisms.items[m].name);
  return MAM_OK;
}

static mam_status solve_statistical(mam_context *ctx, mam_power *power) {
  for (size_t p = 0; p < power->part_count; p++) {
    mam_power_part *part = &power->parts[p];
    const mam_power_core *core = part->core;
    part->utilization = core->workload.utilization;
    part->usage = mam_power_mean_usage(core);
    for (const mam_power_plan *plan = core->plans; plan < core->plans + core->plan_count; plan++)
      if (plan->chance > 0)
        part->peak_kelvin =
            fmax(part->peak_kelvin, mam_power_steady_kelvin(core, &core->levels[plan->level].active));
    MAM_TRY(mam_poll(ctx));
  }
  return MAM_OK;
}

static mam_status solve(mam_context *ctx, void *instance, mam_record *record) {
  mam_power *power = instance;
  record->method = power->trace ? "trace" : "quadrature";
  MAM_TRY(power->trace ? mam_power_trace_solve(ctx, power, record) : solve_statistical(ctx, power));
  for (size_t p = 0; p < power->part_count; p++) {
    MAM_TRY(mam_power_check_rates(ctx, power, p, &power->parts[p].usage));
    MAM_TRY(mam_power_part_fit(ctx, power, &power->parts[p]));
  }
  MAM_TRY(mam_power_life_prepare(ctx, power));
  return mam_power_report(ctx, power, record);
}

const mam_model mam_power_model = {
    .name = "power",
    .summary = "power management against wear, from a workload's statistics or from traces",
    .time_unit = "year",
    .keys = mam_power_keys,
    .starter = mam_power_starter,
    .create = create,
    .solve = solve,
    .monte_carlo = &mam_power_monte_carlo,
    .optimize = mam_power_optimize,
};
