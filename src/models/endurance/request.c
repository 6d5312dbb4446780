#include "models/endurance/request.h"

#include "base/fields.h"
#include "base/text.h"
#include "numerics/simd.h"

#include <string.h>

enum { SECTOR = 512, MAX_FIELDS = 10, MAX_HEADING_LINES = 256, MAX_DIGITS = 19, GLIMPSE = 512 };

// ---- Fields

typedef struct row {
  char *fields[MAX_FIELDS + 1];
  size_t count; // MAX_FIELDS + 1 stands for more
} row;

// Nearly all lines are plain ASCII with single separators. Those are cut here, twice as fast.
static bool is_plain(char c) {
  return (signed char)c > '"';
}

static void split(char *line, char separator, row *cut) {
  for (cut->count = 0; line && cut->count <= MAX_FIELDS; cut->count++) {
    while (*line == ' ') line++;
    char *end = line;
    while (is_plain(*end) && *end != separator) end++;
    if (end > line && (*end == separator || !*end)) {
      cut->fields[cut->count] = line;
      line = *end ? end + 1 : NULL;
      *end = '\0';
    } else if (!(cut->fields[cut->count] = mam_fields_next(&line, separator))) {
      break;
    }
  }
  while (cut->count > 0 && !*cut->fields[cut->count - 1]) cut->count--;
}

// Gives what follows the digits, or NULL if there are none or too many.
static const char *scan_whole(const char *text, uint64_t *value) {
  const char *at = text;
  uint64_t number = 0;
  for (; mam_is_digit(*at); at++) number = 10 * number + (uint64_t)(*at - '0');
  *value = number;
  return at > text && at - text <= MAX_DIGITS ? at : NULL;
}

MAM_INLINE bool is_whole(const char *text, uint64_t *value) {
  const char *end = scan_whole(text, value);
  if (end && *end == '.') end += 1 + strspn(end + 1, "0"); // as a data frame writes "8.0"
  return end && !*end;
}

MAM_INLINE mam_status read_whole(const mam_requests *requests, const char *text, const char *what,
                                 uint64_t *value) {
  MAM_READER_CHECK(requests->reader, is_whole(text, value),
                   "the %s is \"%.40s\", but the %s format has a whole number there, of at most %d digits",
                   what, text, requests->format->name, MAX_DIGITS);
  return MAM_OK;
}

static mam_status read_time(const mam_requests *requests, const char *text, double *time) {
  uint64_t ticks;
  const char *end = scan_whole(text, &ticks);
  *time = (double)ticks;
  MAM_READER_CHECK(requests->reader, (end && !*end) || (mam_parse_number(text, time) && *time >= 0),
                   "the time is \"%.40s\", but the %s format has a number there, not below 0", text,
                   requests->format->name);
  return MAM_OK;
}

static mam_status read_extent(const mam_requests *requests, const char *offset, const char *size,
                              uint64_t unit, mam_request *request) {
  MAM_TRY(read_whole(requests, offset, unit == SECTOR ? "sector" : "offset", &request->offset));
  MAM_TRY(read_whole(requests, size, "size", &request->size));
  if (request->kind == MAM_REQUEST_OTHER || request->size == 0) {
    request->kind = MAM_REQUEST_OTHER;
    return MAM_OK;
  }
  const uint64_t limit = unit == SECTOR ? MAM_TRACE_MAX_ADDRESS / SECTOR : MAM_TRACE_MAX_ADDRESS;
  MAM_READER_CHECK(requests->reader, request->offset <= limit && request->size <= limit - request->offset,
                   "the request at %.40s of size %.40s ends beyond the limit of 256 PiB", offset, size);
  request->offset *= unit;
  request->size *= unit;
  return MAM_OK;
}

static mam_status refuse_row(const mam_requests *requests, const row *cut, const char *form) {
  mam_reader_set_error(requests->reader, "%s%zu field%s, but a line of the %s format is `%s`",
                       cut->count > MAX_FIELDS ? "at least " : "", cut->count, cut->count == 1 ? "" : "s",
                       requests->format->name, form);
  return MAM_ERROR_INPUT;
}

// ---- DiskSim

static mam_request_kind disksim_kind(uint64_t flags) {
  return flags & 1 ? MAM_REQUEST_OTHER : MAM_REQUEST_WRITE; // higher bits are other flags
}

