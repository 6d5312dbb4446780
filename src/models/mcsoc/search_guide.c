#include "models/mcsoc/search_guide.h"

#include <math.h>
#include <string.h>

enum { TERMS = MAM_GUIDE_TERMS, ROLE_TERMS = TERMS / 2, LIFE = TERMS + 1, ROUGHNESS_SWAPS = 32 };

static const double fading = 0.9, ridge = 1e-7;

// The monomials of a core's kind; gives the place of the first among all terms.
static size_t monomials(unsigned kind, double values[ROLE_TERMS]) {
  double numbers[5] = {1};
  for (unsigned i = 1, rest = kind; i < 5; i++, rest /= 5) numbers[i] = rest % 5;
  for (size_t i = 0; i < 5; i++)
    for (size_t j = i; j < 5; j++) *values++ = numbers[i] * numbers[j];
  return kind / MAM_KIND_ROLE == MAM_MCSOC_PRIMARY ? 0 : ROLE_TERMS;
}

// ---- The fit

void mam_mcsoc_guide_learn(mam_mcsoc_guide *guide, const double terms[MAM_GUIDE_TERMS], double life) {
  double lesson[LIFE + 1] = {[0] = 1, [LIFE] = life};
  memcpy(lesson + 1, terms, TERMS * sizeof *terms);
  if (guide->products[0][0] == 0) memcpy(guide->origin + 1, lesson + 1, LIFE * sizeof *lesson);
  for (size_t i = 0; i <= LIFE; i++) lesson[i] -= guide->origin[i];
  for (size_t i = 0; i <= LIFE; i++)
    for (size_t j = 0; j <= LIFE; j++) guide->products[i][j] += lesson[i] * lesson[j];
}

// Ridge regression by Gauss-Jordan elimination, which needs no pivoting as the matrix is positive definite.
// The ridge pulls toward the last weights, which thus persist where recent layouts say nothing.
void mam_mcsoc_guide_fit(mam_mcsoc_guide *guide) {
  double system[LIFE + 1][LIFE + 1], scale = 0;
  if (guide->products[0][0] == 0) return;
  memcpy(system, guide->products, sizeof system);
  for (size_t i = 1; i <= TERMS; i++) scale += system[i][i] / TERMS;
  const double pull = ridge * (scale + 1);
  for (size_t i = 1; i <= TERMS; i++) {
    system[i][i] += pull;
    system[i][LIFE] += pull * guide->weights[i - 1];
  }
  for (size_t pivot = 0; pivot <= TERMS; pivot++)
    for (size_t row = 0; row <= TERMS; row++) {
      const double factor = row == pivot ? 0 : system[row][pivot] / system[pivot][pivot];
      for (size_t col = pivot; col <= LIFE; col++) system[row][col] -= factor * system[pivot][col];
    }
  for (size_t i = 1; i <= TERMS; i++) guide->weights[i - 1] = system[i][LIFE] / system[i][i];
  for (size_t i = 0; i <= LIFE; i++)
    for (size_t j = 0; j <= LIFE; j++) guide->products[i][j] *= fading;
}

void mam_mcsoc_guide_values(const double weights[MAM_GUIDE_TERMS], double values[MAM_KINDS]) {
  memset(values, 0, MAM_KINDS * sizeof *values);
  for (unsigned kind = MAM_KIND_ROLE; kind < MAM_KINDS; kind++) {
    double own[ROLE_TERMS];
    const size_t first = monomials(kind, own);
    for (size_t i = 0; i < ROLE_TERMS; i++) values[kind] += weights[first + i] * own[i];
  }
}

// ---- The board

mam_status mam_mcsoc_board_create(mam_context *ctx, const mam_mcsoc_chip *chip, const uint8_t *roles,
                                  mam_mcsoc_board *board) {
  const mam_mcsoc_layout *layout = &chip->layout;
  board->sites = mam_mcsoc_sites_of(chip);
  MAM_ALLOC(ctx, board->kinds, board->sites.count);
  MAM_ALLOC(ctx, board->places, layout->grid.size);
  size_t count = 0;
  for (mam_mcsoc_role role = 0; role < MAM_MCSOC_ROLES; role++) {
    for (size_t i = 0; i < layout->grid.size; i++) {
      if (roles[i] != role || layout->roles[i] == MAM_MCSOC_HOLE) continue;
      board->places[count] = (uint32_t)mam_mcsoc_site(&board->sites, i);
      mam_mcsoc_sites_place(&board->sites, role, &board->kinds[board->places[count++]]);
    }
    board->ends[role] = count;
  }
  return MAM_OK;
}

