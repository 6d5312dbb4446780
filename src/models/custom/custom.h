// The adapter from a program's own definition (mam/model.h) to the model interface.
#ifndef MAM_MODELS_CUSTOM_CUSTOM_H
#define MAM_MODELS_CUSTOM_CUSTOM_H

#include "models/model.h"

#include <mam/model.h>

// A checked definition, with the lengths of its lists.
typedef struct mam_custom {
  mam_model_definition definition;
  size_t variables, parameters, events;
} mam_custom;

mam_status mam_custom_define(mam_context *ctx, const mam_model_definition *definition,
                             const mam_model **model);

mam_status mam_custom_create(mam_context *ctx, mam_node *settings, mam_record *record, void **instance);
mam_status mam_custom_solve(mam_context *ctx, void *instance, mam_record *record);

#endif
