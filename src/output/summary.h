// Results as text for people.
#ifndef MAM_OUTPUT_SUMMARY_H
#define MAM_OUTPUT_SUMMARY_H

#include "record/record.h"

mam_status mam_summary_of_record(mam_context *ctx, const mam_record *record, const char **text);

#endif
