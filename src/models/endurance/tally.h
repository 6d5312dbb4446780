// The state of a drive in a few numbers, and the results and totals that follow from it. The mean field and
// the simulator both report through here.
#ifndef MAM_MODELS_ENDURANCE_TALLY_H
#define MAM_MODELS_ENDURANCE_TALLY_H

#include "models/endurance/flash.h"

typedef struct mam_tally {
  double written, programmed, leveled; // in raw capacities: by the host, by host and collector, by leveling
  double retired;                      // a share of all blocks
  double mean, deviation;              // of the erase counts of the blocks in service
} mam_tally;

enum { MAM_ENDURANCE_RESULTS = 8, MAM_ENDURANCE_TOTALS = 5 };
extern const mam_result mam_endurance_results[MAM_ENDURANCE_RESULTS];
extern const mam_variable mam_endurance_totals[MAM_ENDURANCE_TOTALS];

// `amplification` is the collector's on the new drive, and `last` is where the run ended.
void mam_endurance_fill_results(const mam_flash *flash, double amplification, const mam_tally *last,
                                bool failed, double *results);
// `before` is the sample before, or NULL for the first.
void mam_endurance_fill_totals(const mam_flash *flash, double amplification, const mam_tally *before,
                               const mam_tally *now, double *totals);

#endif
