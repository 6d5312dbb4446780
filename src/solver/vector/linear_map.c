#include "solver/vector/linear_map.h"

#include "numerics/simd.h"

// An array's present values, in terms of what the arrays held at the start.
typedef struct combination {
  const double *array;
  double *output; // the array, once it is written
  unsigned uses;  // a bit an array. The others may hold NaN, so a weight of zero would not do
  double weights[MAM_MAP_ARRAYS];
} combination;

typedef struct composition {
  size_t count;
  combination of[MAM_MAP_ARRAYS];
} composition;

// NULL if there is no room for another array.
static combination *find(composition *all, const double *array) {
  for (size_t k = 0; k < all->count; k++)
    if (all->of[k].array == array) return &all->of[k];
  if (all->count == MAM_MAP_ARRAYS) return NULL;
  combination *added = &all->of[all->count];
  *added = (combination){.array = array, .uses = 1U << all->count};
  added->weights[all->count++] = 1;
  return added;
}

static bool add_operation(composition *all, const mam_operation *op) {
  const bool has_y = op->code == MAM_ARRAY_COMBINE;
  const combination *x = find(all, op->x), *y = has_y ? find(all, op->y) : x;
  combination *z = find(all, op->z);
  if (!x || !y || !z) return false;
  for (size_t k = 0; k < MAM_MAP_ARRAYS; k++)
    z->weights[k] = op->a * x->weights[k] + (has_y ? op->b * y->weights[k] : 0);
  z->uses = x->uses | y->uses;
  z->output = op->z;
  return true;
}

// An output whose old values no other output still needs, or NULL.
static combination *next_output(composition *all) {
  unsigned needed = 0;
  for (size_t k = 0; k < all->count; k++)
    if (all->of[k].output) needed |= all->of[k].uses & ~(1U << k);
  for (size_t k = 0; k < all->count; k++)
    if (all->of[k].output && !(needed >> k & 1)) return &all->of[k];
  return NULL;
}

bool mam_linear_map_compose(const mam_operation *operations, size_t count, mam_linear_map *map) {
  composition all = {0};
  for (size_t k = 0; k < count; k++)
    if (!add_operation(&all, &operations[k])) return false;
  size_t terms = 0;
  map->count = 0;
  for (combination *next; (next = next_output(&all)); next->output = NULL) {
    mam_map_row *row = &map->rows[map->count++];
    *row = (mam_map_row){.output = next->output};
    for (size_t k = 0; k < all.count; k++) {
      if (!(next->uses >> k & 1)) continue;
      row->weights[row->terms] = next->weights[k];
      row->inputs[row->terms++] = all.of[k].array;
    }
    terms += row->terms;
  }
  for (size_t k = 0; k < all.count; k++)
    if (all.of[k].output) return false;
  return terms <= 2 * count;
}

// Explicit vectors, since compilers keep a strip of plain doubles in memory and not in registers.
enum { LANES = 4, PACKS = MAM_MAP_STRIP / LANES };
typedef double pack __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

// In values. The processor's own prefetching falls behind when so many arrays take turns.
enum { LINE = 8, LOOK_AHEAD = 4 * MAM_MAP_STRIP };

MAM_SIMD static void apply_rows(const mam_linear_map *map, size_t begin, size_t end) {
  for (size_t i = begin; i < end; i += MAM_MAP_STRIP)
    for (const mam_map_row *row = map->rows; row < map->rows + map->count; row++) {
      for (size_t k = 0; k < MAM_MAP_STRIP; k += LINE)
        __builtin_prefetch(row->output + i + k + LOOK_AHEAD, 1);
      pack sums[PACKS] = {0};
      for (size_t term = 0; term < row->terms; term++) {
        const pack *input = (const pack *)(row->inputs[term] + i);
#pragma GCC unroll 8
        for (size_t k = 0; k < PACKS; k++) sums[k] += row->weights[term] * input[k];
      }
      pack *output = (pack *)(row->output + i);
#pragma GCC unroll 8
      for (size_t k = 0; k < PACKS; k++) output[k] = sums[k];
    }
}

void mam_linear_map_apply(const mam_linear_map *map, size_t begin, size_t end) {
  apply_rows(map, begin, end);
}
