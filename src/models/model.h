// The model interface: a table of keys and a table of functions. Nothing outside src/models knows more of a
// model.
#ifndef MAM_MODELS_MODEL_H
#define MAM_MODELS_MODEL_H

#include "case/key.h"
#include "numerics/random.h"
#include "record/record.h"

#include <mam/proposal.h>

// What one trial of the stochastic system gives. All values start as NaN.
typedef struct mam_trial {
  double *results;     // the values of the `sampled` results, in the record's order
  size_t sample_count; // 0 if no series is wanted
  const double *times; // those of the mean field's samples
  double *totals;      // [sample][`sampled` total, in the record's order]
} mam_trial;

// The stochastic system that a model's mean field approximates.
typedef struct mam_monte_carlo {
  size_t default_trials;
  // Makes one thread's scratch space on that thread's context. The instance has been solved, and is shared.
  mam_status (*open)(mam_context *ctx, const void *instance, void **worker);
  // The outcome must depend on `random` alone, not on earlier trials.
  mam_status (*trial)(mam_context *ctx, void *worker, mam_random *random, mam_trial *trial);

  // Optional, for trials that can do without the mean field: it is called even if that failed, and leaves
  // NaN. It may add `sampled` results, and replace `*instance` for the trials. `*end` is the time of the last
  // sample.
  mam_status (*prepare)(mam_context *ctx, mam_record *record, void **instance, double *end);
  // Optional: notes or warns of what the results of all trials show.
  void (*review)(mam_context *ctx, const void *instance, mam_record *simulated, uint64_t trials);
} mam_monte_carlo;

// One of many independent jobs. It runs on a child context and fills its own `output`.
typedef mam_status mam_job_body(mam_context *ctx, const void *data, size_t index, void *output);

// What `mam optimize` lends to a model. Its options are the model's own keys, under `optimize`.
typedef struct mam_search mam_search;
struct mam_search {
  mam_node *settings; // a validated copy, for the model to edit into the best case; the study then runs that
  mam_record *record; // for notes, and for results and JSON members beside those of the best case
  uint64_t seed;
  // Runs `count` jobs over threads and ranks; every rank gets all `count * output_size` bytes of `outputs`.
  mam_status (*map)(mam_context *ctx, const mam_search *search, size_t count, mam_job_body *body,
                    const void *data, size_t output_size, void *outputs);
  // Validates a copy of `settings` and solves it, with no samples. Safe inside a job.
  mam_status (*evaluate)(mam_context *ctx, const mam_search *search, const mam_node *settings,
                         const mam_record **solved);
  void *study;
};

// A case that a model writes for the user's files.
typedef struct mam_proposal {
  const char *text, *summary;
  size_t guess_count;
  char guesses[16][160]; // each is marked in the text too
} mam_proposal;

typedef struct mam_model {
  const char *name, *summary;
  const char *time_unit;
  const mam_key *keys;
  const char *starter; // what `mam new` prints

  // Checks what the table of keys cannot, and describes variables and results. `mam check` stops after this,
  // so it refuses all bad input and leaves heavy work to `solve`. It may add derived defaults to `settings`.
  mam_status (*create)(mam_context *ctx, mam_node *settings, mam_record *record, void **instance);
  // Fills the results, and sends samples if the record wants them. Results do not depend on whether it does.
  mam_status (*solve)(mam_context *ctx, void *instance, mam_record *record);

  const mam_monte_carlo *monte_carlo;                                           // optional
  mam_status (*optimize)(mam_context *ctx, void *instance, mam_search *search); // optional; after `create`
  mam_status (*propose)(mam_context *ctx, const mam_proposal_options *options,
                        mam_proposal *made); // optional
  void *data;                                // optional: what `*instance` holds when `create` is called
} mam_model;

#endif
