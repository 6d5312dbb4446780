// Sums up a block trace in one pass, in bounded memory.
#ifndef MAM_MODELS_ENDURANCE_TRACE_H
#define MAM_MODELS_ENDURANCE_TRACE_H

#include "base/text.h"
#include "models/endurance/request.h"
#include "models/endurance/skew.h"

typedef struct mam_trace_query {
  const char *device;               // NULL for all, each with addresses of its own
  uint64_t page;                    // bytes
  double room;                      // bytes that the drive offers the trace
  const mam_trace_options *options; // may be NULL
} mam_trace_query;

typedef struct mam_block_trace {
  const mam_trace_format *format; // NULL if the file holds nothing
  size_t heading_lines;
  char description[MAM_TRACE_DESCRIPTION_SIZE];
  double requests, ticks; // of all devices; from the first request to the last
  size_t devices, chosen; // all that show, and those that the query takes
  char names[256];        // the first few

  // Of the chosen devices.
  double writes, bytes;
  double sequential; // the share of bytes that follow straight on from the write before
  double touched;    // bytes of all the pages that each write falls in
  // The rest is set only if there are writes.
  double footprint; // bytes of the distinct pages written
  double busiest;   // the share of page writes that went to the most written fifth of those
  double active; // bytes that the workload rewrites, by the fit; within the room, unless the footprint is not
  double hot_writes, hot_data, trim;
} mam_block_trace;

mam_status mam_endurance_read_trace(mam_context *ctx, mam_reader *reader, const mam_trace_query *query,
                                    mam_block_trace *trace);

#endif
