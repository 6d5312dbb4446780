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
enum { FAST_LEVEL = 1, THOROUGH_LEVEL = 3, LEVEL_BYTES = ISAL_DEF_LVL3_DEFAULT };
// Of 256 random bytes about 162 differ, with a standard deviation of 5.
enum { PROBES = 256, FEW_BYTES = 32, EVEN_BYTES = 145 };
enum { MARKERS = 4, SLOT_BITS = 12, ECHO_BYTES = 8, ECHO_DISTANCE = 64 };

struct mam_deflater {
  isal_functions isal;
  struct isal_zstream *stream;
  uint8_t *workspace, *planes, *second_try;
};

mam_status mam_deflater_create(mam_context *ctx, size_t count, mam_deflater **deflater) {
  MAM_ALLOC(ctx, *deflater, 1);
  mam_deflater *made = *deflater;
  MAM_ALLOC(ctx, made->stream, 1);
  MAM_ALLOC(ctx, made->workspace, LEVEL_BYTES);
  MAM_ALLOC(ctx, made->planes, PLANES * count);
  MAM_ALLOC(ctx, made->second_try, count);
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

// ---- What a plane holds, judged from a sample

typedef enum texture {
  NOISE,  // even bytes and no repeats: deflate has nothing to gain
  PLAIN,  // ISA-L's fast level does as well as zlib
  ECHOES, // long repeats of varied bytes, as in the rows of a symmetric field: only its thorough level finds
          // them
} texture;

static size_t count_distinct_bytes(const uint8_t *plane, size_t count) {
  bool seen[UINT8_MAX + 1] = {false};
  size_t distinct = 0;
  for (size_t i = 0; i < PROBES; i++) {
    const uint8_t byte = plane[i * count / PROBES];
    distinct += !seen[byte];
    seen[byte] = true;
  }
  return distinct;
}

typedef struct repeats {
  size_t strings, any, echoes;
} repeats;

// Looks only at the strings that begin with one of a few marker bytes, which finds both copies of such a
// string however far apart they lie.
static repeats count_repeats(const uint8_t *plane, size_t count) {
  uint32_t last_seen[1 << SLOT_BITS] = {0}, head;
  repeats found = {0};
  const uint8_t *end = plane + count - ECHO_BYTES;
  for (int marker = 1; marker <= UINT8_MAX; marker += (UINT8_MAX + 1) / MARKERS + 1)
    for (const uint8_t *at = plane + 1; (at = memchr(at, marker, (size_t)(end - at)));
         at++, found.strings++) {
      memcpy(&head, at, sizeof head);
      uint32_t *slot = &last_seen[head * UINT32_C(2654435769) >> (32 - SLOT_BITS)]; // Fibonacci hashing
      const uint8_t *earlier = plane + *slot;
      found.any += memcmp(earlier, at, sizeof head) == 0;
      found.echoes += at - earlier > ECHO_DISTANCE && memcmp(earlier, at, ECHO_BYTES) == 0;
      *slot = (uint32_t)(at - plane);
    }
  return found;
}

static texture texture_of(const uint8_t *plane, size_t count) {
  const size_t distinct = count < PROBES ? 0 : count_distinct_bytes(plane, count);
  if (distinct < FEW_BYTES) return PLAIN;
  const repeats found = count_repeats(plane, count);
  if (found.echoes > found.strings / 32) return ECHOES;
  return distinct > EVEN_BYTES && found.any < found.strings / 32 ? NOISE : PLAIN;
}

// ---- The stream

// Gives the length of deflate blocks that end on a byte, or 0 if they would not save a thirty-second.
static size_t pack(mam_deflater *self, uint32_t level, uint8_t *plane, size_t count, uint8_t *packed) {
  struct isal_zstream *stream = self->stream;
  self->isal.isal_deflate_stateless_init(stream);
  stream->level = level;
  stream->level_buf = self->workspace;
  stream->level_buf_size = LEVEL_BYTES;
  stream->flush = FULL_FLUSH;
  stream->next_in = plane;
  stream->avail_in = (uint32_t)count;
  stream->next_out = packed;
  stream->avail_out = (uint32_t)(count - count / 32);
  return self->isal.isal_deflate_stateless(stream) == COMP_OK ? stream->total_out : 0;
}

// The thorough level is not always the better one.
static size_t pack_best(mam_deflater *self, uint8_t *plane, size_t count, uint8_t *packed) {
  const size_t fast = pack(self, FAST_LEVEL, plane, count, packed);
  const size_t thorough = pack(self, THOROUGH_LEVEL, plane, count, self->second_try);
  if (!thorough || (fast && fast <= thorough)) return fast;
  memcpy(packed, self->second_try, thorough);
  return thorough;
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

  static const uint8_t zlib_header[] = {0x78, 0x01}; // RFC 1950: deflate, with a window of 32 KiB
  uint8_t *at = mempcpy(stream, zlib_header, sizeof zlib_header);
  bool echoes = false;
  for (uint8_t *plane = deflater->planes; plane < deflater->planes + PLANES * count; plane += count) {
    const texture found = texture_of(plane, count);
    echoes |= found == ECHOES; // where the last digits repeat, so do the earlier ones
    size_t packed = 0;
    if (found != NOISE)
      packed = echoes ? pack_best(deflater, plane, count, at) : pack(deflater, FAST_LEVEL, plane, count, at);
    at = packed ? at + packed : put_stored(at, plane, count);
  }
  at = put_stored_header(at, true, 0);
  const uint32_t checksum = deflater->isal.isal_adler32(1, deflater->planes, PLANES * count);
  for (int shift = 24; shift >= 0; shift -= 8) *at++ = (uint8_t)(checksum >> shift);
  return (size_t)(at - stream);
}
