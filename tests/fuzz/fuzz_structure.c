// Any text, as a reliability network: parsed, and given lifetimes.
#include "fuzz.h"

#include "reliability/structure.h"

static mam_status check_network(mam_context *ctx, const char *text) {
  static const char *const names[] = {"a", "b", "c", "d", "main-bus"};
  const double lifetimes[] = {4, 1, 16, 2, 8};
  const mam_structure *structure;
  MAM_TRY(mam_structure_parse(ctx, text, &(mam_parts){"group", MAM_COUNT(names), names}, &structure));
  size_t last;
  const double lifetime = mam_structure_lifetime(structure, lifetimes, &last);
  fuzz_require(mam_structure_uses(structure, last), "the last part to fail is in the network");
  fuzz_require(mam_structure_waits(structure, last) == (lifetime > lifetimes[last]),
               "only spares start late");
  return MAM_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  mam_context ctx;
  mam_context_open(NULL, 1, &ctx);
  return fuzz_finish(&ctx, check_network(&ctx, fuzz_text(&ctx, data, size)));
}
