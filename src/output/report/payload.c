#include "output/report/payload.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

// A power of two near the largest magnitude: dividing by it is exact, and brings any field into float's
// range.
static double scale_of(const double *values, size_t count) {
  double largest = 0;
  for (size_t i = 0; i < count; i++)
    if (isfinite(values[i])) largest = fmax(largest, fabs(values[i]));
  return largest > 0 ? ldexp(1, ilogb(largest)) : 1;
}

static uint64_t bits_of(double value, mam_precision precision) {
  if (precision == MAM_DOUBLE) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
  }
  const float narrow = (float)value;
  uint32_t bits;
  memcpy(&bits, &narrow, sizeof bits);
  return bits;
}

// Writes no padding, which browsers do not need.
static void encode_base64(const double *values, size_t count, mam_precision precision, double scale,
                          char *text) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  uint32_t pending = 0;
  int pending_bits = 0;
  for (size_t i = 0; i < count; i++) {
    uint64_t bits = bits_of(values[i] / scale, precision);
    for (int byte = 0; byte < (int)precision; byte++, bits >>= 8) {
      pending = pending << 8 | (uint32_t)(bits & 0xff);
      for (pending_bits += 8; pending_bits >= 6; pending_bits -= 6)
        *text++ = digits[pending >> (pending_bits - 6) & 63];
    }
  }
  if (pending_bits) *text++ = digits[pending << (6 - pending_bits) & 63];
  *text = '\0';
}

mam_status mam_payload_add_numbers(mam_context *ctx, json_t *parent, const char *key, const double *values,
                                   size_t count, mam_precision precision) {
  const double scale = precision == MAM_SINGLE ? scale_of(values, count) : 1;
  const mam_resource *mark = mam_context_mark(ctx);
  char *text;
  MAM_ALLOC(ctx, text, count * precision * 4 / 3 + 2);
  encode_base64(values, count, precision, scale, text);
  json_t *packed = json_pack("{si,sf,ss}", "bytes", (int)precision, "scale", scale, "base64", text);
  mam_context_rewind(ctx, mark);
  return mam_json_add(ctx, parent, key, packed);
}

mam_status mam_copy_attributes(const mam_dataset *file, int variable, const char *const *pairs,
                               json_t *object) {
  for (; *pairs; pairs += 2) {
    const char *text;
    MAM_TRY(mam_dataset_text(file, variable, pairs[1], &text));
    MAM_TRY(mam_json_add_text(file->ctx, object, pairs[0], text));
  }
  return MAM_OK;
}
