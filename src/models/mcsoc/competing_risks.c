#include "models/mcsoc/competing_risks.h"

#include "base/parallel.h"

#include <math.h>

enum { TILE = 256, GRAIN = 8 * TILE };

typedef struct advance {
  const mam_mcsoc_mean_field *mf;
  const double *state;
  double *hazards;
} advance;

// A core's new probability of having failed is split by the hazard that each mechanism added.
static void attribute_tile(const advance *step, size_t cohort, size_t first, size_t count, double *failures) {
  const mam_mechanisms *mechanisms = &step->mf->chip->mechanisms;
  const mam_role *roles = step->mf->chip->layout.roles + first;
  double added[MAM_MECHANISM_KINDS][TILE], before[TILE] = {0}, after[TILE] = {0}, all_added[TILE] = {0};
  for (size_t m = 0; m < mechanisms->count; m++) {
    const size_t at = mam_mcsoc_ages_at(step->mf, cohort, m) + first;
    double *hazards = step->hazards + at;
    mam_lifetime_cumulative_hazards(&step->mf->chip->aging[m].weibull, count, step->state + at, added[m]);
    for (size_t i = 0; i < count; i++) {
      added[m][i] = mam_max(added[m][i] - hazards[i], 0);
      all_added[i] += added[m][i];
      before[i] -= hazards[i];
      hazards[i] += added[m][i];
      after[i] -= hazards[i];
    }
  }
  mam_simd_exp(count, before, before);
  mam_simd_exp(count, after, after);
  for (size_t i = 0; i < count; i++) {
    if (roles[i] == MAM_HOLE || all_added[i] == 0) continue;
    const double failed_per_hazard = (before[i] - after[i]) / all_added[i];
    for (size_t m = 0; m < mechanisms->count; m++) failures[m] += failed_per_hazard * added[m][i];
  }
}

static void attribute(void *data, mam_span span, double *failures) {
  const advance *step = data;
  for (size_t cohort = 0; cohort < step->mf->cohorts; cohort++)
    for (size_t first = span.begin; first < span.end; first += TILE)
      attribute_tile(step, cohort, first, span.end - first < TILE ? span.end - first : TILE, failures);
}

void mam_mcsoc_incidence_add(mam_context *ctx, const mam_mcsoc_mean_field *mf, const double *state,
                             double reliability, mam_mcsoc_incidence *shares) {
  const mam_mcsoc_chip *chip = mf->chip;
  double failures[MAM_MECHANISM_KINDS];
  mam_parallel_sum(ctx->threads, chip->layout.grid.size, GRAIN, attribute,
                   &(advance){mf, state, shares->hazards}, chip->mechanisms.count, failures);
  // Failures count while the chip works, and a chip that works has at least the cores that its load needs.
  const double alive = mf->counts[MAM_PRIMARY] + mf->counts[MAM_SPARE];
  const double needed = ceil(mam_least_capacity(mf->load));
  const double weight = alive > 0 ? reliability * mam_max(needed / alive, 1) : shares->weight;
  for (size_t m = 0; m < chip->mechanisms.count; m++)
    shares->failures[m] += (shares->weight + weight) / 2 * failures[m];
  shares->weight = weight;
}
