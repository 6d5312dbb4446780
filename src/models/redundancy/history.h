// Random lives of a group, failure by failure.
#ifndef MAM_MODELS_REDUNDANCY_HISTORY_H
#define MAM_MODELS_REDUNDANCY_HISTORY_H

#include "models/redundancy/group.h"

typedef struct mam_redundancy_life {
  double years, age; // at which the group fails
} mam_redundancy_life;

// `scratch` has room for the group's spares. `sojourns`, if not NULL, gets the years spent in each state.
mam_redundancy_life mam_redundancy_history(const mam_redundancy_group *group, mam_random *random,
                                           double *scratch, double *sojourns);

#endif