// Its lines are the shortest, so the usual kind is read in one pass. False, with the line intact, if not.
static bool scan_disksim(char *line, mam_request *request) {
  enum { DEVICE, FIRST_SECTOR, SECTORS, FLAGS, WHOLES };
  const uint64_t safe = MAM_TRACE_MAX_ADDRESS / SECTOR / 2;
  uint64_t values[WHOLES];
  const char *at = mam_is_digit(*line) ? mam_scan_number(line, &request->time) : NULL;
  char *starts[WHOLES];
  for (int i = 0; i < WHOLES; i++) {
    if (!at || *at != ' ') return false;
    starts[i] = line + (at + 1 - line);
    at = scan_whole(starts[i], &values[i]);
  }
  if (!at || *at || values[FIRST_SECTOR] > safe || values[SECTORS] > safe || !values[SECTORS]) return false;
  starts[FIRST_SECTOR][-1] = '\0';
  request->device = starts[DEVICE];
  request->kind = disksim_kind(values[FLAGS]);
  request->offset = values[FIRST_SECTOR] * SECTOR;
  request->size = values[SECTORS] * SECTOR;
  return true;
}

static mam_status parse_disksim(mam_requests *requests, char *line, mam_request *request) {
  if (scan_disksim(line, request)) return MAM_OK;
  row cut;
  split(line, requests->separator, &cut);
  if (cut.count != 5) return refuse_row(requests, &cut, "time device sector sectors type");
  uint64_t device, flags;
  MAM_TRY(read_time(requests, cut.fields[0], &request->time));
  MAM_TRY(read_whole(requests, cut.fields[1], "device", &device));
  MAM_TRY(read_whole(requests, cut.fields[4], "type", &flags));
  request->device = cut.fields[1];
  request->kind = disksim_kind(flags);
  return read_extent(requests, cut.fields[2], cut.fields[3], SECTOR, request);
}

// ---- blkparse

static bool is_device_number(const char *text) {
  uint64_t number;
  const char *comma = scan_whole(text, &number);
  return comma && *comma == ',' && is_whole(comma + 1, &number);
}

// The summary's lines are labelled figures, and the files that blkparse read are named around the events.
static bool is_blkparse_remark(const char *line) {
  return mam_is_letter(*line) &&
         (strchr(line, ':') || strncmp(line, "Input file ", strlen("Input file ")) == 0);
}

static mam_status parse_blkparse(mam_requests *requests, char *line, mam_request *request) {
  static const char form[] = "major,minor cpu sequence seconds pid action RWBS sector + sectors [process]";
  static const char stages[] = "QICD"; // in the order of mam_stage
  if (is_blkparse_remark(line)) return MAM_OK;
  row cut;
  split(line, ' ', &cut);
  if (cut.count < 7) return refuse_row(requests, &cut, form);
  MAM_READER_CHECK(requests->reader, is_device_number(cut.fields[0]),
                   "the device is \"%.40s\", but a blkparse trace has major,minor there", cut.fields[0]);
  MAM_TRY(read_time(requests, cut.fields[3], &request->time));
  request->device = cut.fields[0];

  const char *action = cut.fields[5], *flags = cut.fields[6];
  const bool requeued = *action == 'R';
  const char *stage = *action && !action[1] ? strchr(stages, requeued ? 'D' : *action) : NULL;
  // Flushes and commands that pass through to the device have no "+".
  if (!stage || cut.count < 9 || strcmp(cut.fields[8], "+") != 0) return MAM_OK;
  if (cut.count < 10) return refuse_row(requests, &cut, form);
  request->stage = (mam_stage)(stage - stages);
  if (strchr(flags, 'D')) request->kind = requeued ? MAM_REQUEST_OTHER : MAM_REQUEST_TRIM;
  else if (strchr(flags, 'W')) request->kind = requeued ? MAM_REQUEST_REQUEUE : MAM_REQUEST_WRITE;
  return read_extent(requests, cut.fields[7], cut.fields[9], SECTOR, request);
}

// ---- MSR Cambridge

static bool is_msr_type(const char *text) {
  return mam_text_same(text, "write") || mam_text_same(text, "read");
}

enum { MSR_TIME, MSR_HOST, MSR_DISK, MSR_TYPE, MSR_OFFSET, MSR_SIZE };

