// The user's own Markovian Agent Model: its keys, and what it gives.
#include "models/model.h"
#include "models/agents/monte_carlo.h"
#include "models/agents/spec.h"

#include <string.h>

extern const char mam_agents_starter[];
extern const mam_model mam_agents_model;

static const char *const draws[] = {"round", "multinomial", "poisson", NULL};

// Expressions have no unit here, since "1 / d" may be a quotient of the user's: see names.c.
static const mam_key keys[] = {
    {"time.unit", MAM_KEY_TEXT, .help = "the name of the unit of time, such as day"},
    {"time.end", MAM_KEY_NUMBER, MAM_UNIT_TIME, "(0, inf)", "100", .help = "when the run ends"},
    {"solver.atol", MAM_KEY_NUMBER, NULL, "(0, inf)",
     .help =
         "absolute tolerance of a step; by default 1e-14 of the largest initial count, and 1e-12 at most"},
    {"solver.max_step", MAM_KEY_NUMBER, MAM_UNIT_TIME, "(0, inf)",
     .help = "the longest step; by default time.end / 200 where a longer one could miss a pulse"},

    {"grid.rows", MAM_KEY_COUNT, NULL, "[1, inf)", "1", .help = "rows of locations"},
    {"grid.cols", MAM_KEY_COUNT, NULL, "[1, inf)", "1", .help = "columns of locations"},
    {"grid.wrap", MAM_KEY_BOOLEAN, .fallback = "false", .help = "joins opposite edges into a torus"},

    {"parameters.*", MAM_KEY_EXPRESSION, .help = "a named value for use in any expression"},
    {"parameters.*", MAM_KEY_LIST,
     .help = "a value for each location: a list of rows, or one list row by row"},
    {"parameters.*.[]", MAM_KEY_NUMBER, .help = "the value at one location"},
    {"parameters.*.[].[]", MAM_KEY_NUMBER, .help = "the value at one location of a row"},
    {"parameters.*.file", MAM_KEY_FILE, .required = true,
     .help = "a CSV or netCDF file with a value for each location"},
    {"parameters.*.column", MAM_KEY_TEXT, .excludes = "variable",
     .help = "the column of a CSV table; by default the parameter's name"},
    {"parameters.*.variable", MAM_KEY_TEXT, .help = "the netCDF variable; by default the parameter's name"},
    {"parameters.*.sample", MAM_KEY_COUNT,
     .help = "the index in time of a netCDF field; by default the last"},
    {"parameters.*.missing", MAM_KEY_NUMBER,
     .help = "the value where the file has none; otherwise that is an error"},

    {"classes.*", MAM_KEY_GROUP, .required = true, .help = "a kind of agent"},
    {"classes.*.states.*", MAM_KEY_EXPRESSION, .range = "[0, inf)",
     .help = "a state, with its initial count at each location"},
    {"classes.*.rewards.*.initial", MAM_KEY_EXPRESSION, .fallback = "0",
     .help = "a reward's value at time 0"},
    {"classes.*.rewards.*.drift", MAM_KEY_EXPRESSION,
     .help = "its rate of change; without one, only events change it"},
    {"classes.*.define.*", MAM_KEY_EXPRESSION, .help = "a name for an expression"},
    {"classes.*.transitions", MAM_KEY_LIST, .range = "[0, 100000]",
     .help = "the ways in which agents change state"},
    {"classes.*.transitions.[].from", MAM_KEY_TEXT,
     .help = "the state that agents leave; omit for an arrival"},
    {"classes.*.transitions.[].to", MAM_KEY_TEXT, .help = "the state that they enter; omit for a departure"},
    {"classes.*.transitions.[].rate", MAM_KEY_EXPRESSION, .range = "[0, inf)", .required = true,
     .help = "the rate for each agent in from; of an arrival, agents a unit of time"},
    {"classes.*.transitions.[].flow", MAM_KEY_EXPRESSION, .range = "[0, inf)", .excludes = "rate",
     .help = "agents a unit of time, in place of rate"},
    {"classes.*.transitions.[].move", MAM_KEY_LIST, .range = "[2, 2]",
     .help = "the agent also moves, by [rows, columns]"},
    {"classes.*.transitions.[].move.[]", MAM_KEY_NUMBER, .range = "[-1e9, 1e9]",
     .help = "whole steps down, or to the right"},

    {"events", MAM_KEY_LIST, .range = "[0, 10000]", .help = "changes that happen at once"},
    {"events.[].at", MAM_KEY_EXPRESSION, .help = "when it fires; beside every, the first time"},
    {"events.[].at", MAM_KEY_LIST, .range = "[1, 10000000]", .help = "several times"},
    {"events.[].at.[]", MAM_KEY_EXPRESSION, .help = "one of the times"},
    {"events.[].every", MAM_KEY_EXPRESSION,
     .help = "its period; without at, it first fires after one period"},
    {"events.[].until", MAM_KEY_EXPRESSION, .help = "a periodic event does not fire after this time"},
    {"events.[].when", MAM_KEY_EXPRESSION, .excludes = "at every until",
     .help = "it fires as this condition turns true"},
    {"events.[].where", MAM_KEY_EXPRESSION, .help = "it changes only the locations at which this holds"},
    {"events.[].set.*", MAM_KEY_EXPRESSION,
     .help = "the new value of a state or a reward, from the old ones"},
    {"events.[].set.*.*", MAM_KEY_EXPRESSION, .help = "the same within a class, where classes share a name"},

    {"measures.*.first", MAM_KEY_EXPRESSION, .excludes = "value peak peak_time",
     .help = "a result: the first time that this holds"},
    {"measures.*.value", MAM_KEY_EXPRESSION, .required = true, .help = "a result: this value at the end"},
    {"measures.*.peak", MAM_KEY_EXPRESSION, .excludes = "value peak_time",
     .help = "a result: the highest that this value gets"},
    {"measures.*.peak_time", MAM_KEY_EXPRESSION, .excludes = "value",
     .help = "a result: the time at which this value is highest"},
    {"outputs.*", MAM_KEY_EXPRESSION, .help = "a further field, or a total if it has one value for the grid"},

    {"simulate.scale", MAM_KEY_NUMBER, NULL, "(0, 1e15]", "1",
     .help = "agents that a count of 1 stands for in a simulation: the population, for a model in fractions"},
    {"simulate.initial", MAM_KEY_CHOICE, .fallback = "round", .choices = draws,
     .help = "how a simulation draws whole initial counts with the given means; round keeps those that are "
             "whole"},
    {0},
};

