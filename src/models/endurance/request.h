// Reads the requests of a block trace: DiskSim ASCII, blkparse, MSR Cambridge CSV or a fio iolog.
#ifndef MAM_MODELS_ENDURANCE_REQUEST_H
#define MAM_MODELS_ENDURANCE_REQUEST_H

#include "base/reader.h"

#include <stdint.h>

#define MAM_TRACE_MAX_ADDRESS (UINT64_C(1) << 58) // bytes

typedef enum mam_request_kind {
  MAM_REQUEST_END,
  MAM_REQUEST_OTHER, // a read, a flush: it counts for its time and device alone
  MAM_REQUEST_WRITE,
  MAM_REQUEST_TRIM,
  MAM_REQUEST_REQUEUE, // a write that was handed back, and will show again
} mam_request_kind;

// blkparse shows a request at several stages. Of those that a device has, the last in this list counts.
typedef enum mam_stage { MAM_QUEUED, MAM_INSERTED, MAM_COMPLETED, MAM_ISSUED, MAM_STAGES } mam_stage;

typedef struct mam_request {
  mam_request_kind kind;
  mam_stage stage;
  double time;           // in the format's ticks
  const char *device;    // lasts until the next request
  uint64_t offset, size; // bytes
} mam_request;

typedef struct mam_requests mam_requests;

typedef struct mam_trace_format {
  const char *name;
  double tick; // seconds; 0 if the file does not say
  // Leaves `device` NULL for a line that holds no request.
  mam_status (*parse)(mam_requests *requests, char *line, mam_request *request);
} mam_trace_format;

typedef struct mam_msr_layout {
  size_t width, columns[6]; // of the time, host, disk, type, offset and size
} mam_msr_layout;

struct mam_requests {
  mam_reader *reader;
  const mam_trace_format *format; // NULL if the file holds nothing
  size_t heading_lines;           // passed over before the format showed
  char *held;                     // the line that showed it
  char separator;
  bool timestamped; // a fio log of version 3
  double waited;    // in one without timestamps
  mam_msr_layout msr;
  char device[256]; // of the last request, where no one field names it
};

// Recognises the format by content.
mam_status mam_endurance_requests_open(mam_reader *reader, mam_requests *requests);
mam_status mam_endurance_requests_next(mam_requests *requests, mam_request *request);

#endif