// A header may give the columns in any order, among others.
static bool read_msr_header(const row *cut, mam_msr_layout *layout) {
  static const char *const names[] = {"timestamp", "hostname", "disknumber", "type", "offset", "size"};
  layout->width = cut->count;
  for (size_t i = 0; i < MAM_COUNT(names); i++) {
    size_t *column = &layout->columns[i];
    for (*column = 0; *column < cut->count && !mam_text_same(cut->fields[*column], names[i]);) ++*column;
    if (*column == cut->count) return false;
  }
  return cut->count <= MAX_FIELDS;
}

// HOST_DISK, as the files of that collection are named.
static mam_status name_msr_device(mam_requests *requests, const char *host, const char *disk) {
  MAM_READER_CHECK(requests->reader, strlen(host) + strlen(disk) + 1 < sizeof requests->device,
                   "the host and disk are longer than the limit of %zu bytes", sizeof requests->device - 2);
  char *end = mempcpy(requests->device, host, strlen(host));
  *end = '_';
  memcpy(end + 1, disk, strlen(disk) + 1);
  return MAM_OK;
}

static mam_status parse_msr(mam_requests *requests, char *line, mam_request *request) {
  const bool may_be_header = !mam_is_digit(*line); // files that were joined repeat theirs
  row cut;
  split(line, requests->separator, &cut);
  mam_msr_layout layout;
  if (may_be_header && read_msr_header(&cut, &layout)) {
    requests->msr = layout;
    return MAM_OK;
  }
  MAM_READER_CHECK(requests->reader, cut.count == requests->msr.width,
                   "%zu fields, but the lines of this MSR trace have %zu", cut.count, requests->msr.width);
  const size_t *at = requests->msr.columns;
  MAM_TRY(read_time(requests, cut.fields[at[MSR_TIME]], &request->time));
  const char *type = cut.fields[at[MSR_TYPE]];
  MAM_READER_CHECK(requests->reader,
                   strcmp(type, "Write") == 0 || strcmp(type, "Read") == 0 || is_msr_type(type),
                   "the type is \"%.40s\", but an MSR trace has Read or Write there", type);
  if (*type == 'W' || *type == 'w') request->kind = MAM_REQUEST_WRITE;
  MAM_TRY(name_msr_device(requests, cut.fields[at[MSR_HOST]], cut.fields[at[MSR_DISK]]));
  request->device = requests->device;
  return read_extent(requests, cut.fields[at[MSR_OFFSET]], cut.fields[at[MSR_SIZE]], 1, request);
}

// ---- fio

static mam_status parse_fio(mam_requests *requests, char *line, mam_request *request) {
  row cut;
  split(line, ' ', &cut);
  const size_t first = requests->timestamped; // the field of the file's name
  enum { WRITE, READ, TRIM, WAIT, FIRST_WITHOUT_EXTENT };
  static const char *const actions[] = {"write",           "read", "trim", "wait", "sync", "datasync",
                                        "sync_file_range", "add",  "open", "close"};
  const char *form = first ? "microseconds file action offset length" : "file action offset length";
  char *const *fields = cut.fields + first;
  if (cut.count == 4 && strcmp(cut.fields[0], "fio") == 0 && strcmp(cut.fields[1], "version") == 0) {
    mam_reader_set_error(requests->reader, "a second fio log starts here; give each job a log of its own");
    return MAM_ERROR_INPUT;
  }
  if (cut.count < first + 2 || cut.count > first + 4) return refuse_row(requests, &cut, form);
  size_t action = 0;
  while (action < MAM_COUNT(actions) && !mam_text_same(fields[1], actions[action])) action++;
  MAM_READER_CHECK(
      requests->reader, action < MAM_COUNT(actions),
      "the action is \"%.40s\", but a fio log has read, write, trim, sync, datasync, wait, add, open "
      "or close there",
      fields[1]);
  request->time = requests->waited;
  if (first) MAM_TRY(read_time(requests, cut.fields[0], &request->time));
  if (action >= FIRST_WITHOUT_EXTENT) return MAM_OK;
  if (cut.count < first + (action == WAIT ? 3 : 4)) return refuse_row(requests, &cut, form);
  request->device = fields[0];
  if (action == WAIT) {
    uint64_t microseconds;
    MAM_TRY(read_whole(requests, fields[2], "wait", &microseconds));
    if (!first) request->time = requests->waited += (double)microseconds;
    return MAM_OK;
  }
  if (action != READ) request->kind = action == WRITE ? MAM_REQUEST_WRITE : MAM_REQUEST_TRIM;
  return read_extent(requests, fields[2], fields[3], 1, request);
}

