#include "models/redundancy/group.h"

#include <math.h>

// A key that only one choice of another key uses. Under the rest it draws a warning, not an error, so that a
// sweep can run through the choices.
static mam_status read_parameter(mam_context *ctx, mam_node *settings, const char *path, bool applies,
                                 const char *choice, double fallback, double *value) {
  if (applies) {
    MAM_TRY(mam_node_put_default(ctx, settings, path, fallback));
    *value = mam_node_number(settings, path);
  } else if (mam_node_given(settings, path)) {
    mam_warn(ctx, "%s: has no effect, since only \"%s\" uses it", mam_node_place(settings, path).text,
             choice);
  }
  return MAM_OK;
}

static mam_status read_cores(mam_context *ctx, mam_node *settings, mam_redundancy_group *group) {
  const size_t cores = group->cores = mam_node_count(settings, "cores");
  MAM_TRY(mam_node_put_default(ctx, settings, "required", (double)cores));
  const size_t required = group->required = mam_node_count(settings, "required");
  MAM_REQUIRE(ctx, required <= cores, settings, "required", "%zu is more than `cores`, which is %zu",
              required, cores);
  group->rotation = mam_node_flag(settings, "rotation");
  MAM_TRY(mam_node_put_default(ctx, settings, "active", (double)(group->rotation ? required : cores)));
  const size_t active = mam_node_count(settings, "active");
  MAM_REQUIRE(ctx, active <= cores, settings, "active", "%zu is more than `cores`, which is %zu", active,
              cores);
  MAM_REQUIRE(ctx, required <= active, settings, "required", "%zu is more than `active`, which is %zu",
              required, active);
  if (group->rotation && active != required)
    mam_warn(ctx, "%s: has no effect, since rotation keeps `required` cores (%zu) active",
             mam_node_place(settings, "active").text, required);

  group->active = group->rotation ? required : active;
  group->aging = group->rotation ? cores : active;
  group->spares = cores - group->aging;
  group->states = cores - required + 1;
  MAM_REQUIRE(ctx, group->spares <= MAM_REDUNDANCY_MAX_SPARES, settings, "active",
              "%zu leaves %zu cold spares; the limit is %d", active, group->spares,
              MAM_REDUNDANCY_MAX_SPARES);
  MAM_REQUIRE(ctx, group->spares * (active - required) <= MAM_REDUNDANCY_MAX_HYBRID, settings, "active",
              "%zu gives %zu extra active cores and %zu cold spares; the limit of their product is %d",
              active, active - required, group->spares, MAM_REDUNDANCY_MAX_HYBRID);

  MAM_TRY(mam_node_put_default(ctx, settings, "load", (double)required));
  group->load = mam_node_number(settings, "load");
  MAM_REQUIRE(ctx, group->load <= (double)required, settings, "load",
              "%s is more than the `required` cores (%zu) can carry", mam_digits_of(group->load).text,
              required);
  return MAM_OK;
}

static mam_status read_distribution(mam_context *ctx, mam_node *settings, mam_lifetime *lifetime) {
  const mam_distribution kind = lifetime->distribution =
      (mam_distribution)mam_node_choice(settings, "lifetime.distribution");
  MAM_TRY(
      read_parameter(ctx, settings, "lifetime.shape", kind == MAM_WEIBULL, "weibull", 2, &lifetime->shape));
  MAM_TRY(read_parameter(ctx, settings, "lifetime.a", kind == MAM_LINEAR, "linear", 0, &lifetime->a));
  MAM_TRY(read_parameter(ctx, settings, "lifetime.b", kind == MAM_LINEAR, "linear", 0, &lifetime->b));
  MAM_TRY(read_parameter(ctx, settings, "lifetime.sigma", kind == MAM_LOGNORMAL, "lognormal", 0.5,
                         &lifetime->sigma));
  MAM_REQUIRE(ctx, kind != MAM_LINEAR || lifetime->a + lifetime->b >= 1e-24, settings, "lifetime",
              "the linear distribution needs `a` or `b` above 0, or no core ever fails");
  return MAM_OK;
}

static mam_status read_tasks(mam_context *ctx, mam_node *settings, mam_redundancy_tasks *tasks) {
  const bool mixed = mam_node_choice(settings, "tasks.service") == 1;
  *tasks = (mam_redundancy_tasks){.central = mam_node_choice(settings, "tasks.queue") == 0,
                                  .mean = mam_node_number(settings, "tasks.mean"),
                                  .variation = 1};
  MAM_TRY(read_parameter(ctx, settings, "tasks.variation", mixed, "hyperexponential", 3, &tasks->variation));
  MAM_TRY(read_parameter(ctx, settings, "tasks.short_share", mixed, "hyperexponential", 0.95,
                         &tasks->short_share));
  const double square = tasks->variation * tasks->variation, least = (square - 1) / (square + 1);
  MAM_REQUIRE(ctx, !mixed || tasks->short_share > least * (1 + 1e-9), settings, "tasks.short_share",
              "%g cannot give a `variation` of %g; it must be above %g", tasks->short_share, tasks->variation,
              least);
  return MAM_OK;
}

// ---- Rates of aging

