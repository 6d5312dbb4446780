// A chip's results, from its mean field.
#ifndef MAM_MODELS_MCSOC_LIFESPAN_H
#define MAM_MODELS_MCSOC_LIFESPAN_H

#include "models/mcsoc/chip.h"
#include "record/record.h"

// NaN where not reached.
typedef struct mam_mcsoc_lifespan {
  double mttd;
  double peak_temperature; // of the `temperature` field, up to mttd or else the end
  double mttf;
  // Beside mechanisms.items: of all core failures up to and with the one that ends the chip, those of that
  // cause.
  double shares[MAM_MECHANISM_KINDS];
  double span;   // a time that shows the whole life: all but a few chips in 100,000 have ended
  double *paces; // mean rates of the ages, as in pace.h; NULL where cores keep none
} mam_mcsoc_lifespan;

typedef enum mam_mcsoc_scope {
  MAM_MCSOC_TO_MTTD, // mttd and peak_temperature alone
  MAM_MCSOC_TO_MTTF,
} mam_mcsoc_scope;

// Warns of nothing, and leaves nothing on the context but `paces`. A chip that cannot carry its load at the
// start has an mttd of 0. Only the solver's effort is added to `record`.
mam_status mam_mcsoc_lifespan_solve(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_scope scope,
                                    mam_record *record, mam_mcsoc_lifespan *lifespan);

#endif
