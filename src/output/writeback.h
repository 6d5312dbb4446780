// Sends a growing file to the disk in the background, so that little is left to wait for when it is complete.
#ifndef MAM_OUTPUT_WRITEBACK_H
#define MAM_OUTPUT_WRITEBACK_H

#include "output/staged.h"

typedef struct mam_writeback mam_writeback;

mam_status mam_writeback_create(mam_context *ctx, const mam_staged *file, mam_writeback **writeback);
// Notes that the file has grown by `bytes`. Never waits.
mam_status mam_writeback_advance(mam_context *ctx, mam_writeback *writeback, size_t bytes);
// Waits for what is under way. Linux reports a disk's error once, so it may show here and not when
// committing.
mam_status mam_writeback_finish(mam_context *ctx, mam_writeback *writeback);

#endif
