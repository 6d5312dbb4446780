// A record as a netCDF-4 file, in the format of docs/reference/files.md.
#ifndef MAM_OUTPUT_NETCDF_H
#define MAM_OUTPUT_NETCDF_H

#include "output/staged.h"
#include "record/record.h"

// Sends the record's samples to `file`, which the caller commits after mam_record_finish.
mam_status mam_netcdf_attach(mam_context *ctx, mam_staged *file, mam_record *record);

#endif
