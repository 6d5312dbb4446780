#include "models/mcsoc/surrogate.h"

#include "numerics/dense.h"

#include <math.h>
#include <string.h>

enum { TERMS = MAM_SURROGATE_TERMS, ROLE_TERMS = TERMS / 2, LIFE = TERMS + 1, ROUGHNESS_SWAPS = 32 };

static const double forgetting = 0.9, ridge = 1e-7;

// The monomials of a core's code; gives the place of the first among all terms.
static size_t monomials(unsigned code, double values[ROLE_TERMS]) {
  double numbers[5] = {1};
  for (unsigned i = 1, rest = code; i < 5; i++, rest /= 5) numbers[i] = rest % 5;
  for (size_t i = 0; i < 5; i++)
    for (size_t j = i; j < 5; j++) *values++ = numbers[i] * numbers[j];
  return code / MAM_CODE_ROLE == MAM_PRIMARY ? 0 : ROLE_TERMS;
}

// ---- The fit

void mam_mcsoc_surrogate_learn(mam_mcsoc_surrogate *surrogate, const double terms[MAM_SURROGATE_TERMS],
                               double life) {
  double sample[LIFE + 1] = {[0] = 1, [LIFE] = life};
  memcpy(sample + 1, terms, TERMS * sizeof *terms);
  if (surrogate->products[0][0] == 0) memcpy(surrogate->origin + 1, sample + 1, LIFE * sizeof *sample);
  for (size_t i = 0; i <= LIFE; i++) sample[i] -= surrogate->origin[i];
  for (size_t i = 0; i <= LIFE; i++)
    for (size_t j = 0; j <= LIFE; j++) surrogate->products[i][j] += sample[i] * sample[j];
}

// Ridge regression. It pulls toward the last weights, which thus persist where recent layouts say nothing.
void mam_mcsoc_surrogate_fit(mam_mcsoc_surrogate *surrogate) {
  double system[LIFE + 1][LIFE + 1], scale = 0;
  if (surrogate->products[0][0] == 0) return;
  memcpy(system, surrogate->products, sizeof system);
  for (size_t i = 1; i <= TERMS; i++) scale += system[i][i] / TERMS;
  const double pull = ridge * (scale + 1);
  for (size_t i = 1; i <= TERMS; i++) {
    system[i][i] += pull;
    system[i][LIFE] += pull * surrogate->weights[i - 1];
  }
  mam_dense_eliminate(TERMS + 1, LIFE + 1, (double *)system);
  for (size_t i = 1; i <= TERMS; i++) surrogate->weights[i - 1] = system[i][LIFE];
  for (size_t i = 0; i <= LIFE; i++)
    for (size_t j = 0; j <= LIFE; j++) surrogate->products[i][j] *= forgetting;
}

void mam_mcsoc_surrogate_values(const double weights[MAM_SURROGATE_TERMS], double values[MAM_CODES]) {
  memset(values, 0, MAM_CODES * sizeof *values);
  for (unsigned code = MAM_CODE_ROLE; code < MAM_CODES; code++) {
    double own[ROLE_TERMS];
    const size_t first = monomials(code, own);
    for (size_t i = 0; i < ROLE_TERMS; i++) values[code] += weights[first + i] * own[i];
  }
}

// ---- The lattice

mam_status mam_mcsoc_lattice_create(mam_context *ctx, const mam_mcsoc_chip *chip, const uint8_t *roles,
                                    mam_mcsoc_lattice *lattice) {
  const mam_mcsoc_layout *layout = &chip->layout;
  lattice->sites = mam_mcsoc_sites_of(chip);
  MAM_ALLOC(ctx, lattice->codes, lattice->sites.count);
  MAM_ALLOC(ctx, lattice->places, layout->grid.size);
  size_t count = 0;
  for (mam_role role = 0; role < MAM_ROLES; role++) {
    for (size_t i = 0; i < layout->grid.size; i++) {
      if (roles[i] != role || layout->roles[i] == MAM_HOLE) continue;
      lattice->places[count] = (uint32_t)mam_mcsoc_site(&lattice->sites, i);
      mam_mcsoc_recast(&lattice->sites, &lattice->codes[lattice->places[count++]], MAM_HOLE, (int)role);
    }
    lattice->ends[role] = count;
  }
  return MAM_OK;
}

void mam_mcsoc_lattice_read(const mam_mcsoc_lattice *lattice, size_t locations, uint8_t *roles) {
  for (size_t i = 0; i < locations; i++)
    roles[i] = (uint8_t)(lattice->codes[mam_mcsoc_site(&lattice->sites, i)] / MAM_CODE_ROLE);
}

