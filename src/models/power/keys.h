// The power model's keys, and which of them each form takes.
#ifndef MAM_MODELS_POWER_KEYS_H
#define MAM_MODELS_POWER_KEYS_H

#include "case/key.h"
#include "case/node.h"

extern const mam_key mam_power_keys[];
// Refuses a key that the case's form, or its kind of trace, has no use for.
mam_status mam_power_refuse_unused(mam_context *ctx, const mam_node *settings);

#endif
