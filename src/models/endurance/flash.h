// A drive and its workload, as a case describes them.
#ifndef MAM_MODELS_ENDURANCE_FLASH_H
#define MAM_MODELS_ENDURANCE_FLASH_H

#include "case/key.h"
#include "models/endurance/collector.h"
#include "record/record.h"
#include "reliability/lifetime.h"

// In the order of the choices of `leveling.policy`.
typedef enum mam_leveling { MAM_LEVELING_NONE, MAM_LEVELING_DYNAMIC, MAM_LEVELING_STATIC } mam_leveling;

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
  bool exact_life; // in place of the law, every block lasts `scale` cycles
  double scale;    // cycles to a unit of the law's age
  double limit;    // the share of the spare area whose loss ends the drive's life
  mam_leveling leveling;
  size_t gap; // cycles

  double end;              // years; INFINITY to run until the drive fails
  size_t simulated_blocks; // of the Monte Carlo; 0 leaves the choice to it
} mam_flash;

extern const mam_key mam_endurance_keys[];

// Reads all but `load`, and adds the defaults that depend on other keys to `settings`.
mam_status mam_endurance_read(mam_context *ctx, mam_node *settings, mam_flash *flash);

static inline double mam_flash_raw_bytes(const mam_flash *flash) {
  return flash->capacity / (1 - flash->spare);
}

// Inside the model, time counts the host's writes in raw capacities. This is one such unit, in years.
static inline double mam_flash_years(const mam_flash *flash) {
  return mam_flash_raw_bytes(flash) / flash->load.rate;
}

#endif
