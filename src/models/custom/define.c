// Checks a definition, and derives its keys and its starter case.
#include "models/custom/custom.h"

#include "case/value.h"
#include "expr/parse.h"

#include <string.h>

static const mam_key fixed_keys[] = {
    {"grid.rows", MAM_KEY_COUNT, NULL, "[1, inf)", "1", .help = "rows of locations"},
    {"grid.cols", MAM_KEY_COUNT, NULL, "[1, inf)", "1", .help = "columns of locations"},
    {"time.end", MAM_KEY_NUMBER, MAM_UNIT_TIME, "(0, inf)", .required = true, .help = "when the run ends"},
};

static mam_status check_name(mam_context *ctx, const char *name) {
  MAM_CHECK(ctx, name && mam_is_letter(*name) && mam_expr_is_name(name), MAM_ERROR_INPUT,
            "the name \"%.60s\" is not a letter followed by letters, digits and underscores",
            name ? name : "");
  return MAM_OK;
}

// Variables and events both name results.
static const char *result_name(const mam_custom *custom, size_t index) {
  return index < custom->variables ? custom->definition.variables[index].name
                                   : custom->definition.events[index - custom->variables].name;
}

static mam_status check_definition(mam_context *ctx, const mam_custom *custom) {
  const mam_model_definition *definition = &custom->definition;
  MAM_TRY(check_name(ctx, definition->name));
  MAM_CHECK(ctx, definition->kernel && custom->variables, MAM_ERROR_INPUT,
            "needs a kernel and at least one variable");
  for (size_t i = 0; i < custom->variables + custom->events; i++) {
    const char *name = result_name(custom, i);
    MAM_TRY(check_name(ctx, name));
    bool taken = strcmp(name, "time") == 0;
    for (size_t j = 0; j < i; j++) taken |= strcmp(name, result_name(custom, j)) == 0;
    MAM_CHECK(ctx, !taken, MAM_ERROR_INPUT, "the name %s is taken", name);
  }
  for (size_t i = 0; i < custom->events; i++)
    MAM_CHECK(ctx, !definition->events[i].schedule != !definition->events[i].trigger, MAM_ERROR_INPUT,
              "the event %s needs either a schedule or a trigger", definition->events[i].name);
  return MAM_OK;
}

static mam_status parameter_key(mam_context *ctx, const mam_custom *custom, size_t index, mam_key *key) {
  const mam_parameter_definition *parameter = &custom->definition.parameters[index];
  MAM_TRY(check_name(ctx, parameter->name));
  for (size_t i = 0; i < index; i++)
    MAM_CHECK(ctx, strcmp(parameter->name, custom->definition.parameters[i].name) != 0, MAM_ERROR_INPUT,
              "the name %s is taken", parameter->name);
  const char *range = parameter->range;
  MAM_CHECK(ctx,
            !range || (strchr(range, ',') && strchr("[(", *range) && strchr("])", range[strlen(range) - 1])),
            MAM_ERROR_INPUT, "the range of %s is not an interval such as \"[0, inf)\"", parameter->name);
  *key = (mam_key){.type = MAM_KEY_NUMBER, .unit = parameter->unit, .range = range, .help = parameter->about};
  MAM_TRY(mam_text_format(ctx, &key->path, "parameters.%s", parameter->name));
  MAM_TRY(mam_text_format(ctx, &key->fallback, "%s", mam_digits_of(parameter->fallback).text));
  mam_node fallback = {.type = MAM_NODE_NUMBER, .number = parameter->fallback};
  MAM_CHECK(ctx, mam_value_validate(ctx, key, custom->definition.time_unit, &fallback) == MAM_OK,
            MAM_ERROR_INPUT, "the default of %s is out of its range", parameter->name);
  return MAM_OK;
}

static mam_status describe(mam_context *ctx, const mam_custom *custom, mam_model *model) {
  mam_key *keys;
  MAM_ALLOC(ctx, keys, custom->parameters + MAM_COUNT(fixed_keys) + 1);
  memcpy(keys + custom->parameters, fixed_keys, sizeof fixed_keys);
  mam_buffer starter = {.ctx = ctx};
  mam_buffer_print(&starter, "model = \"%s\";\ngrid = { rows = 1; cols = 1; };\ntime = { end = 1; };\n",
                   model->name);
  for (size_t i = 0; i < custom->parameters; i++) {
    MAM_TRY(parameter_key(ctx, custom, i, &keys[i]));
    mam_buffer_print(&starter, "%s %s = %s;%s", i ? "" : "parameters = {",
                     custom->definition.parameters[i].name, keys[i].fallback,
                     i + 1 < custom->parameters ? "" : " };\n");
  }
  model->keys = keys;
  model->starter = starter.text;
  return starter.status;
}

mam_status mam_custom_define(mam_context *ctx, const mam_model_definition *definition,
                             const mam_model **model) {
  mam_custom *custom;
  MAM_ALLOC(ctx, custom, 1);
  custom->definition = *definition;
  while (definition->variables && definition->variables[custom->variables].name) custom->variables++;
  while (definition->parameters && definition->parameters[custom->parameters].name) custom->parameters++;
  while (definition->events && definition->events[custom->events].name) custom->events++;
  MAM_TRY(check_definition(ctx, custom));
  mam_model *made;
  MAM_ALLOC(ctx, made, 1);
  *made = (mam_model){.name = definition->name,
                      .summary = definition->summary ? definition->summary : "a program's own model",
                      .time_unit = definition->time_unit ? definition->time_unit : "1",
                      .create = mam_custom_create,
                      .solve = mam_custom_solve,
                      .data = custom};
  *model = made;
  return describe(ctx, custom, made);
}
