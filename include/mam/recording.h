// Keeps the samples of a run or a simulation in memory, as the dataset that its netCDF file would hold.
//
//   mam_recording_create(session, &recording);
//   mam_case_run(subject, &(mam_outputs){.on_sample = mam_recording_add, .data = recording}, &outcome);
//   mam_recording_finish(recording, outcome, &description);
#ifndef MAM_RECORDING_H
#define MAM_RECORDING_H

#include <mam/mam.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct mam_recording mam_recording; // of one run; its session must outlive it

MAM_API mam_status mam_recording_create(mam_session *session, mam_recording **recording);
MAM_API void mam_recording_destroy(mam_recording *recording);
// A mam_sample_handler. A failure is reported by mam_recording_finish.
MAM_API void mam_recording_add(void *recording, const mam_sample *sample);

// Describes the dataset in JSON, which the caller releases with free():
//
//   {"attributes": {...}, "arrays": [{"name", "type", "dimensions", "shape", "attributes", "values"}, ...]}
//
// An array's type is "double", "int" or "text", and only the last has its `values` here. An attribute is a
// string, or {"type", "values"} with each number as a string, since JSON has no NaN.
MAM_API mam_status mam_recording_finish(mam_recording *recording, const mam_outcome *outcome,
                                        char **description);
// The doubles or ints of array number `index`, row by row; otherwise NULL. They last as long as the
// recording.
MAM_API const void *mam_recording_values(const mam_recording *recording, size_t index);

#ifdef __cplusplus
}
#endif

#endif
