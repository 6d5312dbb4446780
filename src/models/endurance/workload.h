// The host's load on a drive: what the case states, and what its trace shows for the rest.
#ifndef MAM_MODELS_ENDURANCE_WORKLOAD_H
#define MAM_MODELS_ENDURANCE_WORKLOAD_H

#include "models/endurance/flash.h"

// Fills `flash->load`. A trace's figures are added to the record's results and notes.
mam_status mam_endurance_read_load(mam_context *ctx, mam_node *settings, mam_record *record,
                                   mam_flash *flash);

#endif
