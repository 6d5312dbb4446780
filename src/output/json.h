// Results and cases as JSON.
#ifndef MAM_OUTPUT_JSON_H
#define MAM_OUTPUT_JSON_H

#include "record/record.h"

#include <jansson.h>

// Jansson's constructors give NULL when memory runs out, and its setters then fail.
// null unless finite.
json_t *mam_json_number(double value);
// null for NULL; text that is not UTF-8 is read as Windows-1252.
json_t *mam_json_text(mam_context *ctx, const char *text);
// Releases `value`, which may be NULL after a failure.
mam_status mam_json_dump(mam_context *ctx, json_t *value, bool indented, const char **text);

// What --json prints.
mam_status mam_json_of_record(mam_context *ctx, const mam_record *record, const char **text);
// The results with their descriptions, as a netCDF file holds them.
mam_status mam_json_of_results(mam_context *ctx, const mam_record *record, const char **text);
mam_status mam_json_of_case(mam_context *ctx, const mam_node *settings, const char **text);

#endif
