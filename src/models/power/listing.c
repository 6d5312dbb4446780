// The figures of each part and each policy: as tables for people, and as JSON.
#include "models/power/power.h"

#include "base/units.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_LISTED = 12 };

// ---- JSON

static void release_json(void *value) {
  json_decref(value);
}

// Takes `value`, which is NULL if memory ran out.
static mam_status set_member(mam_context *ctx, json_t *object, const char *name, json_t *value) {
  MAM_CHECK(ctx, json_object_set_new(object, name, value) == 0, MAM_ERROR_MEMORY, "out of memory");
  return MAM_OK;
}

static mam_status add_object(mam_context *ctx, json_t *parent, const char *name, json_t **object) {
  *object = json_object();
  return set_member(ctx, parent, name, *object);
}

static mam_status add_extra(mam_context *ctx, mam_record *record, const char *name, json_t **object) {
  if (!record->extra) {
    json_t *extra = json_object();
    MAM_CHECK(ctx, extra, MAM_ERROR_MEMORY, "out of memory");
    MAM_TRY(mam_defer(ctx, release_json, extra));
    record->extra = extra;
  }
  return add_object(ctx, record->extra, name, object);
}

// Leaves out what is unknown; infinity is null.
static mam_status set_number(mam_context *ctx, json_t *object, const char *name, double value) {
  if (isnan(value)) return MAM_OK;
  return set_member(ctx, object, name, isinf(value) ? json_null() : json_real(value));
}

static mam_status add_part(mam_context *ctx, const mam_power *power, const mam_power_part *part,
                           json_t *parts) {
  const struct {
    const char *name;
    double value;
  } figures[] = {{"mttf", part->mttf},
                 {"wear_rate", part->wear_rate},
                 {"shape", part->shape},
                 {"power", part->usage.power},
                 {"asleep", part->usage.asleep},
                 {"penalty", part->usage.penalty},
                 {"delay", part->usage.delay},
                 {"peak_temperature", part->peak_kelvin},
                 {"mean_temperature", part->mean_kelvin},
                 {"cycles", part->cycles}};
  json_t *object = NULL, *rates = NULL;
  MAM_TRY(add_object(ctx, parts, part->name, &object));
  for (size_t i = 0; i < MAM_COUNT(figures); i++)
    MAM_TRY(set_number(ctx, object, figures[i].name, figures[i].value));
  MAM_TRY(add_object(ctx, object, "rates", &rates));
  for (size_t m = 0; m < power->mechanisms.count; m++)
    MAM_TRY(set_number(ctx, rates, power->mechanisms.items[m].name, part->usage.rates[m]));
  return MAM_OK;
}

// ---- Parts

static int shorter_lived(const void *first, const void *second) {
  const mam_power_part *a = *(const mam_power_part *const *)first,
                       *b = *(const mam_power_part *const *)second;
  // Lives that differ only by rounding keep the order of the file.
  if ((float)a->mttf != (float)b->mttf) return a->mttf < b->mttf ? -1 : 1;
  return (a > b) - (a < b);
}

static const char *chief_cause(const mam_mechanisms *mechanisms, const mam_power_part *part) {
  const char *cause = "-";
  double most = 0;
  for (size_t m = 0; m < mechanisms->count && isfinite(part->mttf); m++) {
    const double hazard = pow(part->usage.rates[m] * part->mttf, mechanisms->items[m].shape);
    if (hazard > most) cause = mechanisms->items[m].name;
    most = fmax(most, hazard);
  }
  return cause;
}

static int wider(int width, const char *name) {
  const size_t length = strlen(name);
  return length > (size_t)width && length < 100 ? (int)length : width;
}

