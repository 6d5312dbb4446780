// Rows are short and of uneven length, so a plain product mispredicts the end of each. The sliced ELLPACK
// format sorts the rows of a window by length, and interleaves those of a slice. What a row has beyond the
// shortest of its slice follows as a tail, so nothing is padded.
#include "numerics/sparse.h"

#include "numerics/simd.h"

enum {
  SLICE = 8,
  WINDOW = 256,
  LOOK_AHEAD = 512, // entries; among so many scattered reads the processor does not prefetch them by itself
};

typedef struct mam_sparse_slices {
  uint8_t *rows;     // of each whole window, from the longest to the shortest
  uint32_t *lengths; // in that order
  uint32_t *columns; // a window's entries start where they do in the matrix
  double *values;
} slices;

// ---- Arranging

// A counting sort, in which all very long rows count as equal.
static void sort_window(const uint32_t *starts, uint8_t *rows, uint32_t *lengths) {
  uint16_t places[WINDOW + 1] = {0};
  uint8_t ranks[WINDOW];
  for (size_t row = 0; row < WINDOW; row++) {
    const uint32_t length = starts[row + 1] - starts[row];
    ranks[row] = (uint8_t)(length < WINDOW ? WINDOW - 1 - length : 0);
    places[ranks[row] + 1]++;
  }
  for (size_t rank = 0; rank < WINDOW; rank++) places[rank + 1] += places[rank];
  for (size_t row = 0; row < WINDOW; row++) {
    const size_t place = places[ranks[row]]++;
    rows[place] = (uint8_t)row;
    lengths[place] = starts[row + 1] - starts[row];
  }
}

MAM_INLINE size_t shortest_of(const uint32_t *lengths) {
  uint32_t shortest = lengths[0];
  for (size_t i = 1; i < SLICE; i++) shortest = lengths[i] < shortest ? lengths[i] : shortest;
  return shortest;
}

MAM_INLINE void copy_entry(const mam_sparse *matrix, size_t from, const slices *fast, size_t to) {
  fast->columns[to] = matrix->columns[from];
  if (matrix->values) fast->values[to] = matrix->values[from];
}

static void arrange_window(const mam_sparse *matrix, const slices *fast, size_t first) {
  const uint32_t *starts = matrix->starts + first;
  sort_window(starts, fast->rows + first, fast->lengths + first);
  for (size_t slice = first, at = starts[0]; slice < first + WINDOW; slice += SLICE) {
    const uint8_t *rows = fast->rows + slice;
    const size_t shortest = shortest_of(fast->lengths + slice);
    for (size_t k = 0; k < shortest; k++)
      for (size_t i = 0; i < SLICE; i++) copy_entry(matrix, starts[rows[i]] + k, fast, at++);
    for (size_t i = 0; i < SLICE; i++)
      for (size_t k = shortest; k < fast->lengths[slice + i]; k++)
        copy_entry(matrix, starts[rows[i]] + k, fast, at++);
  }
}

mam_status mam_sparse_arrange(mam_context *ctx, mam_sparse *matrix) {
  const size_t rows = matrix->size / WINDOW * WINDOW, entries = matrix->starts[rows] + (size_t)LOOK_AHEAD;
  if (rows == 0) return MAM_OK;
  slices *fast;
  MAM_ALLOC(ctx, fast, 1);
  MAM_ALLOC(ctx, fast->rows, rows);
  MAM_ALLOC(ctx, fast->lengths, rows);
  MAM_ALLOC(ctx, fast->columns, entries);
  if (matrix->values) MAM_ALLOC(ctx, fast->values, entries);
  for (size_t first = 0; first < rows; first += WINDOW) arrange_window(matrix, fast, first);
  matrix->fast = fast;
  return MAM_OK;
}

// ---- Multiplying. Each loop is inlined with a constant `is_weighted`.

MAM_INLINE double add_entries(bool is_weighted, const uint32_t *columns, const double *values,
                              const double *x, size_t begin, size_t end, double sum) {
#pragma GCC unroll 1
  for (size_t i = begin; i < end; i++) sum += is_weighted ? values[i] * x[columns[i]] : x[columns[i]];
  return sum;
}

MAM_INLINE void multiply_window(bool is_weighted, const mam_sparse *matrix, const double *x, size_t first,
                                double *y) {
  const slices fast = *matrix->fast;
  for (size_t slice = first, at = matrix->starts[first]; slice < first + WINDOW; slice += SLICE) {
    const size_t shortest = shortest_of(fast.lengths + slice);
    double sums[SLICE] = {0};
    for (const size_t end = at + SLICE * shortest; at < end; at += SLICE) {
      __builtin_prefetch(fast.columns + at + LOOK_AHEAD);
      if (is_weighted) __builtin_prefetch(fast.values + at + LOOK_AHEAD);
#pragma GCC unroll 8
      for (size_t i = 0; i < SLICE; i++)
        sums[i] += is_weighted ? fast.values[at + i] * x[fast.columns[at + i]] : x[fast.columns[at + i]];
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < SLICE; i++) {
      const size_t end = at + fast.lengths[slice + i] - shortest;
      y[fast.rows[slice + i]] = add_entries(is_weighted, fast.columns, fast.values, x, at, end, sums[i]);
      at = end;
    }
  }
}

MAM_INLINE void multiply(bool is_weighted, const mam_sparse *matrix, const double *x, size_t begin,
                         size_t end, double *y) {
  const uint32_t *starts = matrix->starts;
  for (size_t row = begin; row < end;) {
    if (matrix->fast && row % WINDOW == 0 && row + WINDOW <= end) {
      multiply_window(is_weighted, matrix, x, row, y + (row - begin));
      row += WINDOW;
    } else {
      y[row - begin] =
          add_entries(is_weighted, matrix->columns, matrix->values, x, starts[row], starts[row + 1], 0);
      row++;
    }
  }
}

void mam_sparse_multiply(const mam_sparse *matrix, const double *x, size_t begin, size_t count, double *y) {
  if (matrix->values) multiply(true, matrix, x, begin, begin + count, y);
  else multiply(false, matrix, x, begin, begin + count, y);
}
