#include "models/registry.h"

extern const mam_model mam_mcsoc_model, mam_ssd_model, mam_agents_model, mam_redundancy_model,
    mam_power_model, mam_endurance_model;

mam_registry mam_registry_built_in(void) {
  const mam_model *const models[] = {&mam_mcsoc_model,      &mam_ssd_model,   &mam_agents_model,
                                     &mam_redundancy_model, &mam_power_model, &mam_endurance_model};
  mam_registry registry = {0};
  for (size_t i = 0; i < MAM_COUNT(models); i++) registry.models[registry.count++] = models[i];
  return registry;
}

mam_status mam_registry_find(mam_context *ctx, const mam_registry *registry, const char *name,
                             const mam_model **model) {
  for (size_t i = 0; name && i < registry->count; i++) {
    *model = registry->models[i];
    if (mam_text_same(name, (*model)->name)) return MAM_OK;
  }
  mam_buffer text = {.ctx = ctx};
  mam_suggestion suggestion = {.typed = name ? name : ""};
  if (name) mam_buffer_print(&text, "unknown model \"%.60s\"; ", name);
  mam_buffer_add(&text, "expected one of");
  for (size_t i = 0; i < registry->count; i++) {
    mam_buffer_print(&text, "%s %s", i ? "," : "", registry->models[i]->name);
    mam_suggestion_offer(&suggestion, registry->models[i]->name);
  }
  if (suggestion.close) mam_buffer_print(&text, "; did you mean \"%s\"?", suggestion.best);
  MAM_TRY(text.status);
  return MAM_FAIL(ctx, MAM_ERROR_INPUT, "%s", text.text);
}
