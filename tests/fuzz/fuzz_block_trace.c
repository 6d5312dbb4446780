// Any bytes, as a block trace of any format.
#include "fuzz.h"

#include "models/endurance/trace.h"

#include <math.h>

static bool is_share(double value) {
  return value >= 0 && value <= 1 + 1e-9;
}

static mam_status read_trace(mam_context *ctx, const uint8_t *data, size_t size) {
  const mam_trace_query query = {.device = size % 4 ? NULL : "0", .page = 4096, .room = 1e9};
  mam_reader *reader;
  mam_block_trace trace;
  MAM_TRY(mam_reader_open_bytes(ctx, "input", data, size, &reader));
  MAM_TRY(mam_endurance_read_trace(ctx, reader, &query, &trace));
  fuzz_require(trace.ticks >= 0 && trace.writes <= trace.requests, "the requests add up");
  if (trace.writes == 0) return MAM_OK;
  fuzz_require(trace.bytes > 0 && trace.footprint > 0 && trace.footprint <= trace.touched,
               "the footprint is among the pages written");
  fuzz_require(trace.active > 0 && isfinite(trace.active), "some data is rewritten");
  fuzz_require(is_share(trace.sequential) && is_share(trace.busiest) && is_share(trace.hot_writes) &&
                   is_share(trace.hot_data) && is_share(trace.trim),
               "a share lies between 0 and 1");
  return MAM_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  mam_context ctx;
  mam_context_open(NULL, 1, &ctx);
  return fuzz_finish(&ctx, read_trace(&ctx, data, size));
}
