// One run of one case: what every command is made of.
#ifndef MAM_STUDY_RUN_H
#define MAM_STUDY_RUN_H

#include "case/parse.h"
#include "models/model.h"
#include "models/registry.h"
#include "output/staged.h"

typedef struct mam_run {
  const mam_model *model;
  mam_node *settings; // validated
  mam_record *record;
  void *instance;
} mam_run;

typedef enum mam_detail { MAM_RESULTS_ONLY, MAM_WITH_TOTALS, MAM_WITH_FIELDS } mam_detail;

// Validates a copy of `tree`, and fills `model` and `settings` alone.
mam_status mam_run_validate(mam_context *ctx, const mam_registry *registry, const mam_node *tree,
                            mam_run *run);
// Also creates its model. Everything lives on the context.
mam_status mam_run_create(mam_context *ctx, const mam_registry *registry, const mam_node *tree,
                          mam_detail detail, mam_run *run);
// Solves it, and adds the time taken to the record's.
mam_status mam_run_solve(mam_context *ctx, mam_run *run);

// Stages an output, after refusing one that is a source of the case or a file that the case names.
mam_status mam_run_stage(mam_context *ctx, const mam_run *run, const mam_sources *sources, const char *path,
                         mam_staged **file);

struct mam_sample {
  const mam_record *record;
  double time;
};

// The netCDF and CSV files and the sample handler of one record.
typedef struct mam_delivery {
  mam_staged *netcdf, *csv;
} mam_delivery;

// Attaches `outputs`, which may be NULL, to `record`: the run's own, or one that a study fills.
mam_status mam_delivery_open(mam_context *ctx, const mam_run *run, const mam_sources *sources,
                             const mam_outputs *outputs, mam_record *record, mam_delivery *delivery);
// Finishes the record and puts the files in place.
mam_status mam_delivery_commit(mam_context *ctx, mam_record *record, const mam_delivery *delivery);

#endif
