#include "models/agents/spec.h"

mam_status mam_agents_list_add(mam_context *ctx, mam_agents_terms *list, mam_term term) {
  MAM_RESERVE(ctx, list->items, list->count + 1, list->capacity);
  list->items[list->count++] = term;
  return MAM_OK;
}

mam_status mam_agents_split_add(mam_context *ctx, const mam_graph *graph, mam_agents_split *split,
                                mam_term term) {
  return mam_agents_list_add(ctx, graph->vertices[term].is_field ? &split->fields : &split->scalars, term);
}

bool mam_agents_list_has(const mam_agents_terms *list, mam_term term) {
  for (size_t i = 0; i < list->count; i++)
    if (list->items[i] == term) return true;
  return false;
}

double mam_agents_largest_count(const mam_agents_spec *spec) {
  double largest = 0;
  for (size_t i = 0; i < spec->state_count * spec->grid.size; i++)
    largest = mam_max(largest, spec->initial[i]);
  return largest;
}

mam_agents_location mam_agents_locate(const mam_agents_spec *spec, size_t location) {
  mam_agents_location place;
  mam_print(place.text, sizeof place.text, "at row %zu, col %zu", location / spec->grid.cols,
            location % spec->grid.cols);
  return place;
}

mam_digits mam_agents_shown(double value) {
  mam_digits shown;
  if (isfinite(value))
    mam_print(shown.text, sizeof shown.text, value < 0 ? "negative (%.6g)" : "%.6g", value);
  else mam_print(shown.text, sizeof shown.text, "%s", isnan(value) ? "NaN (not a number)" : "infinite");
  return shown;
}
