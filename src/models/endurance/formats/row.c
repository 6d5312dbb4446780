#include "models/endurance/formats/row.h"

#include <string.h>

// Gives what follows the digits. The value is MAM_NOT_WHOLE if there are none or too many.
MAM_INLINE char *scan_digits(char *text, uint64_t *value) {
  char *at = text;
  uint64_t number = 0;
  for (unsigned digit; (digit = (unsigned char)*at - (unsigned)'0') < 10; at++) number = 10 * number + digit;
  *value = at > text && at - text <= MAM_MAX_DIGITS ? number : MAM_NOT_WHOLE;
  return at;
}

// A data frame writes 8 as "8.0".
MAM_INLINE bool ends_whole(const char *rest) {
  if (*rest == '.')
    for (rest++; *rest == '0';) rest++;
  return !*rest;
}

static bool is_plain(char c) {
  return (signed char)c > '"';
}

// Nearly all fields are plain ASCII before a single separator. Those are cut and read here in one pass.
void mam_row_split(char *line, char separator, mam_row *row) {
  mam_field *field = row->fields;
  for (; line && field <= row->fields + MAM_TRACE_MAX_FIELDS; field++) {
    while (*line == ' ') line++;
    char *rest = scan_digits(line, &field->whole), *end = rest;
    field->text = line;
    if (*end == separator && (end > line || separator != ' ')) {
      *end = '\0';
      line = end + 1;
      continue;
    }
    while (is_plain(*end) && *end != separator) end++;
    if (end > line && (*end == separator || !*end || (*end == '\t' && separator == ' '))) {
      line = *end ? end + 1 : NULL;
      *end = '\0';
    } else {
      field->text = mam_fields_next(&line, separator);
      if (!field->text) break;
      rest = scan_digits(field->text, &field->whole);
    }
    if (!ends_whole(rest)) field->whole = MAM_NOT_WHOLE;
  }
  while (field > row->fields && field[-1].whole == MAM_NOT_WHOLE && !*field[-1].text) field--;
  row->count = (size_t)(field - row->fields);
}

void mam_row_glimpse(const char *line, char separator, mam_glimpse *glimpse) {
  *(char *)mempcpy(glimpse->text, line, strnlen(line, sizeof glimpse->text - 1)) = '\0';
  glimpse->separator = separator;
  if (!separator) glimpse->separator = mam_fields_separator(glimpse->text);
  mam_row_split(glimpse->text, glimpse->separator, &glimpse->row);
}

bool mam_field_is_number(const mam_field *field) {
  double number;
  return mam_parse_number(field->text, &number);
}

mam_status mam_trace_next_line(mam_reader *reader, char **line) {
  for (;;) {
    MAM_TRY(mam_reader_next(reader, line));
    if (!*line) return MAM_OK;
    while (**line == ' ') ++*line;
    if (mam_is_digit(**line) || mam_is_letter(**line)) return MAM_OK;
    *line += mam_skip_space(*line) - *line;
    if (!mam_fields_comment(*line) && !mam_fields_blank(*line)) return MAM_OK;
  }
}

mam_status mam_row_refuse(const mam_requests *requests, const mam_row *row) {
  mam_reader_set_error(requests->reader, "%s%zu field%s, but a line of the %s format is `%s`",
                       row->count > MAM_TRACE_MAX_FIELDS ? "at least " : "", row->count,
                       row->count == 1 ? "" : "s", requests->format->name, requests->format->form);
  return MAM_ERROR_INPUT;
}

mam_status mam_field_refuse(const mam_requests *requests, const mam_field *field, const char *what) {
  mam_reader_set_error(
      requests->reader,
      "the %s is \"%.40s\", but the %s format has a whole number there, of at most %d digits", what,
      field->text, requests->format->name, MAM_MAX_DIGITS);
  return MAM_ERROR_INPUT;
}

mam_status mam_field_read_time(const mam_requests *requests, const mam_field *field, double *time) {
  static const double powers[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
  *time = (double)field->whole;
  if (field->whole != MAM_NOT_WHOLE) return MAM_OK;
  // Unix time with nanoseconds has more digits than mam_parse_number reads quickly. This errs by one bit.
  uint64_t whole, fraction;
  char *point = scan_digits(field->text, &whole);
  if (whole != MAM_NOT_WHOLE && *point == '.') {
    const char *end = scan_digits(point + 1, &fraction);
    const size_t places = (size_t)(end - point) - 1;
    if (!*end && places < MAM_COUNT(powers)) {
      *time = (double)whole + (double)fraction / powers[places];
      return MAM_OK;
    }
  }
  MAM_READER_CHECK(requests->reader, mam_parse_number(field->text, time) && *time >= 0,
                   "the time is \"%.40s\", but the %s format has a number there, not below 0", field->text,
                   requests->format->name);
  return MAM_OK;
}
