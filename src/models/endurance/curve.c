#include "models/endurance/curve.h"

#include <math.h>

static mam_stored stored_on(const mam_flash *flash, double in_service) {
  const mam_host_load *load = &flash->load;
  const double data = (1 - flash->spare) * load->fill / in_service;
  // Trimmed pages are as good as spare, and the valid ones go as fast as the host writes.
  const double rewritten = data * (1 - load->fixed) * (1 - load->trim);
  return (mam_stored){.valid = {rewritten * load->hot_data, rewritten * (1 - load->hot_data)},
                      .writes = {load->hot_writes, 1 - load->hot_writes},
                      .fixed = data * load->fixed};
}

mam_status mam_endurance_curve_make(mam_context *ctx, const mam_flash *flash, mam_gc_curve *curve,
                                    size_t *evaluations) {
  curve->stored = stored_on(flash, 1);
  curve->free = 1 - curve->stored.fixed - curve->stored.valid[MAM_HOT] - curve->stored.valid[MAM_COLD];
  curve->log_step = log1p(-flash->limit * flash->spare / curve->free) / (MAM_CURVE_NODES - 1);
  mam_stored stored[MAM_CURVE_NODES];
  for (int i = 0; i < MAM_CURVE_NODES; i++)
    stored[i] = stored_on(flash, 1 + curve->free * expm1(i * curve->log_step));
  return mam_endurance_collect(ctx, &flash->collector, MAM_CURVE_NODES, stored, curve->nodes, evaluations);
}

// Amplification goes nearly as a power of the free pages, so it is interpolated between logarithms.
mam_steady mam_endurance_curve_at(const mam_gc_curve *curve, double retired) {
  const double place = fmax(log1p(-retired / curve->free) / curve->log_step, 0);
  const int index = (int)fmin(place, MAM_CURVE_NODES - 2);
  const mam_steady *a = &curve->nodes[index], *b = a + 1;
  const double part = place - index;
  return (mam_steady){.amplification = a->amplification * pow(b->amplification / a->amplification, part),
                      .static_erases = a->static_erases + part * (b->static_erases - a->static_erases),
                      .variation = a->variation + part * (b->variation - a->variation)};
}