void mam_mcsoc_lattice_terms(const mam_mcsoc_lattice *lattice, double terms[MAM_SURROGATE_TERMS]) {
  memset(terms, 0, TERMS * sizeof *terms);
  for (size_t i = lattice->ends[MAM_HOLE]; i < lattice->ends[MAM_SPARE]; i++) {
    double own[ROLE_TERMS];
    const size_t first = monomials(lattice->codes[lattice->places[i]], own);
    for (size_t term = 0; term < ROLE_TERMS; term++) terms[first + term] += own[term];
  }
}

static double gain_of_recast(const mam_mcsoc_lattice *lattice, const double *values, size_t site, int from,
                             int to) {
  const mam_mcsoc_sites *sites = &lattice->sites;
  const uint16_t *code = &lattice->codes[site];
  double gain = values[*code + (to - from) * MAM_CODE_ROLE] - values[*code];
  for (size_t i = 0; i < sites->neighbours; i++) {
    const double *value = &values[code[sites->offsets[i]]];
    gain += value[sites->digits[to][i] - sites->digits[from][i]] - *value;
  }
  return gain;
}

static double gain_of_swap(mam_mcsoc_lattice *lattice, const double *values, const size_t pair[2]) {
  const uint32_t first = lattice->places[pair[0]], second = lattice->places[pair[1]];
  const int first_role = lattice->codes[first] / MAM_CODE_ROLE,
            second_role = lattice->codes[second] / MAM_CODE_ROLE;
  // Within two rows and two columns, the first change may alter what the second gains.
  const uint32_t stride = (uint32_t)lattice->sites.cols + 2,
                 gap = (first > second ? first - second : second - first) + 2;
  const bool near = gap <= 2 * stride + 4 && gap % stride <= 4;
  double gain = gain_of_recast(lattice, values, first, first_role, second_role);
  if (near) mam_mcsoc_recast(&lattice->sites, &lattice->codes[first], first_role, second_role);
  gain += gain_of_recast(lattice, values, second, second_role, first_role);
  if (near) mam_mcsoc_recast(&lattice->sites, &lattice->codes[first], second_role, first_role);
  return gain;
}

static void swap(mam_mcsoc_lattice *lattice, const size_t pair[2]) {
  const uint32_t sites[] = {lattice->places[pair[0]], lattice->places[pair[1]]};
  const int roles[] = {lattice->codes[sites[0]] / MAM_CODE_ROLE, lattice->codes[sites[1]] / MAM_CODE_ROLE};
  for (int i = 0; i < 2; i++) lattice->places[pair[i]] = sites[1 - i];
  for (int i = 0; i < 2; i++)
    mam_mcsoc_recast(&lattice->sites, &lattice->codes[sites[i]], roles[i], roles[1 - i]);
}

// Any place, and one of another role.
static void pick_pair(const mam_mcsoc_lattice *lattice, mam_random *random, size_t pair[2]) {
  const size_t count = lattice->ends[MAM_SPARE];
  pair[0] = mam_random_below(random, count);
  const size_t role = lattice->codes[lattice->places[pair[0]]] / MAM_CODE_ROLE;
  const size_t begin = role ? lattice->ends[role - 1] : 0, alike = lattice->ends[role] - begin;
  pair[1] = mam_random_below(random, count - alike);
  pair[1] += pair[1] >= begin ? alike : 0;
}

double mam_mcsoc_lattice_roughness(mam_mcsoc_lattice *lattice, const double *values, mam_random *random) {
  double squares = 0;
  for (size_t i = 0, pair[2]; i < ROUGHNESS_SWAPS; i++) {
    pick_pair(lattice, random, pair);
    const double gain = gain_of_swap(lattice, values, pair);
    squares += gain * gain;
  }
  return sqrt(squares / ROUGHNESS_SWAPS);
}

size_t mam_mcsoc_lattice_metropolis(mam_mcsoc_lattice *lattice, const double *values, double kt,
                                    size_t offers, size_t swaps, mam_random *random) {
  size_t made = 0;
  for (size_t i = 0, pair[2]; i < offers && made < swaps; i++) {
    pick_pair(lattice, random, pair);
    const double loss = -gain_of_swap(lattice, values, pair);
    if (loss > 0 && (loss > 12 * kt || loss > kt * mam_random_exponential(random))) continue;
    swap(lattice, pair);
    made++;
  }
  return made;
}
