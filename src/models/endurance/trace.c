#include "models/endurance/trace.h"

#include "models/endurance/page_sample.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_DEVICES = MAM_SAMPLE_SPACES / MAM_STAGES, DEVICE_SLOTS = 2 * MAX_DEVICES, MAX_NAME = 4096 };
enum { LISTED_DEVICES = 16, REQUESTS_BETWEEN_REPORTS = 1 << 16, REQUEUE_SLOTS = 1021 };
static const double BUSIEST = 0.2;

typedef struct device {
  const char *name;
  bool chosen;
  mam_stage stage; // at which its requests are counted
  uint64_t next;   // where a sequential write would start
  double writes, bytes, sequential, pages;
} device;

typedef struct requeue {
  const device *to; // NULL in an empty slot
  uint64_t offset;
} requeue;

typedef struct scan {
  mam_context *ctx;
  mam_requests requests;
  const mam_trace_query *query;
  device *devices;
  size_t count;
  uint16_t *slots;   // a hash table of indices into `devices`, from 1
  requeue *requeues; // writes that will be issued again, by their offset
  mam_page_sample sample;
} scan;

// ---- Devices

// "8:16" stands for blkparse's "8,16", and a disk's number alone for MSR's HOST_DISK.
static bool is_called(const char *name, const char *wanted) {
  size_t same = 0;
  while (name[same] && (name[same] == wanted[same] || (name[same] == ',' && wanted[same] == ':'))) same++;
  const char *disk = strrchr(name, '_');
  return (!name[same] && !wanted[same]) || (disk && mam_is_digit(*wanted) && strcmp(disk + 1, wanted) == 0);
}

static mam_status find_device(scan *all, const char *name, device **found) {
  size_t slot = 0, length = 0;
  for (; name[length]; length++) slot = 31 * slot + (unsigned char)name[length];
  for (slot %= DEVICE_SLOTS; all->slots[slot]; slot = (slot + 1) % DEVICE_SLOTS) {
    *found = &all->devices[all->slots[slot] - 1];
    if (strcmp((*found)->name, name) == 0) return MAM_OK;
  }
  MAM_READER_CHECK(all->requests.reader, all->count < MAX_DEVICES,
                   "more than the limit of %d devices or files", MAX_DEVICES);
  MAM_READER_CHECK(all->requests.reader, length <= MAX_NAME,
                   "the device's name is longer than the limit of %d bytes", MAX_NAME);
  char *copy;
  MAM_TRY(mam_text_copy(all->ctx, name, length, &copy));
  *found = &all->devices[all->count];
  **found = (device){copy, !all->query->device || is_called(name, all->query->device), .next = UINT64_MAX};
  all->slots[slot] = (uint16_t)++all->count;
  return MAM_OK;
}

static void list_devices(const scan *all, mam_block_trace *trace) {
  enum { ROOM_TO_END = 56 };
  char *names = trace->names;
  size_t length = 0, listed = 0;
  for (; listed < all->count && listed < LISTED_DEVICES && length + ROOM_TO_END < sizeof trace->names;
       listed++)
    length += mam_print(names + length, sizeof trace->names - length, "%s%.48s", listed ? " " : "",
                        all->devices[listed].name);
  if (listed < all->count) mam_print(names + length, sizeof trace->names - length, " ...");
}

// ---- Requests

static void count_write(scan *all, device *to, unsigned space, const mam_request *request) {
  const uint64_t page = all->query->page, end = request->offset + request->size;
  const bool follows = request->offset == to->next;
  // A page that two sequential writes share is written once.
  const uint64_t first = (request->offset + (follows ? page - 1 : 0)) / page,
                 beyond = (end + page - 1) / page;
  to->writes++;
  to->bytes += (double)request->size;
  to->sequential += follows ? (double)request->size : 0;
  to->pages += (double)(beyond - first);
  to->next = end;
  mam_page_sample_write(&all->sample, space, first, beyond);
}

// True for a write that is handed back, and for its return: it was counted when first issued.
static bool is_repeat(scan *all, const device *to, const mam_request *request) {
  if (request->stage != MAM_ISSUED || request->kind == MAM_REQUEST_TRIM) return false;
  requeue *slot = &all->requeues[request->offset % REQUEUE_SLOTS];
  if (request->kind == MAM_REQUEST_REQUEUE) *slot = (requeue){to, request->offset};
  else if (slot->to == to && slot->offset == request->offset) slot->to = NULL;
  else return false;
  return true;
}

static void count_request(scan *all, device *to, const mam_request *request) {
  if (request->kind == MAM_REQUEST_OTHER || !to->chosen || request->stage < to->stage) return;
  if (is_repeat(all, to, request)) return;
  // Each stage has an address space of its own, so the pages of a stage that is dropped here can be left out.
  if (request->stage > to->stage) *to = (device){to->name, true, request->stage, UINT64_MAX};
  const unsigned space = (unsigned)(to - all->devices) * MAM_STAGES + to->stage;
  const uint64_t page = all->query->page;
  if (request->kind == MAM_REQUEST_WRITE) count_write(all, to, space, request);
  else
    mam_page_sample_trim(&all->sample, space, (request->offset + page - 1) / page,
                         (request->offset + request->size) / page);
}

