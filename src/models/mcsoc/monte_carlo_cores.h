// The cores of one trial, and their ages.
//
// Each core draws, for each mechanism, the age at which it will fail. Cores with the same duty and the same
// numbers of working neighbours are equally hot, so they form a cohort that ages on one clock, with its
// members queued by the reading at which they are due. A failure changes the rate of every core, but costs
// only a rate for each cohort and a move for each of eight neighbours, whatever the size of the chip.
#ifndef MAM_MODELS_MCSOC_MONTE_CARLO_CORES_H
#define MAM_MODELS_MCSOC_MONTE_CARLO_CORES_H

#include "models/mcsoc/chip.h"
#include "numerics/random.h"

typedef struct mam_mcsoc_cores mam_mcsoc_cores;

typedef struct mam_mcsoc_failure {
  double wait; // years from now; INFINITY if no core ages
  size_t site, mechanism;
} mam_mcsoc_failure;

mam_status mam_mcsoc_cores_create(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_cores **created);
// Starts a trial, with every core new.
void mam_mcsoc_cores_renew(mam_mcsoc_cores *cores, mam_random *random);

// Sets the rates of aging for a load, and finds the first failure if they hold.
mam_mcsoc_failure mam_mcsoc_cores_next_failure(mam_mcsoc_cores *cores, double load);
void mam_mcsoc_cores_age(mam_mcsoc_cores *cores, double years);
// Ends a core, and wakes a sleeping spare if there is one.
void mam_mcsoc_cores_fail(mam_mcsoc_cores *cores, size_t site, mam_random *random);

double mam_mcsoc_cores_alive(const mam_mcsoc_cores *cores);
// The cores' worth of work that is done when `load` is asked.
double mam_mcsoc_cores_work(const mam_mcsoc_cores *cores, double load);
bool mam_mcsoc_cores_carry(const mam_mcsoc_cores *cores, double load);

#endif
