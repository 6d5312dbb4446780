// The chip with whole cores, which fail one at a time.
#ifndef MAM_MODELS_MCSOC_MONTE_CARLO_H
#define MAM_MODELS_MCSOC_MONTE_CARLO_H

#include "models/model.h"

extern const mam_monte_carlo mam_mcsoc_monte_carlo;

#endif