static mam_status read_requests(scan *all, mam_block_trace *trace) {
  double first = INFINITY, last = -INFINITY;
  for (size_t count = 0;; count++) {
    mam_request request;
    MAM_TRY(mam_endurance_requests_next(&all->requests, &request));
    if (request.kind == MAM_REQUEST_END) {
      trace->requests = (double)count;
      trace->ticks = count ? last - first : 0;
      return MAM_OK;
    }
    if (request.time < first) first = request.time;
    if (request.time > last) last = request.time;
    device *to;
    MAM_TRY(find_device(all, request.device, &to));
    count_request(all, to, &request);
    if ((count + 1) % REQUESTS_BETWEEN_REPORTS == 0)
      MAM_TRY(mam_progress(all->ctx, "reading the trace", mam_reader_progress(all->requests.reader)));
  }
}

// ---- Footprint and skew

static int by_writes(const void *a, const void *b) {
  const uint32_t x = ((const mam_page_count *)a)->writes, y = ((const mam_page_count *)b)->writes;
  return (x > y) - (x < y);
}

// Groups the followed pages by their number of writes, and gives the number of groups.
static size_t group_pages(scan *all, mam_count_class *classes, double *trims) {
  mam_page_count *pages = mam_page_sample_counts(&all->sample);
  qsort(pages, all->sample.pages, sizeof *pages, by_writes);
  size_t count = 0;
  for (const mam_page_count *page = pages; page < pages + all->sample.pages; page++) {
    if (page->space % MAM_STAGES != (int)all->devices[page->space / MAM_STAGES].stage) continue;
    if (count == 0 || classes[count - 1].writes < page->writes) classes[count++].writes = page->writes;
    classes[count - 1].pages++;
    *trims += page->trims;
  }
  return count;
}

static mam_status fit_pages(scan *all, mam_block_trace *trace) {
  mam_count_class *classes;
  MAM_ALLOC(all->ctx, classes, all->sample.pages + 1);
  double trims = 0, pages = 0, writes = 0;
  size_t count = group_pages(all, classes, &trims);
  if (count == 0) classes[count++] = (mam_count_class){1, 1}; // a dropped stage thinned all else away
  for (size_t i = 0; i < count; i++)
    pages += classes[i].pages, writes += classes[i].pages * classes[i].writes;

  const double stands_for = ldexp((double)all->query->page, (int)all->sample.level); // bytes, for each page
  const mam_skew fit = mam_endurance_fit_skew(count, classes, fmax(all->query->room / stands_for, pages));
  const double active = fit.pages[MAM_HOT] + fit.pages[MAM_COLD];
  trace->footprint = fmin(pages * stands_for, trace->touched);
  trace->busiest = mam_endurance_busiest_share(count, classes, BUSIEST);
  trace->active = active * stands_for;
  trace->trim = trims / writes;
  trace->hot_data = fit.pages[MAM_HOT] / active;
  // The sample hits or misses a few very hot pages by luck. So hot writes are the exact total less the cold.
  const double cold = fit.writes[MAM_COLD] * stands_for / trace->touched;
  trace->hot_writes = 1 - (cold < 1 - trace->hot_data ? cold : fit.writes[MAM_COLD] / writes);
  return MAM_OK;
}

mam_status mam_endurance_read_trace(mam_context *ctx, mam_reader *reader, const mam_trace_query *query,
                                    mam_block_trace *trace) {
  scan all = {.ctx = ctx, .query = query};
  MAM_TRY(mam_endurance_requests_open(ctx, reader, query->options, &all.requests));
  MAM_ALLOC(ctx, all.devices, MAX_DEVICES);
  MAM_ALLOC(ctx, all.slots, DEVICE_SLOTS);
  MAM_ALLOC(ctx, all.requeues, REQUEUE_SLOTS);
  MAM_TRY(mam_page_sample_open(ctx, &all.sample));
  *trace = (mam_block_trace){all.requests.format, all.requests.heading_lines};
  MAM_TRY(read_requests(&all, trace));

  memcpy(trace->description, all.requests.description, sizeof trace->description);
  trace->devices = all.count;
  list_devices(&all, trace);
  for (const device *one = all.devices; one < all.devices + all.count; one++) {
    trace->chosen += one->chosen;
    trace->writes += one->writes;
    trace->bytes += one->bytes;
    trace->sequential += one->sequential;
    trace->touched += one->pages * (double)query->page;
  }
  if (trace->writes == 0) return MAM_OK;
  trace->sequential /= trace->bytes;
  return fit_pages(&all, trace);
}