// ---- Recognition

static const mam_trace_format DISKSIM = {"DiskSim", 0, parse_disksim},
                              BLKPARSE = {"blkparse", 1, parse_blkparse}, MSR = {"MSR", 1e-7, parse_msr},
                              FIO2 = {"fio version 2", 1e-6, parse_fio},
                              FIO3 = {"fio version 3", 1e-6, parse_fio};

static bool are_numbers(const row *cut, size_t first, size_t end) {
  double number;
  while (first < end && mam_parse_number(cut->fields[first], &number)) first++;
  return first == end;
}

// The first field does not count, so that a request with a fault there is refused, not taken for a heading.
static void recognise(mam_requests *requests, char *line) {
  char copy[GLIMPSE];
  row cut;
  mam_print(copy, sizeof copy, "%s", line);
  split(copy, ' ', &cut);
  if (cut.count == 4 && mam_text_same(cut.fields[0], "fio") && mam_text_same(cut.fields[3], "iolog")) {
    requests->timestamped = strcmp(cut.fields[2], "3") == 0;
    requests->format = requests->timestamped ? &FIO3 : strcmp(cut.fields[2], "2") == 0 ? &FIO2 : NULL;
    return;
  }
  requests->held = line;
  if (cut.count >= 7 && are_numbers(&cut, 1, 5) && mam_is_letter(*cut.fields[5])) {
    requests->format = &BLKPARSE;
    return;
  }
  mam_print(copy, sizeof copy, "%s", line);
  requests->separator = mam_fields_separator(copy);
  split(copy, requests->separator, &cut);
  if (cut.count == 5 && are_numbers(&cut, 1, 5)) {
    requests->format = &DISKSIM;
  } else if (read_msr_header(&cut, &requests->msr)) {
    requests->format = &MSR;
  } else if (cut.count == 7 && is_msr_type(cut.fields[MSR_TYPE])) {
    requests->format = &MSR;
    requests->msr = (mam_msr_layout){7, {MSR_TIME, MSR_HOST, MSR_DISK, MSR_TYPE, MSR_OFFSET, MSR_SIZE}};
  }
}

// The next line that is neither blank nor a comment, without its indent.
static mam_status next_line(mam_reader *reader, char **line) {
  for (;;) {
    MAM_TRY(mam_reader_next(reader, line));
    if (!*line) return MAM_OK;
    while (**line == ' ') ++*line;
    if (mam_is_digit(**line)) return MAM_OK;
    *line += mam_skip_space(*line) - *line;
    if (!mam_fields_comment(*line) && !mam_fields_blank(*line)) return MAM_OK;
  }
}

mam_status mam_endurance_requests_open(mam_reader *reader, mam_requests *requests) {
  for (*requests = (mam_requests){.reader = reader};; requests->heading_lines++) {
    char *line;
    requests->held = NULL;
    MAM_TRY(next_line(reader, &line));
    if (!line && requests->heading_lines == 0) return MAM_OK;
    if (line) recognise(requests, line);
    if (requests->format) return MAM_OK;
    // A title or a header may come first, but a line of figures would be a request that is lost.
    MAM_READER_CHECK(
        reader,
        line && !mam_is_digit(line[*line == '"' || *line == '-']) &&
            requests->heading_lines < MAX_HEADING_LINES,
        "this is not a trace in a known format: DiskSim ASCII (time device sector sectors type), "
        "blkparse's text, MSR Cambridge CSV (7 columns), or a fio iolog of version 2 or 3");
  }
}

mam_status mam_endurance_requests_next(mam_requests *requests, mam_request *request) {
  do {
    char *line = requests->held;
    requests->held = NULL;
    if (!line && requests->format) MAM_TRY(next_line(requests->reader, &line));
    *request = (mam_request){.kind = line ? MAM_REQUEST_OTHER : MAM_REQUEST_END};
    if (!line) break;
    MAM_TRY(requests->format->parse(requests, line, request));
  } while (!request->device);
  return MAM_OK;
}
