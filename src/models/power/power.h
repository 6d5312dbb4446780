// What the files of the power model share. Either form finds each part's usage; the lifetime follows from it.
#ifndef MAM_MODELS_POWER_POWER_H
#define MAM_MODELS_POWER_POWER_H

#include "models/model.h"
#include "models/power/renewal.h"
#include "reliability/structure.h"

// K. Anything hotter comes from a slip in units.
#define MAM_POWER_HOTTEST 1000.0

// A core of the statistical form, or a unit of a trace.
typedef struct mam_power_part {
  const char *name;
  const mam_power_core *core; // NULL unless the case describes one
  size_t spares;
  double utilization; // at the fastest level, if it has a core
  mam_power_usage usage;
  double peak_kelvin, mean_kelvin, cycles; // the last two of a trace only
  // The Weibull law that stands for all its mechanisms, without its spares.
  double mttf, shape, wear_rate;
  // If all mechanisms have one shape: its curve with its spares, at a wear rate of 1.
  const mam_survival *with_spares;
} mam_power_part;

typedef struct mam_power {
  const mam_node *settings;
  mam_mechanisms mechanisms;
  size_t core_count, part_count;
  mam_power_core *cores;
  mam_power_part *parts;
  const char *const *names; // of the parts
  const mam_dimension *part_dimension;
  const mam_structure *structure;
  struct mam_power_trace *trace; // NULL in the statistical form
  bool knows_power, knows_delay;
} mam_power;

extern const mam_key mam_power_keys[];
extern const mam_monte_carlo mam_power_monte_carlo;
extern const mam_model mam_power_model;

// ---- model.c

// Makes the parts, and the dimension that lists them.
mam_status mam_power_name_parts(mam_context *ctx, mam_power *power, size_t count, const char *const *names);

// Fails if a rate has overflowed.
mam_status mam_power_check_rates(mam_context *ctx, const mam_power *power, size_t part,
                                 const mam_power_usage *usage);
// Refuses any of `paths` that is there.
mam_status mam_power_refuse(mam_context *ctx, const mam_node *from, const char *const *paths,
                            const char *reason);
#define MAM_POWER_PATHS(...) ((const char *const[]){__VA_ARGS__, NULL})
// Reads `thermal` and fills in its defaults. `core` is the member of `cores` that may override it, or NULL.
mam_status mam_power_read_lump(mam_context *ctx, mam_node *settings, const mam_node *core,
                               mam_power_lump *lump);

// ---- life.c

// Call once, before any curve is asked for.
mam_status mam_power_life_prepare(mam_context *ctx, mam_power *power);
// The system's curve, if its parts were `parts`.
mam_status mam_power_life(mam_context *ctx, const mam_power *power, const mam_power_part *parts,
                          const mam_survival **life);
mam_status mam_power_mttf(mam_context *ctx, const mam_power *power, const mam_power_part *parts,
                          double *mttf);
// The system's mean life if one of the mechanisms acted alone.
mam_status mam_power_mttf_under(mam_context *ctx, const mam_power *power, size_t mechanism, double *mttf);
// The chance that a part, without its spares, lasts `time`.
double mam_power_part_survival(const mam_power *power, const mam_power_part *part, double time);
// Fills its mttf, shape and wear rate.
mam_status mam_power_part_fit(mam_context *ctx, const mam_power *power, mam_power_part *part);

// ---- results.c

mam_status mam_power_describe(mam_context *ctx, const mam_power *power, mam_record *record);
mam_status mam_power_report(mam_context *ctx, const mam_power *power, mam_record *record);
// What the new system draws for a part that uses `in_service` watts when it serves, with its spares.
double mam_power_drawn(const mam_power *power, size_t part, double in_service);
// The parts whose figures are the system's.
typedef struct mam_power_extremes {
  size_t stalled, delayed, hot;
} mam_power_extremes;
mam_power_extremes mam_power_extremes_of(const mam_power *power);

// ---- listing.c

mam_status mam_power_list_parts(mam_context *ctx, const mam_power *power, mam_record *record);
mam_status mam_power_list_policies(mam_context *ctx, size_t count, const mam_power_core *cores,
                                   mam_record *record);

// ---- optimize.c

mam_status mam_power_optimize(mam_context *ctx, void *instance, mam_search *search);

#endif
