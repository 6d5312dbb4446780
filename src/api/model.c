#include "api/handles.h"
#include "models/custom/custom.h"

static mam_status add_model(mam_context *ctx, mam_registry *registry,
                            const mam_model_definition *definition) {
  MAM_CHECK(ctx, registry->count < MAM_MAX_MODELS, MAM_ERROR_INPUT, "a session holds at most %d models",
            MAM_MAX_MODELS);
  const mam_model *model;
  MAM_TRY(mam_custom_define(ctx, definition, &model));
  for (size_t i = 0; i < registry->count; i++)
    MAM_CHECK(ctx, !mam_text_same(registry->models[i]->name, model->name), MAM_ERROR_INPUT,
              "the name is taken");
  registry->models[registry->count++] = model;
  return MAM_OK;
}

mam_status mam_session_add_model(mam_session *session, const mam_model_definition *definition) {
  const mam_status status = add_model(&session->ctx, &session->registry, definition);
  if (status != MAM_OK)
    mam_prefix_error(&session->ctx, "model %.60s", definition->name ? definition->name : "");
  return status;
}
