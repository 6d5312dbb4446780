// The `endurance` model: a drive and its workload as a case describes them, and what is reported of it.
#ifndef MAM_MODELS_ENDURANCE_ENDURANCE_H
#define MAM_MODELS_ENDURANCE_ENDURANCE_H

#include "kernels/collection.h"
#include "kernels/leveling.h"
#include "models/model.h"
#include "reliability/lifetime.h"

typedef struct mam_collector {
  mam_gc_policy policy;
  size_t choices; // blocks sampled for a victim; 1 for random
  size_t pages;   // of a block
  bool separate;  // hot and cold data have a write frontier each
  bool in_place;  // an erased block is the next to be written, so it takes back its own data
} mam_collector;

// A uniform workload has hot data alone.
enum { MAM_HOT, MAM_COLD, MAM_TEMPERATURES };

typedef struct mam_host_load {
  double rate;                 // bytes a year
  double fill;                 // the share of the capacity that is in use
  double fixed;                // the share of that which is static
  double hot_writes, hot_data; // of the rest; both 1 if it is uniform
  double trim;                 // the share of the rest that lies trimmed
} mam_host_load;

typedef struct mam_flash {
  double capacity, page; // bytes
  double spare;          // (raw - capacity) / raw
  double warranty;       // years
  mam_collector collector;
  mam_host_load load;

  mam_lifetime distribution;
  bool exact_life; // in place of the distribution, every block lasts `scale` cycles
  double scale;    // cycles to a unit of the distribution's age
  double limit;    // the share of the spare area whose loss ends the drive's life
  mam_leveling leveling;
  size_t gap; // cycles

  double end;              // years; INFINITY to run until the drive fails
  size_t simulated_blocks; // of the Monte Carlo; 0 leaves the choice to it
} mam_flash;

// Fills `flash->load` from the keys, and from the trace for the rest. A trace's figures go into the record.
mam_status mam_endurance_read_load(mam_context *ctx, mam_node *settings, mam_record *record,
                                   mam_flash *flash);

static inline double mam_flash_raw_bytes(const mam_flash *flash) {
  return flash->capacity / (1 - flash->spare);
}

// Inside the model, time counts the host's writes in raw capacities. This is one such unit, in years.
static inline double mam_flash_years(const mam_flash *flash) {
  return mam_flash_raw_bytes(flash) / flash->load.rate;
}

// The mean field and the Monte Carlo both report through these.
typedef struct mam_counters {
  double written, programmed, leveled; // in raw capacities: by the host, by host and collector, by leveling
  double retired;                      // a share of all blocks
  double mean, deviation;              // of the erase counts of the blocks in service
} mam_counters;

enum { MAM_ENDURANCE_RESULTS = 8, MAM_ENDURANCE_TOTALS = 5 };
extern const mam_result mam_endurance_results[MAM_ENDURANCE_RESULTS];
extern const mam_variable mam_endurance_totals[MAM_ENDURANCE_TOTALS];

// `amplification` is the collector's on the new drive, and `last` is where the run ended.
void mam_endurance_fill_results(const mam_flash *flash, double amplification, const mam_counters *last,
                                bool failed, double *results);
// `before` is the sample before, or NULL for the first.
void mam_endurance_fill_totals(const mam_flash *flash, double amplification, const mam_counters *before,
                               const mam_counters *now, double *totals);

enum { MAM_WEAR_CLASSES = 100 };

typedef struct mam_endurance {
  mam_flash flash;
  mam_result *results[MAM_ENDURANCE_RESULTS];
  mam_variable *totals[MAM_ENDURANCE_TOTALS], *wear, *final_wear;
  double erases[MAM_WEAR_CLASSES]; // the middle of each class of the wear distribution
} mam_endurance;

mam_status mam_endurance_solve(mam_context *ctx, void *instance, mam_record *record);
extern const mam_model mam_endurance_model;
extern const mam_monte_carlo mam_endurance_monte_carlo;

#endif
