// A block trace as the load on a drive.
#ifndef MAM_MODELS_ENDURANCE_TRACE_LOAD_H
#define MAM_MODELS_ENDURANCE_TRACE_LOAD_H

#include "models/endurance/endurance.h"

// Reads the trace that `keys`, the group `workload`, names, and adds its figures to the record. Sets the rate
// of `flash->load`, and if the trace is to be `replayed` also its script and its padding.
mam_status mam_endurance_load_trace(mam_context *ctx, const mam_node *keys, bool replayed, mam_record *record,
                                    mam_flash *flash);

#endif
