#include "output/writeback.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { BATCH_BYTES = 8 << 20 };

struct mam_writeback {
  const mam_staged *file;
  size_t pending; // bytes written since the last batch began
  pthread_t thread;
  bool under_way;
  int cause; // of a failure; the thread's while it is under way
};

static void *send_to_disk(void *data) {
  mam_writeback *self = data;
  if (fdatasync(self->file->descriptor) != 0 && errno != EINVAL) self->cause = errno;
  return NULL;
}

static void wait_for_batch(void *data) {
  mam_writeback *self = data;
  if (self->under_way) pthread_join(self->thread, NULL);
  self->under_way = false;
}

mam_status mam_writeback_create(mam_context *ctx, const mam_staged *file, mam_writeback **writeback) {
  MAM_ALLOC(ctx, *writeback, 1);
  (*writeback)->file = file;
  return mam_defer(ctx, wait_for_batch, *writeback);
}

mam_status mam_writeback_finish(mam_context *ctx, mam_writeback *writeback) {
  wait_for_batch(writeback);
  MAM_CHECK(ctx, !writeback->cause, MAM_ERROR_OUTPUT, "cannot write %s: %s", writeback->file->path,
            strerror(writeback->cause));
  return MAM_OK;
}

mam_status mam_writeback_advance(mam_context *ctx, mam_writeback *writeback, size_t bytes) {
  writeback->pending += bytes;
  if (writeback->pending < BATCH_BYTES || writeback->file->is_stream) return MAM_OK;
  if (writeback->under_way && pthread_tryjoin_np(writeback->thread, NULL) != 0) return MAM_OK;
  writeback->under_way = false;
  MAM_TRY(mam_writeback_finish(ctx, writeback));
  writeback->pending = 0;
  // Without a thread, the bytes wait for the commit.
  writeback->under_way = pthread_create(&writeback->thread, NULL, send_to_disk, writeback) == 0;
  return MAM_OK;
}
