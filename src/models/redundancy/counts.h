// Distributions of a count, as generating polynomials. All arithmetic is on positive numbers, so nothing
// cancels, and negligible chances at either end are dropped, so the cost follows the spread.
#ifndef MAM_MODELS_REDUNDANCY_COUNTS_H
#define MAM_MODELS_REDUNDANCY_COUNTS_H

#include "base/context.h"

#define MAM_REDUNDANCY_NEGLIGIBLE 1e-22

typedef struct mam_redundancy_counts {
  size_t begin, end; // outside this range the chance is 0, whatever the array holds
  size_t size;       // counts from here on are of no interest, and are left out
  double *chances;   // by count
} mam_redundancy_counts;

mam_status mam_redundancy_counts_make(mam_context *ctx, size_t size, mam_redundancy_counts *counts);
// Takes the first `end` chances of the array, divided by their sum, which it returns.
double mam_redundancy_counts_normalize(mam_redundancy_counts *counts, size_t end);
double mam_redundancy_counts_total(const mam_redundancy_counts *counts);

// Successes in `trials`, each with these odds.
void mam_redundancy_counts_binomial(size_t trials, double odds, mam_redundancy_counts *counts);
// The sum of two independent counts. `sum` is neither of them.
void mam_redundancy_counts_add(const mam_redundancy_counts *a, const mam_redundancy_counts *b,
                               mam_redundancy_counts *sum);
// One chance of that sum.
double mam_redundancy_counts_chance_of_sum(const mam_redundancy_counts *a, const mam_redundancy_counts *b,
                                           size_t sum);
// Adds `more` to `counts`, by way of `scratch`, which is of the same size.
void mam_redundancy_counts_increase(mam_redundancy_counts *counts, const mam_redundancy_counts *more,
                                    mam_redundancy_counts *scratch);
// The sum of `copies` independent counts like `one`.
void mam_redundancy_counts_repeat(const mam_redundancy_counts *one, size_t copies,
                                  mam_redundancy_counts *scratch, mam_redundancy_counts *sum);

#endif
