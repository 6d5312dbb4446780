// Probability mass functions of a count, as generating polynomials. All arithmetic is on positive numbers, so
// nothing cancels, and negligible probabilities at either end are dropped, so the cost follows the spread.
#ifndef MAM_MODELS_REDUNDANCY_PMF_H
#define MAM_MODELS_REDUNDANCY_PMF_H

#include "base/context.h"

#define MAM_REDUNDANCY_NEGLIGIBLE 1e-22

typedef struct mam_redundancy_pmf {
  size_t begin, end; // outside this range the probability is 0, whatever the array holds
  size_t size;       // counts from here on are of no interest, and are left out
  double *mass;      // by count
} mam_redundancy_pmf;

mam_status mam_redundancy_pmf_make(mam_context *ctx, size_t size, mam_redundancy_pmf *counts);
// Takes the first `end` probabilities of the array, divided by their sum, which it returns.
double mam_redundancy_pmf_normalize(mam_redundancy_pmf *counts, size_t end);
double mam_redundancy_pmf_total(const mam_redundancy_pmf *counts);

// Successes in `trials`, each with these odds.
void mam_redundancy_pmf_binomial(size_t trials, double odds, mam_redundancy_pmf *counts);
// The sum of two independent counts. `sum` is neither of them.
void mam_redundancy_pmf_add(const mam_redundancy_pmf *a, const mam_redundancy_pmf *b,
                            mam_redundancy_pmf *sum);
// One probability of that sum.
double mam_redundancy_pmf_of_sum_at(const mam_redundancy_pmf *a, const mam_redundancy_pmf *b, size_t sum);
// Adds `more` to `counts`, by way of `scratch`, which is of the same size.
void mam_redundancy_pmf_increase(mam_redundancy_pmf *counts, const mam_redundancy_pmf *more,
                                 mam_redundancy_pmf *scratch);
// The sum of `copies` independent counts like `one`.
void mam_redundancy_pmf_repeat(const mam_redundancy_pmf *one, size_t copies, mam_redundancy_pmf *scratch,
                               mam_redundancy_pmf *sum);

#endif
