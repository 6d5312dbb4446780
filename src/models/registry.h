// The models that a session knows.
#ifndef MAM_MODELS_REGISTRY_H
#define MAM_MODELS_REGISTRY_H

#include "models/model.h"

enum { MAM_MAX_MODELS = 64 };

typedef struct mam_registry {
  const mam_model *models[MAM_MAX_MODELS];
  size_t count;
} mam_registry;

mam_registry mam_registry_built_in(void);
// In any letter case. The error lists the known models.
mam_status mam_registry_find(mam_context *ctx, const mam_registry *registry, const char *name,
                             const mam_model **model);

#endif
