// Results and cases as JSON.
#ifndef MAM_OUTPUT_JSON_H
#define MAM_OUTPUT_JSON_H

#include "base/json.h"
#include "record/record.h"

// What --json prints.
mam_status mam_json_of_record(mam_context *ctx, const mam_record *record, const char **text);
// The results with their descriptions, as a netCDF file holds them.
mam_status mam_json_of_results(mam_context *ctx, const mam_record *record, const char **text);
mam_status mam_json_of_case(mam_context *ctx, const mam_node *settings, const char **text);

#endif
