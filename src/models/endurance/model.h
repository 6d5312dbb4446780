// A case of the endurance model.
#ifndef MAM_MODELS_ENDURANCE_MODEL_H
#define MAM_MODELS_ENDURANCE_MODEL_H

#include "models/endurance/tally.h"
#include "models/model.h"

enum { MAM_WEAR_CLASSES = 100 };

typedef struct mam_endurance {
  mam_flash flash;
  size_t samples;
  mam_result *results[MAM_ENDURANCE_RESULTS];
  mam_variable *totals[MAM_ENDURANCE_TOTALS], *wear, *final_wear;
  double erases[MAM_WEAR_CLASSES]; // the middle of each class of the wear distribution
} mam_endurance;

extern const mam_model mam_endurance_model;
extern const mam_monte_carlo mam_endurance_monte_carlo;

#endif
