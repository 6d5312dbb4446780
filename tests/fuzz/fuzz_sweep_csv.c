// Any bytes, as the CSV of a sweep that `mam report` draws.
#include "fuzz.h"

#include "output/json.h"
#include "output/report/inputs.h"

static mam_status read_sweep(mam_context *ctx, const uint8_t *data, size_t size) {
  const size_t room = size % 2 ? 64 : 1 << 20; // half the inputs must be thinned
  mam_reader *reader;
  json_t *sweep = json_object();
  MAM_TRY(mam_json_own(ctx, sweep, &sweep));
  MAM_TRY(mam_reader_open_bytes(ctx, "input", data, size, &reader));
  MAM_TRY(mam_report_read_sweep(ctx, "input", reader, room, sweep));
  const json_t *first_key = json_array_get(json_object_get(sweep, "keys"), 0);
  fuzz_require(json_array_size(json_object_get(first_key, "levels")) > 0, "a sweep keeps a point");
  const char *text;
  fuzz_require(mam_json_dump(ctx, json_incref(sweep), false, &text) == MAM_OK, "a sweep is valid JSON");
  return MAM_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  mam_context ctx;
  mam_context_open(NULL, 1, &ctx);
  return fuzz_finish(&ctx, read_sweep(&ctx, data, size));
}
