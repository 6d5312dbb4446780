// A small grid's featured field as text, for a terminal.
#ifndef MAM_OUTPUT_REPORT_TEXT_MAP_H
#define MAM_OUTPUT_REPORT_TEXT_MAP_H

#include <mam/report.h>

#include "record/record.h"

typedef struct mam_text_map mam_text_map;

// The field to draw; NULL unless the record has a grid that fits in `columns`.
const mam_variable *mam_text_map_field(const mam_record *record, size_t columns);
// Keeps the samples of `record` to draw. `solved` is an earlier run of the same case, whose results say
// which.
mam_status mam_text_map_attach(mam_context *ctx, const mam_record *solved, size_t columns, mam_record *record,
                               mam_text_map **map);
// After the record has finished.
void mam_text_map_draw(const mam_text_map *map, mam_colours colours, mam_buffer *text);

#endif
