// Sample paths of a group, failure by failure.
#ifndef MAM_MODELS_REDUNDANCY_SAMPLE_PATH_H
#define MAM_MODELS_REDUNDANCY_SAMPLE_PATH_H

#include "models/redundancy/group.h"
#include "numerics/heap.h"

typedef struct mam_redundancy_failure {
  double years, age; // at which the group fails
} mam_redundancy_failure;

// `scratch` has one node more than the group has spares. `sojourns`, if not NULL, gets the years spent in
// each state.
mam_redundancy_failure mam_redundancy_sample_path(const mam_redundancy_group *group, mam_random *random,
                                                  mam_heap_node *scratch, double *sojourns);

#endif
