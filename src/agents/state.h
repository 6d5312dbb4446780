// Where the agents' states and rewards lie in the solver's vector.
//
// A state is the probability, or the mean number, of agents in one condition at a location; transitions move
// it to other states. A reward is a continuous quantity that the agents accrue, such as age. Each is one
// array with a value for every location, and the arrays lie end to end, so that a kernel loops over
// contiguous memory.
#ifndef MAM_AGENTS_STATE_H
#define MAM_AGENTS_STATE_H

#include "numerics/simd.h"

typedef struct mam_state_layout {
  size_t locations;
  size_t variables; // states and rewards, numbered in the order added
} mam_state_layout;

// Adds `count` states or rewards, and gives the number of the first.
static inline size_t mam_state_add(mam_state_layout *layout, size_t count) {
  layout->variables += count;
  return layout->variables - count;
}

// Where a variable's array starts.
static inline size_t mam_state_offset(const mam_state_layout *layout, size_t variable) {
  return variable * layout->locations;
}

// Where a variable's value at one location lies.
static inline size_t mam_state_index(const mam_state_layout *layout, size_t variable, size_t location) {
  return mam_state_offset(layout, variable) + location;
}

// The sum of a variable over the locations.
static inline double mam_state_total(const mam_state_layout *layout, const double *state, size_t variable) {
  return mam_simd_sum(layout->locations, state + mam_state_offset(layout, variable));
}

// The length of the solver's vector.
static inline size_t mam_state_size(const mam_state_layout *layout) {
  return layout->variables * layout->locations;
}

#endif
