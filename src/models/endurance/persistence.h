// A block that takes back its own data stays hot or cold for many cycles, so its stays are alike, and erase
// counts spread faster than independent stays would make them.
#ifndef MAM_MODELS_ENDURANCE_PERSISTENCE_H
#define MAM_MODELS_ENDURANCE_PERSISTENCE_H

#include "models/endurance/descent.h"

// Twice the sum of a stay's covariances with all later ones, over the squared mean stay. The descent's last
// pass is the steady state, and is spoilt.
double mam_endurance_persistence(mam_descent *descent);

#endif