static mam_status describe_variable(mam_context *ctx, mam_agents_spec *spec, const mam_dimension *const *grid,
                                    size_t index, mam_record *record) {
  const mam_agents_variable *variable = &spec->variables[index];
  const char *class_name = variable->node->parent->parent->name, *own_name = variable->node->name;
  const bool is_state = index < spec->state_count;
  mam_variable total = {MAM_TOTAL, variable->name, .unit = is_state ? "agents" : NULL, .sampled = true};
  MAM_TRY(mam_text_format(ctx, &total.about, is_state ? "%s in state %s" : "%s's reward %s", class_name,
                          own_name));
  const mam_variable field = {MAM_FIELD, total.name, total.about, total.unit, {grid[0], grid[1]}};
  MAM_TRY(mam_record_add_variable(ctx, record, total, &spec->outputs[index].total));
  return mam_record_add_variable(ctx, record, field, &spec->outputs[index].field);
}

static mam_status describe_output(mam_context *ctx, const mam_agents_spec *spec,
                                  const mam_dimension *const *grid, const mam_node *node,
                                  mam_agents_output *output, mam_record *record) {
  MAM_REQUIRE(ctx, !mam_record_variable(record, MAM_TOTAL, node->name), node, "",
              "a state or a reward has this name, and is written already");
  if (!spec->graph.vertices[output->term].is_field)
    return mam_record_add_variable(
        ctx, record, (mam_variable){MAM_TOTAL, node->name, node->name, .sampled = true}, &output->total);
  const bool is_first = output == spec->outputs + spec->variable_count;
  const mam_variable field = {MAM_FIELD, node->name,         node->name,
                              NULL,      {grid[0], grid[1]}, .featured = is_first};
  return mam_record_add_variable(ctx, record, field, &output->field);
}

static mam_status describe_measure(mam_context *ctx, const mam_agents_measure *measure, mam_record *record) {
  const mam_node *node = measure->node;
  static const char *const abouts[] = {"first time that %.120s", "%.120s at the end", "peak of %.120s",
                                       "time of the peak of %.120s"};
  const bool is_instant = measure->kind == MAM_AGENTS_FIRST || measure->kind == MAM_AGENTS_PEAK_TIME;
  const bool timed = is_instant && strcmp(record->time_unit, mam_agents_model.time_unit) != 0;
  mam_result result = {node->parent->name, .unit = timed ? record->time_unit : NULL, .is_instant = is_instant,
                       .sampled = true};
  MAM_TRY(mam_text_format(ctx, &result.about, abouts[measure->kind],
                          node->text ? node->text : mam_digits_of(node->number).text));
  for (char *c = (char *)result.about; *c; c++)
    if ((unsigned char)*c < ' ') *c = ' ';
  return mam_record_add_result(ctx, record, result, NULL);
}

static mam_status create(mam_context *ctx, mam_node *settings, mam_record *record, void **instance) {
  mam_agents_spec *spec;
  MAM_ALLOC(ctx, spec, 1);
  MAM_TRY(mam_agents_build(ctx, settings, spec));
  const mam_dimension *grid[2];
  MAM_TRY(mam_record_add_grid(ctx, spec->grid.rows, spec->grid.cols, grid));
  for (size_t i = 0; i < spec->variable_count; i++) MAM_TRY(describe_variable(ctx, spec, grid, i, record));
  mam_agents_output *output = spec->outputs + spec->variable_count;
  MAM_EACH_CHILD (node, mam_node_find(settings, "outputs"))
    MAM_TRY(describe_output(ctx, spec, grid, node, output++, record));
  for (size_t i = 0; i < spec->measure_count; i++) MAM_TRY(describe_measure(ctx, &spec->measures[i], record));
  *instance = spec;
  return MAM_OK;
}

const mam_model mam_agents_model = {
    .name = "agents",
    .summary = "your own Markovian Agent Model, written in the case file",
    .time_unit = "1",
    .keys = keys,
    .starter = mam_agents_starter,
    .create = create,
    .solve = mam_agents_solve,
    .monte_carlo = &mam_agents_monte_carlo,
};
