#include "models/agents/build.h"

#include "solver/driver.h"

enum { LEAST_STEPS = 200, SMALL_MODEL = 1000 };

// While nothing much moves, one step could leap over a smooth pulse, or over a short spell in which a
// condition holds. For conditions alone the further steps are taken only where they cost next to nothing.
static void limit_steps(const mam_agents_builder *b, size_t first_condition) {
  mam_agents_spec *spec = b->spec;
  unsigned watched_uses = 0;
  for (size_t i = 0; i < b->watched.count; i++) {
    const unsigned uses = b->graph->vertices[b->watched.items[i]].uses;
    spec->uses |= uses;
    if (i >= first_condition && spec->unknowns <= SMALL_MODEL) watched_uses |= uses;
  }
  const double given = mam_node_number(spec->settings, "solver.max_step"), fine = spec->end / LEAST_STEPS;
  const bool rates_leap = (spec->uses & MAM_USES_TIME) || b->has_thresholds;
  spec->max_step = !isnan(given) ? given : rates_leap || watched_uses ? fine : 0;
  // In a simulation the states stand still during a step.
  spec->max_trial_step =
      !isnan(given) || rates_leap || (watched_uses & MAM_AGENTS_USES_REWARD) ? spec->max_step : 0;
}

static mam_status build_outputs(mam_agents_builder *b) {
  mam_agents_spec *spec = b->spec;
  const mam_node *outputs = mam_node_find(spec->settings, "outputs");
  MAM_ALLOC(b->ctx, spec->outputs, spec->variable_count + (outputs ? outputs->count : 0));
  for (size_t i = 0; i < spec->variable_count; i++)
    spec->outputs[spec->output_count++].term = spec->variables[i].value;
  MAM_EACH_CHILD (node, outputs) {
    MAM_TRY(mam_agents_check_name(b->ctx, node));
    MAM_TRY(mam_agents_compile(b->names, NULL, node, &spec->outputs[spec->output_count++].term));
  }
  return MAM_OK;
}

mam_status mam_agents_build(mam_context *ctx, const mam_node *settings, mam_agents_spec *spec) {
  const mam_plan plan = mam_plan_read(settings, &(mam_record){0});
  *spec = (mam_agents_spec){settings, .accuracy = plan.accuracy, .end = plan.end};
  const mam_space space = {mam_node_count(settings, "grid.rows"), mam_node_count(settings, "grid.cols"),
                           mam_node_flag(settings, "grid.wrap")};
  MAM_TRY(mam_grid_make(ctx, settings, "grid", space.rows, space.cols, space.wrap, &spec->grid));
  MAM_TRY(mam_graph_open(ctx, space, &spec->graph));

  mam_agents_builder builder = {ctx, spec, &spec->graph};
  MAM_TRY(mam_agents_names_collect(ctx, spec, &builder.names));
  MAM_TRY(mam_agents_build_classes(&builder));
  const size_t first_condition = builder.watched.count;
  MAM_TRY(mam_agents_build_events(&builder));
  MAM_TRY(mam_agents_build_margins(&builder, first_condition));
  MAM_TRY(build_outputs(&builder));
  MAM_TRY(mam_agents_names_finish(builder.names));
  MAM_TRY(spec->graph.status);

  for (size_t i = 0; i < spec->measure_count; i++)
    if (spec->measures[i].kind >= MAM_AGENTS_PEAK)
      MAM_TRY(mam_agents_list_add(ctx, &builder.watched, spec->measures[i].term));
  limit_steps(&builder, first_condition);
  return mam_jumps_find(ctx, &spec->graph, builder.watched.items, builder.watched.count, &spec->jumps);
}
