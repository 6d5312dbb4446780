// Sums up a set of locations that must not be averaged, such as a graph's nodes, by order statistics.
#ifndef MAM_OUTPUT_REPORT_RANKING_H
#define MAM_OUTPUT_REPORT_RANKING_H

#include <stdbool.h>
#include <stddef.h>

enum {
  MAM_QUARTILES = 5, // with the least and the greatest value
  MAM_RANKED = 12,   // locations at each end, at each time
};

// Of the finite values; NaN if there is none. Each is the value of nearest rank. `scratch` holds `count`.
void mam_ranking_quartiles(const double *values, size_t count, double *scratch,
                           double quartiles[MAM_QUARTILES]);
// Sets `picked` for the MAM_RANKED highest and lowest finite values. Of equal ones, the first win.
void mam_ranking_pick(const double *values, size_t count, double *scratch, bool *picked);

#endif
