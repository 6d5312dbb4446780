// The `ssd` model: wear of the blocks of a flash drive. Times are in days and amounts in pages.
#ifndef MAM_MODELS_SSD_SSD_H
#define MAM_MODELS_SSD_SSD_H

#include "case/formula.h"
#include "models/model.h"
#include "solver/driver.h"

// In the order of the keys' choices.
typedef enum ssd_allocation { SSD_FIRST_FIT, SSD_LEAST_WORN, SSD_EVEN } ssd_allocation;
typedef enum ssd_swap { SSD_REMAP, SSD_CONTENTS } ssd_swap;

// In the order of the record.
enum {
  SSD_WEAR_OUT,
  SSD_FULL,
  SSD_PAGES_ACCEPTED,
  SSD_PAGES_REFUSED,
  SSD_LEAST_AGE,
  SSD_MOST_AGE,
  SSD_AGE_VARIATION,
  SSD_VARIATION_AT_WEAR_OUT,
  SSD_RESULTS
};

// In the order of the record, after one for each class. Those up to SSD_AGE are fields too.
enum {
  SSD_EMPTY,
  SSD_DIRTY,
  SSD_FAILED,
  SSD_AGE,
  SSD_ACCEPTED,
  SSD_REFUSED,
  SSD_LOST,
  SSD_AGE_MIN,
  SSD_AGE_MAX,
  SSD_AGE_CV,
  SSD_TOTALS,
  SSD_FIELDS = SSD_AGE + 1
};

typedef struct ssd_rate {
  const mam_node *key;
  const mam_formula *formula;
  double most;
} ssd_rate;

typedef struct ssd_model {
  size_t blocks, classes;
  double pages; // of a block
  ssd_allocation allocation;
  ssd_rate *rates; // each class's write, then each class's delete
  double shape, scale;
  double tolerated; // failed pages that the drive survives
  double gc_period, threshold;
  double leveling_period; // INFINITY for none
  size_t pairs;           // of blocks that one leveling exchanges
  ssd_swap swap;

  mam_plan plan;   // where the case states no end, solving sets it
  bool open_ended; // the run stops at the first collection after both `wear_out` and `full`
  double horizon;  // or here
  size_t samples;  // whether or not they are wanted

  mam_result *results[SSD_RESULTS];
  mam_variable **fields, **totals;
} ssd_model;

mam_status mam_ssd_solve(mam_context *ctx, void *instance, mam_record *record);
extern const mam_monte_carlo mam_ssd_monte_carlo;
extern const mam_model mam_ssd_model;

#endif
