// A square sparse matrix in compressed rows.
#ifndef MAM_NUMERICS_SPARSE_H
#define MAM_NUMERICS_SPARSE_H

#include <stddef.h>
#include <stdint.h>

typedef struct mam_sparse {
  size_t size;
  uint32_t *starts; // of each row in `columns`, and one past the last
  uint32_t *columns;
  double *values; // NULL if all are 1
} mam_sparse;

static inline double mam_sparse_value(const mam_sparse *matrix, size_t entry) {
  return matrix->values ? matrix->values[entry] : 1;
}

#endif
