// Finds the best places for given numbers of primaries and spares, by simulated annealing on a surrogate.
#ifndef MAM_MODELS_MCSOC_ANNEALING_H
#define MAM_MODELS_MCSOC_ANNEALING_H

#include "models/mcsoc/model.h"

typedef struct mam_mcsoc_design {
  double mttd, peak_temperature;
  uint8_t *roles; // for each location
} mam_mcsoc_design;

typedef struct mam_mcsoc_problem {
  const mam_search *search;
  mam_mcsoc_chip chip;    // whose holes stay, and whose other sites are free
  double max_temperature; // INFINITY for no limit
  size_t tried, effort;   // layouts so far, and at most
} mam_mcsoc_problem;

// Fills in what the design's roles give.
mam_status mam_mcsoc_design_solve(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_design *design);
// Less heat above the limit is better; with the same, a longer life.
bool mam_mcsoc_design_beats(const mam_mcsoc_problem *problem, const mam_mcsoc_design *design,
                            const mam_mcsoc_design *other);
bool mam_mcsoc_design_meets(const mam_mcsoc_problem *problem, const mam_mcsoc_design *design,
                            double lifetime);

// False if every arrangement of the design's cores is as good as any other.
bool mam_mcsoc_has_choice(const mam_mcsoc_chip *chip, const mam_mcsoc_design *design);
// Rearranges a solved design for the better. It tries `effort` layouts, or stops once one meets `lifetime`.
mam_status mam_mcsoc_place(mam_context *ctx, mam_mcsoc_problem *problem, size_t effort, double lifetime,
                           mam_mcsoc_design *best);

#endif
