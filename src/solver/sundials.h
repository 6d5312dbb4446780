// SUNDIALS, and all that differs between its versions 6 and 7.
#ifndef MAM_SOLVER_SUNDIALS_H
#define MAM_SOLVER_SUNDIALS_H

#include "base/text.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>

#if SUNDIALS_VERSION_MAJOR < 6
#error "SUNDIALS 6 or later is needed"
#endif
_Static_assert(sizeof(sunrealtype) == sizeof(double), "SUNDIALS must be built for double precision");

// The last error that SUNDIALS reported.
typedef struct mam_sundials_error {
  char text[256];
} mam_sundials_error;

// The values of any N_Vector, up to date. They may be written until the next operation on the vector.
static inline double *mam_vector_values(N_Vector vector) {
  return vector->ops->nvgetarraypointer(vector);
}

// A step is kept unless its size should change by a factor outside these. They are fixed before version 6.2.
static inline int mam_sundials_keep_step_within(void *cvode, double least, double most) {
#if SUNDIALS_VERSION_MAJOR >= 7 || SUNDIALS_VERSION_MINOR >= 2
  return CVodeSetEtaFixedStepBounds(cvode, least, most);
#else
  (void)cvode, (void)least, (void)most;
  return 0;
#endif
}

#if SUNDIALS_VERSION_MAJOR >= 7

static inline void mam_sundials_keep_error(int line, const char *function, const char *file,
                                           const char *message, SUNErrCode code, void *data,
                                           SUNContext sundials) {
  (void)line, (void)function, (void)file, (void)sundials;
  mam_sundials_error *error = data;
  mam_print(error->text, sizeof error->text, "%s", message ? message : SUNGetErrMsg(code));
}

static inline int mam_sundials_open(SUNContext *sundials) {
  return SUNContext_Create(SUN_COMM_NULL, sundials);
}

// Keeps the last error in `error` and drops warnings: SUNDIALS would print both.
static inline int mam_sundials_silence(SUNContext sundials, void *cvode, mam_sundials_error *error) {
  (void)cvode;
  int flag = SUNContext_ClearErrHandlers(sundials);
  if (flag == 0) flag = SUNContext_PushErrHandler(sundials, mam_sundials_keep_error, error);
  return flag == 0 ? CVodeSetMaxHnilWarns(cvode, -1) : flag;
}

#else

// NOLINTNEXTLINE(readability-non-const-parameter): the type is SUNDIALS'
static inline void mam_sundials_keep_error(int code, const char *module, const char *function, char *message,
                                           void *data) {
  (void)module, (void)function;
  mam_sundials_error *error = data;
  if (code != CV_WARNING) mam_print(error->text, sizeof error->text, "%s", message);
}

static inline int mam_sundials_open(SUNContext *sundials) {
  return SUNContext_Create(NULL, sundials);
}

static inline int mam_sundials_silence(SUNContext sundials, void *cvode, mam_sundials_error *error) {
  (void)sundials;
  return CVodeSetErrHandlerFn(cvode, mam_sundials_keep_error, error);
}

#endif

#endif
