// Totals over time as CSV, and the cells of any other CSV.
#ifndef MAM_OUTPUT_CSV_H
#define MAM_OUTPUT_CSV_H

#include "output/staged.h"
#include "record/record.h"

// Quoted where needed; text that a spreadsheet would take for a formula gets a leading apostrophe.
void mam_csv_add_text(mam_buffer *line, const char *text);
// In full precision; nothing for NaN.
void mam_csv_add_number(mam_buffer *line, double value);

// Sends the record's samples to `file`, which the caller commits after mam_record_finish.
mam_status mam_csv_attach(mam_context *ctx, mam_staged *file, mam_record *record);

#endif
