// What all blocks share: the host's writes and deletions. CVODE integrates, for each class, the pages offered
// and the exposure to deletion, so the size of its system does not depend on that of the drive.
#ifndef MAM_MODELS_SSD_WORKLOAD_H
#define MAM_MODELS_SSD_WORKLOAD_H

#include "models/ssd/ssd.h"

enum { SSD_TERMS = 8 };

typedef struct ssd_workload {
  const ssd_model *model;
  double last_jump, next_jump; // between which the rates are continuous
  double checked_until;        // the rates were in range up to here
} ssd_workload;

// A polynomial, lowest power first, in a time that runs from -1 to 1 over a segment.
typedef struct ssd_polynomial {
  double terms[SSD_TERMS];
} ssd_polynomial;

// The workload over one step of the solver.
typedef struct ssd_segment {
  double from, to;
  ssd_polynomial all_writes; // pages a day
  ssd_polynomial *writes;    // [class]
  ssd_polynomial *exposures; // [class]: the cumulative hazard of deletion, from an arbitrary origin
} ssd_segment;

// Gives a system without hooks, whose `data` is `workload`. It fails on a rate that is out of range, with its
// key and the time at which it left.
mam_system mam_ssd_workload_start(const ssd_model *model, ssd_workload *workload, mam_accuracy *accuracy);
// Passes `next_jump` and zeroes the state. The solver must then restart.
void mam_ssd_workload_jump(ssd_workload *workload, double *state);

mam_status mam_ssd_segment_create(mam_context *ctx, const ssd_model *model, ssd_segment *segment);
// Reads the solver's last step.
mam_status mam_ssd_segment_read(ssd_workload *workload, mam_integrator *integrator, double from, double to,
                                ssd_segment *segment);

static inline double ssd_polynomial_at(const ssd_segment *segment, const ssd_polynomial *polynomial,
                                       double time) {
  const double x = (time - segment->from) * (2 / (segment->to - segment->from)) - 1, square = x * x;
  const double *c = polynomial->terms;
  return c[0] + c[1] * x + square * (c[2] + c[3] * x) +
         square * square * (c[4] + c[5] * x + square * (c[6] + c[7] * x));
}

#endif