// The age a year of a core that is active but has no task.
static mam_status read_wait(mam_context *ctx, mam_node *settings, double busy, double *idle) {
  if (!mam_node_find(settings, "lifetime.wait")) {
    MAM_TRY(mam_node_put_text(ctx, settings, "lifetime.wait", "hot"));
    mam_node_find(settings, "lifetime.wait")->is_default = true;
  }
  const mam_node *wait = mam_node_find(settings, "lifetime.wait");
  if (wait->type == MAM_NODE_NUMBER) {
    *idle = 1 / wait->number;
    if (*idle > busy)
      mam_warn(ctx, "%s: is below `processing`, so a core ages faster while it waits than while it works",
               mam_node_place(wait, "").text);
    return MAM_OK;
  }
  const bool hot = mam_text_same(wait->text, "hot");
  MAM_REQUIRE(ctx, hot || mam_text_same(wait->text, "cold"), wait, "",
              "expected a time such as 10 or \"10 years\", or \"hot\" or \"cold\"; found \"%.100s\"",
              wait->text);
  *idle = hot ? busy : 0;
  return MAM_OK;
}

static mam_status rates_from_scales(mam_context *ctx, mam_node *settings, mam_redundancy_group *group) {
  MAM_REQUIRE(ctx, mam_node_find(settings, "lifetime.processing"), settings, "lifetime.processing",
              "is missing; give the time scale of a busy core's life, or a wear-out `rate`");
  const double busy = 1 / mam_node_number(settings, "lifetime.processing");
  double idle;
  MAM_TRY(read_wait(ctx, settings, busy, &idle));
  MAM_REQUIRE(ctx, idle > 0 || group->load >= 1e-12, settings, "load",
              "%g with a cold `wait` means that no core ever ages", group->load);
  for (size_t state = 0; state < group->states; state++) {
    const double utilization = group->load / (double)mam_redundancy_group_active(group, state);
    group->rates[state] = idle + utilization * (busy - idle);
  }
  return MAM_OK;
}

static mam_status rates_from_table(mam_context *ctx, const mam_node *table, mam_redundancy_group *group) {
  const mam_resource *mark = mam_context_mark(ctx);
  const size_t most = mam_redundancy_group_most_active(group);
  double *by_active;
  MAM_ALLOC(ctx, by_active, most + 1);
  MAM_EACH_CHILD (row, table) {
    const size_t active = mam_node_count(row, "active");
    MAM_REQUIRE(ctx, by_active[active] == 0, row, "active", "%zu has a rate already", active);
    by_active[active] = mam_node_number(row, "rate");
  }
  for (size_t active = 1, known = 0; active <= most; active++) {
    if (by_active[active] == 0) continue;
    const double slope = (by_active[active] - by_active[known]) / (double)(active - known);
    for (size_t i = known + 1; known > 0 && i < active; i++)
      by_active[i] = by_active[known] + slope * (double)(i - known);
    known = active;
  }
  for (size_t state = 0; state < group->states; state++) {
    const size_t active = mam_redundancy_group_active(group, state);
    MAM_REQUIRE(ctx, active <= most && by_active[active] > 0, table, "",
                "has no rate for %zu active cores; it must reach from %zu (`required`) to %zu (`active`)",
                active, group->required, group->active);
    group->rates[state] = by_active[active];
  }
  mam_context_rewind(ctx, mark);
  return MAM_OK;
}

static mam_status read_rates(mam_context *ctx, mam_node *settings, mam_redundancy_group *group) {
  MAM_ALLOC(ctx, group->rates, group->states);
  const mam_node *rate = mam_node_find(settings, "lifetime.rate");
  if (!rate) {
    MAM_TRY(rates_from_scales(ctx, settings, group));
  } else if (rate->type == MAM_NODE_LIST) {
    MAM_TRY(rates_from_table(ctx, rate, group));
  } else {
    for (size_t state = 0; state < group->states; state++) group->rates[state] = rate->number;
  }
  // Under rotation each good core is active for this share of the time.
  for (size_t state = 0; group->rotation && state < group->states; state++)
    group->rates[state] *= (double)group->required / (double)(group->cores - state);
  return MAM_OK;
}

mam_status mam_redundancy_group_read(mam_context *ctx, mam_node *settings, mam_redundancy_group *group) {
  *group = (mam_redundancy_group){.name = settings->name, .settings = settings};
  MAM_TRY(read_cores(ctx, settings, group));
  MAM_TRY(read_distribution(ctx, settings, &group->lifetime));
  MAM_TRY(read_rates(ctx, settings, group));
  return read_tasks(ctx, settings, &group->tasks);
}

size_t mam_redundancy_group_active(const mam_redundancy_group *group, size_t failures) {
  const size_t good = group->cores - failures;
  return good < group->active ? good : group->active;
}

size_t mam_redundancy_group_most_active(const mam_redundancy_group *group) {
  const mam_node *table = mam_node_find(group->settings, "lifetime.rate");
  if (!table || table->type != MAM_NODE_LIST) return group->cores;
  size_t most = 0;
  MAM_EACH_CHILD (row, table) {
    const size_t active = mam_node_count(row, "active");
    if (active > most) most = active;
  }
  return most;
}

bool mam_redundancy_group_is_memoryless(const mam_redundancy_group *group) {
  const mam_lifetime *lifetime = &group->lifetime;
  return lifetime->distribution == MAM_EXPONENTIAL ||
         (lifetime->distribution == MAM_WEIBULL && lifetime->shape == 1) ||
         (lifetime->distribution == MAM_LINEAR && lifetime->b == 0);
}

const char *mam_redundancy_group_scheme(const mam_redundancy_group *group) {
  if (group->states == 1) return "no redundancy";
  if (group->rotation) return "rotation";
  if (group->spares == 0) return "degrading";
  return group->active == group->required ? "standby" : "hybrid";
}
