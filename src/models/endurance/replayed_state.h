// The steady state of collection by replay, for the workloads that the mean field cannot describe.
#ifndef MAM_MODELS_ENDURANCE_REPLAYED_STATE_H
#define MAM_MODELS_ENDURANCE_REPLAYED_STATE_H

#include "models/endurance/steady_state.h"

// The seed is fixed, so the table repeats. `evaluations` grows by the blocks collected while measuring.
mam_status mam_endurance_tabulate_by_replay(mam_context *ctx, const mam_flash *flash, bool drifts,
                                            mam_steady_table *table, size_t *evaluations);
// Moves a table by `part` of the way to another one of the same drive.
void mam_endurance_blend_tables(mam_steady_table *table, const mam_steady_table *other, double part);

#endif