static void print_parts(const mam_power *power, const mam_power_part *const *ranked, mam_buffer *notes) {
  const size_t listed = power->part_count < MOST_LISTED ? power->part_count : MOST_LISTED;
  int width = 4;
  for (size_t i = 0; i < listed; i++) width = wider(width, ranked[i]->name);
  mam_buffer_print(notes, "%-*s  %9s  %9s  %6s%s%s  cause\n", width, power->trace ? "unit" : "core",
                   "mttf, yr", "rate, /yr", "peak C", power->knows_power ? "   power, W" : "",
                   power->knows_delay ? "  asleep" : "");
  for (size_t i = 0; i < listed; i++) {
    const mam_power_part *part = ranked[i];
    mam_buffer_print(notes, "%-*s  %9.4g  %9.4g  %6.1f", width, part->name, part->mttf, part->wear_rate,
                     part->peak_kelvin - MAM_ZERO_CELSIUS);
    if (power->knows_power) mam_buffer_print(notes, "  %9.4g", part->usage.power);
    if (power->knows_delay) mam_buffer_print(notes, "  %5.1f%%", part->core ? 100 * part->usage.asleep : 0);
    mam_buffer_print(notes, "  %s\n", chief_cause(&power->mechanisms, part));
  }
  if (listed < power->part_count)
    mam_buffer_print(notes, "and %zu that last longer, which --json lists\n", power->part_count - listed);
  if (power->trace && ranked[0]->wear_rate > 0)
    mam_buffer_print(notes,
                     "\n%s in a redundancy case:\n"
                     "lifetime = { distribution = \"weibull\"; shape = %.4g; rate = %.6g; };\n",
                     ranked[0]->name, ranked[0]->shape, ranked[0]->wear_rate);
}

mam_status mam_power_list_parts(mam_context *ctx, const mam_power *power, mam_record *record) {
  json_t *parts = NULL;
  const mam_power_part **ranked = NULL;
  MAM_TRY(add_extra(ctx, record, "parts", &parts));
  MAM_ALLOC(ctx, ranked, power->part_count);
  for (size_t p = 0; p < power->part_count; p++) {
    ranked[p] = &power->parts[p];
    MAM_TRY(add_part(ctx, power, ranked[p], parts));
  }
  qsort(ranked, power->part_count, sizeof *ranked, shorter_lived);
  print_parts(power, ranked, &record->notes);
  return record->notes.status;
}

// ---- Policies

static mam_status add_plan(mam_context *ctx, const mam_power_core *core, const mam_power_plan *plan,
                           json_t *plans) {
  json_t *object = json_object();
  MAM_CHECK(ctx, json_array_append_new(plans, object) == 0, MAM_ERROR_MEMORY, "out of memory");
  MAM_TRY(set_number(ctx, object, "chance", plan->chance));
  MAM_TRY(set_number(ctx, object, "frequency", core->levels[plan->level].frequency));
  return set_number(ctx, object, "timeout", plan->timeout);
}

static void print_plan(const mam_power_core *core, const mam_power_plan *plan, int width, mam_buffer *notes) {
  mam_buffer_print(notes, "%-*s  %7.3f%%  ", width, plan == core->plans ? core->name : "",
                   100 * plan->chance);
  if (core->level_count > 1) mam_buffer_print(notes, "runs at %g MHz, ", core->levels[plan->level].frequency);
  if (isinf(plan->timeout)) mam_buffer_add(notes, "stays awake\n");
  else if (plan->timeout == 0) mam_buffer_add(notes, "sleeps at once\n");
  else if (plan->timeout < 1) mam_buffer_print(notes, "sleeps after %g ms\n", 1e3 * plan->timeout);
  else mam_buffer_print(notes, "sleeps after %g s\n", plan->timeout);
}

mam_status mam_power_list_policies(mam_context *ctx, size_t count, const mam_power_core *cores,
                                   mam_record *record) {
  json_t *policy = NULL;
  MAM_TRY(add_extra(ctx, record, "policy", &policy));
  int width = 0;
  for (size_t c = 0; c < count; c++) width = wider(width, cores[c].name);
  mam_buffer_add(&record->notes, "\nThe policy, with the share of idle periods that follow each plan:\n");
  for (const mam_power_core *core = cores; core < cores + count; core++) {
    json_t *plans = json_array();
    MAM_TRY(set_member(ctx, policy, core->name, plans));
    for (size_t i = 0; i < core->plan_count; i++) {
      MAM_TRY(add_plan(ctx, core, &core->plans[i], plans));
      print_plan(core, &core->plans[i], width, &record->notes);
    }
  }
  return record->notes.status;
}
