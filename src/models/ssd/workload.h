// What all blocks share: the host's writes and deletions. CVODE integrates, for each class, the pages offered
// and the exposure to deletion, so the size of its system does not depend on that of the drive.
#ifndef MAM_MODELS_SSD_WORKLOAD_H
#define MAM_MODELS_SSD_WORKLOAD_H

#include "models/ssd/ssd.h"

enum { SSD_TERMS = 8 };

typedef struct ssd_workload {
  const ssd_model *model;
  double last_jump, next_jump; // between which the rates are continuous
  double sound_until;          // the rates were in range up to here
} ssd_workload;

// A polynomial, lowest power first, in a time that runs from -1 to 1 over a stretch.
typedef struct ssd_curve {
  double terms[SSD_TERMS];
} ssd_curve;

// The workload over one step of the solver.
typedef struct ssd_stretch {
  double from, to;
  ssd_curve all_writes; // pages a day
  ssd_curve *writes;    // [class]
  ssd_curve *exposures; // [class]: the integral of the delete rate, from an arbitrary origin
} ssd_stretch;

ssd_workload mam_ssd_workload_start(const ssd_model *model);
// A system that lacks only its `data` and hooks; its derivative must call mam_ssd_workload_rates.
mam_system mam_ssd_workload_system(const ssd_model *model);
mam_accuracy mam_ssd_workload_accuracy(const ssd_model *model);
// Fails on a rate that is out of range, with its key and the time at which it left.
mam_status mam_ssd_workload_rates(mam_context *ctx, const ssd_workload *workload, double time, double *rates);
// Passes `next_jump` and zeroes the state. The solver must then restart.
void mam_ssd_workload_jump(ssd_workload *workload, double *state);

mam_status mam_ssd_stretch_create(mam_context *ctx, const ssd_model *model, ssd_stretch *stretch);
// Reads the solver's last step.
mam_status mam_ssd_stretch_read(ssd_workload *workload, mam_integrator *integrator, double from, double to,
                                ssd_stretch *stretch);

static inline double ssd_curve_at(const ssd_stretch *stretch, const ssd_curve *curve, double time) {
  const double x = (time - stretch->from) * (2 / (stretch->to - stretch->from)) - 1, square = x * x;
  const double *c = curve->terms;
  return c[0] + c[1] * x + square * (c[2] + c[3] * x) +
         square * square * (c[4] + c[5] * x + square * (c[6] + c[7] * x));
}

#endif