void mam_mcsoc_board_read(const mam_mcsoc_board *board, size_t locations, uint8_t *roles) {
  for (size_t i = 0; i < locations; i++)
    roles[i] = (uint8_t)(board->kinds[mam_mcsoc_site(&board->sites, i)] / MAM_KIND_ROLE);
}

void mam_mcsoc_board_terms(const mam_mcsoc_board *board, double terms[MAM_GUIDE_TERMS]) {
  memset(terms, 0, TERMS * sizeof *terms);
  for (size_t i = board->ends[MAM_MCSOC_HOLE]; i < board->ends[MAM_MCSOC_SPARE]; i++) {
    double own[ROLE_TERMS];
    const size_t first = monomials(board->kinds[board->places[i]], own);
    for (size_t term = 0; term < ROLE_TERMS; term++) terms[first + term] += own[term];
  }
}

static void recast(mam_mcsoc_board *board, size_t site, int from, int to) {
  const mam_mcsoc_sites *sites = &board->sites;
  uint16_t *kind = &board->kinds[site];
  *kind += (uint16_t)((to - from) * MAM_KIND_ROLE);
  for (size_t i = 0; i < sites->neighbours; i++)
    kind[sites->offsets[i]] += (uint16_t)(sites->digits[to][i] - sites->digits[from][i]);
}

static double gain_of_recast(const mam_mcsoc_board *board, const double *values, size_t site, int from,
                             int to) {
  const mam_mcsoc_sites *sites = &board->sites;
  const uint16_t *kind = &board->kinds[site];
  double gain = values[*kind + (to - from) * MAM_KIND_ROLE] - values[*kind];
  for (size_t i = 0; i < sites->neighbours; i++) {
    const double *value = &values[kind[sites->offsets[i]]];
    gain += value[sites->digits[to][i] - sites->digits[from][i]] - *value;
  }
  return gain;
}

// Exchanges the roles of two places.
static void swap(mam_mcsoc_board *board, const size_t pair[2]) {
  const uint32_t first = board->places[pair[0]], second = board->places[pair[1]];
  const int first_role = board->kinds[first] / MAM_KIND_ROLE,
            second_role = board->kinds[second] / MAM_KIND_ROLE;
  board->places[pair[0]] = second;
  board->places[pair[1]] = first;
  recast(board, first, first_role, second_role);
  recast(board, second, second_role, first_role);
}

static double gain_of_swap(mam_mcsoc_board *board, const double *values, const size_t pair[2]) {
  const uint32_t first = board->places[pair[0]], second = board->places[pair[1]];
  const int first_role = board->kinds[first] / MAM_KIND_ROLE,
            second_role = board->kinds[second] / MAM_KIND_ROLE;
  // Within two rows and two columns, the first change may alter what the second gains.
  const uint32_t stride = (uint32_t)board->sites.cols + 2,
                 gap = (first > second ? first - second : second - first) + 2;
  const bool near = gap <= 2 * stride + 4 && gap % stride <= 4;
  double gain = gain_of_recast(board, values, first, first_role, second_role);
  if (near) recast(board, first, first_role, second_role);
  gain += gain_of_recast(board, values, second, second_role, first_role);
  if (near) recast(board, first, second_role, first_role);
  return gain;
}

// Any place, and one of another role.
static void pick_pair(const mam_mcsoc_board *board, mam_random *random, size_t pair[2]) {
  const size_t count = board->ends[MAM_MCSOC_SPARE];
  pair[0] = mam_random_below(random, count);
  const size_t role = board->kinds[board->places[pair[0]]] / MAM_KIND_ROLE;
  const size_t begin = role ? board->ends[role - 1] : 0, alike = board->ends[role] - begin;
  pair[1] = mam_random_below(random, count - alike);
  pair[1] += pair[1] >= begin ? alike : 0;
}

double mam_mcsoc_board_roughness(mam_mcsoc_board *board, const double *values, mam_random *random) {
  double squares = 0;
  for (size_t i = 0, pair[2]; i < ROUGHNESS_SWAPS; i++) {
    pick_pair(board, random, pair);
    const double gain = gain_of_swap(board, values, pair);
    squares += gain * gain;
  }
  return sqrt(squares / ROUGHNESS_SWAPS);
}

size_t mam_mcsoc_board_stir(mam_mcsoc_board *board, const double *values, double heat, size_t offers,
                            size_t swaps, mam_random *random) {
  size_t made = 0;
  for (size_t i = 0, pair[2]; i < offers && made < swaps; i++) {
    pick_pair(board, random, pair);
    const double loss = -gain_of_swap(board, values, pair);
    if (loss > 0 && (loss > 12 * heat || loss > heat * mam_random_exponential(random))) continue;
    swap(board, pair);
    made++;
  }
  return made;
}
