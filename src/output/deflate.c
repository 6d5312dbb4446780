// Shuffling makes eight planes, one for each byte of a double. Those of the last digits are often noise, on
// which a compressor spends most of its time and gains nothing, so they go into deflate's stored blocks (RFC
// 1951, 3.2.4). ISA-L compresses the others.
#include "output/deflate.h"

#include "base/library.h"

#include <isa-l/igzip_lib.h>
#include <stdint.h>
#include <string.h>

#define ISAL_FUNCTIONS(F) F(isal_deflate_stateless_init) F(isal_deflate_stateless) F(isal_adler32)

typedef struct isal_functions {
  ISAL_FUNCTIONS(MAM_FUNCTION_POINTER)
} isal_functions;

static const mam_library isal_library = {MAM_ISAL_LIBRARY, ISAL_FUNCTIONS(MAM_FUNCTION_NAME)};

enum { PLANES = sizeof(double), STORED_BYTES = UINT16_MAX, STORED_HEADER = 5, FRAME_BYTES = 16 };
enum { LEVEL = 1, LEVEL_BYTES = ISAL_DEF_LVL1_DEFAULT, PROBES = 256 };

struct mam_deflater {
  isal_functions isal;
  struct isal_zstream *stream;
  uint8_t *workspace, *planes, *packed;
};

mam_status mam_deflater_create(mam_context *ctx, size_t count, mam_deflater **deflater) {
  MAM_ALLOC(ctx, *deflater, 1);
  mam_deflater *made = *deflater;
  MAM_ALLOC(ctx, made->stream, 1);
  MAM_ALLOC(ctx, made->workspace, LEVEL_BYTES);
  MAM_ALLOC(ctx, made->planes, PLANES * count);
  MAM_ALLOC(ctx, made->packed, PLANES * count);
  return mam_library_load(ctx, &isal_library, "writing a netCDF file", &made->isal);
}

size_t mam_deflate_bound(size_t count) {
  return FRAME_BYTES + PLANES * (count + STORED_HEADER * (count / STORED_BYTES + 1));
}

static void shuffle(const uint8_t *restrict bytes, size_t count, uint8_t *restrict planes) {
#pragma omp simd
  for (size_t i = 0; i < count; i++)
    for (size_t plane = 0; plane < PLANES; plane++) planes[plane * count + i] = bytes[i * PLANES + plane];
}

// Gives the length of deflate blocks that end on a byte, or 0 if they would not save a thirty-second.
static size_t pack(mam_deflater *self, uint8_t *plane, size_t count, uint8_t *packed) {
  struct isal_zstream *stream = self->stream;
  self->isal.isal_deflate_stateless_init(stream);
  stream->level = LEVEL;
  stream->level_buf = self->workspace;
  stream->level_buf_size = LEVEL_BYTES;
  stream->flush = FULL_FLUSH;
  stream->next_in = plane;
  stream->avail_in = (uint32_t)count;
  stream->next_out = packed;
  stream->avail_out = (uint32_t)(count - count / 32);
  return self->isal.isal_deflate_stateless(stream) == COMP_OK ? stream->total_out : 0;
}

// Of 256 random bytes, about 162 differ, with a standard deviation of 5.
static bool looks_random(const uint8_t *plane, size_t count) {
  bool seen[UINT8_MAX + 1] = {false};
  size_t distinct = 0;
  for (size_t i = 0; i < PROBES; i++) {
    const uint8_t byte = plane[i * count / PROBES];
    distinct += !seen[byte];
    seen[byte] = true;
  }
  return distinct > 145;
}

static uint8_t *put_stored_header(uint8_t *at, bool is_last, size_t length) {
  const uint8_t header[STORED_HEADER] = {is_last, (uint8_t)length, (uint8_t)(length >> 8), (uint8_t)~length,
                                         (uint8_t)(~length >> 8)};
  return mempcpy(at, header, sizeof header);
}

static uint8_t *put_stored(uint8_t *at, const uint8_t *bytes, size_t count) {
  for (size_t done = 0; done < count; done += STORED_BYTES) {
    const size_t length = count - done < STORED_BYTES ? count - done : STORED_BYTES;
    at = mempcpy(put_stored_header(at, false, length), bytes + done, length);
  }
  return at;
}

size_t mam_deflate(mam_deflater *deflater, const double *values, size_t count, unsigned char *stream) {
  shuffle((const uint8_t *)values, count, deflater->planes);

  // From the most significant plane down. Below one that did not compress no values repeat, so a plane is
  // tried only if its bytes are uneven, as the zeros of rounded numbers are.
  size_t lengths[PLANES] = {0};
  bool in_noise = false;
  for (size_t p = PLANES; p-- > 0;) {
    uint8_t *plane = deflater->planes + p * count;
    if (in_noise && looks_random(plane, count)) continue;
    lengths[p] = pack(deflater, plane, count, deflater->packed + p * count);
    in_noise = lengths[p] == 0;
  }

  static const uint8_t zlib_header[] = {0x78, 0x01}; // RFC 1950: deflate, with a window of 32 KiB
  uint8_t *at = mempcpy(stream, zlib_header, sizeof zlib_header);
  for (size_t p = 0; p < PLANES; p++)
    at = lengths[p] ? mempcpy(at, deflater->packed + p * count, lengths[p])
                    : put_stored(at, deflater->planes + p * count, count);
  at = put_stored_header(at, true, 0);
  const uint32_t checksum = deflater->isal.isal_adler32(1, deflater->planes, PLANES * count);
  for (int shift = 24; shift >= 0; shift -= 8) *at++ = (uint8_t)(checksum >> shift);
  return (size_t)(at - stream);
}
