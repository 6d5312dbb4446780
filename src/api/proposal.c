#include <mam/proposal.h>

#include "api/handles.h"

#include <stdlib.h>
#include <string.h>

// Nobody is handed a case that `mam check` would refuse.
static mam_status check(mam_context *ctx, const mam_registry *registry, const char *text) {
  mam_sources sources = {0};
  mam_node *tree;
  mam_run run;
  MAM_TRY(mam_parse_bytes(ctx, text, strlen(text), &sources, &tree));
  return mam_run_create(ctx, registry, tree, MAM_RESULTS_ONLY, &run);
}

static mam_status propose(mam_context *ctx, const mam_registry *registry, const char *name,
                          const mam_proposal_options *options, char **text, char **summary) {
  const mam_model *model;
  MAM_TRY(mam_registry_find(ctx, registry, name, &model));
  MAM_CHECK(ctx, model->propose, MAM_ERROR_INPUT, "%s proposes no case for a floorplan; mcsoc does",
            model->name);
  MAM_CHECK(ctx, options && options->floorplan, MAM_ERROR_INPUT, "a proposal needs --floorplan");
  MAM_CHECK(ctx, options->power || !options->idle, MAM_ERROR_INPUT,
            "--idle needs --power, a trace with all cores working");
  mam_proposal *proposal;
  MAM_ALLOC(ctx, proposal, 1);
  ctx->quiet = true; // the check reads the files again, and gives their warnings
  MAM_TRY(model->propose(ctx, options, proposal));
  ctx->quiet = false;
  const mam_status status = check(ctx, registry, proposal->text);
  if (status != MAM_OK) return mam_prefix_error(ctx, "the proposed case would not run"), status;
  for (size_t k = 0; k < proposal->guess_count; k++) mam_warn(ctx, "guess: %s", proposal->guesses[k]);
  MAM_TRY(mam_call_export(ctx, proposal->summary, summary));
  return mam_call_export(ctx, proposal->text, text);
}

mam_status mam_model_propose(mam_session *session, const char *model, const mam_proposal_options *options,
                             char **text, char **summary) {
  mam_context ctx;
  mam_call_begin(session, &ctx);
  *text = *summary = NULL;
  const mam_status status = propose(&ctx, &session->registry, model, options, text, summary);
  if (status != MAM_OK) {
    free(*summary);
    *summary = NULL;
  }
  return mam_call_end(session, &ctx, status);
}
