// Loops over threads. A range is cut into pieces by its size alone, so results have the same bits for any
// number of threads.
#ifndef MAM_BASE_PARALLEL_H
#define MAM_BASE_PARALLEL_H

#include <stddef.h>

enum { MAM_MAX_THREADS = 1024, MAM_MAX_SUMS = 8 };

typedef struct mam_span {
  size_t begin, end;
  int thread; // from 0, below `threads`: picks the scratch space
} mam_span;

// OpenMP's choice, within the CPU quota unless OMP_NUM_THREADS is set; 1 in a build without OpenMP.
int mam_default_threads(void);

// Pieces may run in any order, and all on one thread: none may wait for another.
//
// Calls `body` on pieces of [0, count) of at least `grain` items; a range below two grains is one plain call.
void mam_parallel_for(int threads, size_t count, size_t grain, void (*body)(void *data, mam_span span),
                      void *data);
// Likewise. Each piece adds to `sum_count` zeroed sums of its own, which are then added in order.
void mam_parallel_sum(int threads, size_t count, size_t grain,
                      void (*body)(void *data, mam_span span, double *sums), void *data, size_t sum_count,
                      double *sums);

#endif
