// The keys of a chip's case.
#ifndef MAM_MODELS_MCSOC_KEYS_H
#define MAM_MODELS_MCSOC_KEYS_H

#include "models/mcsoc/chip.h"

extern const mam_key mam_mcsoc_keys[];

// From settings that were validated against those keys.
mam_status mam_mcsoc_chip_read(mam_context *ctx, mam_node *settings, mam_mcsoc_chip *chip);

#endif
