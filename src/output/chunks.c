#include "output/chunks.h"

#include "base/parallel.h"
#include "output/deflate.h"

#include <math.h>
#include <string.h>

// A chunk holds about CHUNK_VALUES values: many samples of a small variable, or some rows of a large one.
enum { CHUNK_VALUES = 1 << 16, MAX_CHUNK_SAMPLES = 128, QUEUE_LENGTH = 32 };
enum { THREADED_VALUES = 1 << 14 }; // fewer are compressed sooner than a thread wakes

typedef struct workspace {
  mam_deflater *deflater;
  double *values;
} workspace;

struct mam_chunk_queue {
  mam_chunk_writer *write;
  void *data;
  int threads;
  workspace *workspaces; // one for each thread
  mam_chunk chunks[QUEUE_LENGTH];
  size_t count, values;
};

static size_t least(size_t a, size_t b) {
  return a < b ? a : b;
}

// The length of the fewest equal parts that are no longer than `room`.
static size_t even_part(size_t length, size_t room) {
  if (length == 0) return 1;
  const size_t parts = (length + room - 1) / room;
  return (length + parts - 1) / parts;
}

// Only the outermost dimension that is longer than 1 is cut, so a chunk's values lie together in the array.
mam_status mam_chunked_open(mam_context *ctx, const mam_array *array, size_t samples, mam_chunked *chunked) {
  *chunked = (mam_chunked){array, .size = 1};
  for (size_t d = array->rank; d-- > 0;) {
    const size_t length = array->over_time && d == 0 ? MAX_CHUNK_SAMPLES : array->lengths[d];
    const size_t room = CHUNK_VALUES / chunked->size;
    chunked->shape[d] = array->over_time && d == 0 ? least(least(length, room), samples ? samples : length)
                                                   : even_part(length, room);
    chunked->size *= chunked->shape[d];
  }
  if (array->over_time && chunked->shape[0] > 1) MAM_ALLOC(ctx, chunked->waiting, chunked->size);
  return MAM_OK;
}

mam_status mam_chunk_queue_create(mam_context *ctx, size_t size, mam_chunk_writer *write, void *data,
                                  mam_chunk_queue **queue) {
  MAM_ALLOC(ctx, *queue, 1);
  mam_chunk_queue *made = *queue;
  *made = (mam_chunk_queue){write, data, (int)least((size_t)ctx->threads, QUEUE_LENGTH)};
  MAM_ALLOC(ctx, made->workspaces, (size_t)made->threads);
  for (workspace *own = made->workspaces; own < made->workspaces + made->threads; own++) {
    MAM_TRY(mam_deflater_create(ctx, size, &own->deflater));
    MAM_ALLOC(ctx, own->values, size);
  }
  for (size_t i = 0; i < QUEUE_LENGTH; i++) MAM_ALLOC(ctx, made->chunks[i].bytes, mam_deflate_bound(size));
  return MAM_OK;
}

static void compress_chunks(void *data, mam_span span) {
  mam_chunk_queue *queue = data;
  const workspace *own = &queue->workspaces[span.thread];
  for (mam_chunk *chunk = queue->chunks + span.begin; chunk < queue->chunks + span.end; chunk++) {
    const mam_chunked *of = chunk->of;
    const double *values = chunk->values;
    if (of->array->digits || chunk->count < of->size) {
      mam_array_copy(of->array, values, chunk->count, own->values);
      for (size_t i = chunk->count; i < of->size; i++) own->values[i] = NAN;
      values = own->values;
    }
    chunk->length = mam_deflate(own->deflater, values, of->size, chunk->bytes);
  }
}

mam_status mam_chunk_queue_flush(mam_chunk_queue *queue) {
  const size_t count = queue->count;
  if (count == 0) return MAM_OK;
  mam_parallel_for(queue->values < THREADED_VALUES ? 1 : queue->threads, count, 1, compress_chunks, queue);
  queue->count = queue->values = 0;
  return queue->write(queue->data, queue->chunks, count);
}

// Queues the chunks of the last `samples` samples; an array that is not over time counts as one.
static mam_status add_chunks(mam_chunk_queue *queue, const mam_chunked *chunked, size_t samples) {
  const mam_array *array = chunked->array;
  const double *values = chunked->waiting ? chunked->waiting : array->values;
  size_t lengths[MAM_ARRAY_RANK];
  memcpy(lengths, array->lengths, sizeof lengths);
  lengths[0] *= samples;
  for (size_t done = 0; done < samples * array->size;) {
    if (queue->count == QUEUE_LENGTH) MAM_TRY(mam_chunk_queue_flush(queue));
    mam_chunk *chunk = &queue->chunks[queue->count++];
    *chunk = (mam_chunk){chunked, .values = values + done, .count = 1, .bytes = chunk->bytes};
    for (size_t d = array->rank, outer = done; d-- > 0; outer /= lengths[d]) {
      chunk->offset[d] = outer % lengths[d];
      chunk->count *= least(chunked->shape[d], lengths[d] - chunk->offset[d]);
    }
    if (array->over_time) chunk->offset[0] = chunked->samples - samples;
    queue->values += chunk->count;
    done += chunk->count;
  }
  return MAM_OK;
}

mam_status mam_chunk_queue_add_sample(mam_chunk_queue *queue, mam_chunked *chunked) {
  const mam_array *array = chunked->array;
  const size_t depth = chunked->shape[0], slot = chunked->samples++ % depth;
  if (chunked->waiting)
    memcpy(chunked->waiting + slot * array->size, array->values, array->size * sizeof(double));
  return slot + 1 == depth ? add_chunks(queue, chunked, depth) : MAM_OK;
}

mam_status mam_chunk_queue_add_rest(mam_chunk_queue *queue, mam_chunked *chunked) {
  return add_chunks(queue, chunked, chunked->array->over_time ? chunked->samples % chunked->shape[0] : 1);
}
