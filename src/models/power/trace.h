// The trace form: utilization, through a policy to power, to temperature, to wear. The file is read twice, a
// block of rows at a time: once for its length and mean power, and once for its wear.
#ifndef MAM_MODELS_POWER_TRACE_H
#define MAM_MODELS_POWER_TRACE_H

#include "models/power/manager.h"
#include "models/power/power.h"
#include "thermal/network.h"
#include "thermal/trace.h"

// Where the user's file joins the chain.
typedef enum mam_power_entry {
  MAM_FROM_UTILIZATION,
  MAM_FROM_POWER,
  MAM_FROM_TEMPERATURE,
  MAM_FROM_STEADY,
} mam_power_entry;

// Arrays are [row][part].
typedef struct mam_power_block {
  size_t first, rows;
  double *power, *kelvin;
  double *factors[MAM_MECHANISM_KINDS]; // of the rates
  double *rates[MAM_MECHANISM_KINDS];   // a year
} mam_power_block;

typedef struct mam_power_trace {
  mam_power_entry entry;
  const char *path;
  mam_trace_kind kind;
  double interval; // s
  size_t window;   // rows
  bool repeats;
  mam_stress stress; // where no core tells it
  double full_power; // W; NaN unless current follows power
  const mam_floorplan *floorplan;
  const mam_network *network; // NULL where each part is a lump
  mam_power_lump *lumps;      // [part]
  const double *steady;       // [part], K
  size_t column_count;
  const char **column_names;
  size_t *column_parts;
  double *fixed_power; // [part]; NaN for one with a column

  // From the first reading.
  size_t rows;
  double *mean_power; // [part]

  struct mam_power_series *series; // NULL if nobody wants them
} mam_power_trace;

// ---- trace_settings.c

// Also names the parts.
mam_status mam_power_trace_create(mam_context *ctx, mam_node *settings, mam_power *power);

// ---- feed.c: the file as blocks of power or temperature

typedef struct mam_power_feed {
  const mam_power *power;
  mam_trace *file;
  size_t capacity;             // rows of a block
  double *loads;               // [row][part]
  mam_power_manager *managers; // [part]
  mam_power_block block;
} mam_power_feed;

mam_status mam_power_feed_open(mam_context *ctx, const mam_power *power, mam_power_feed *feed);
// Fills the block's factors, and its power or its temperatures. The last block has no rows.
mam_status mam_power_feed_next(mam_context *ctx, mam_power_feed *feed);
// The first reading, which also finds every fault of the file.
mam_status mam_power_feed_survey(mam_context *ctx, const mam_power *power);

// ---- wear.c

mam_status mam_power_trace_solve(mam_context *ctx, mam_power *power, mam_record *record);

// ---- series.c: the trace, thinned for a result file

mam_status mam_power_series_describe(mam_context *ctx, const mam_power *power, mam_record *record);
void mam_power_series_add(const mam_power *power, const mam_power_block *block);
// `unplaced` is the rate of thermal cycling, by part, that belongs to the trace as a whole.
void mam_power_series_finish(const mam_power *power, const double *unplaced);

#endif
