#include "models/mcsoc/monte_carlo_cores.h"

#include "models/mcsoc/neighbourhood.h"
#include "numerics/heap.h"

#include <math.h>
#include <string.h>

// Here a code counts duties in place of roles. A core that is dead or asleep has none, like a hole.
enum {
  COHORTS = 456, // 2 duties x 15 ways to fill the sides x 15 for the corners, in whole vectors
  LANES = 8,
  VACANT = -1,
};

// A cohort's number is reused once it is empty.
struct mam_mcsoc_cores {
  double rate[MAM_MECHANISM_KINDS][COHORTS], clock[MAM_MECHANISM_KINDS][COHORTS];
  double due[MAM_MECHANISM_KINDS][COHORTS]; // the key of `first`
  uint32_t first[MAM_MECHANISM_KINDS][COHORTS];
  // By role: what a unit of work of each core with that duty adds to the cohort's idle temperature.
  double heating[MAM_ROLES][COHORTS];
  double is_spare[COHORTS], idle[COHORTS], self_heating[COHORTS], utilization[COHORTS];
  uint32_t members[COHORTS];
  int16_t vacant[COHORTS], cohort_of_code[MAM_CODES];
  size_t cohorts, vacancies; // numbers in use so far, and those of them that are free

  const mam_mcsoc_chip *chip;
  size_t mechanisms;
  mam_mcsoc_sites sites;
  mam_role *roles;
  uint16_t *codes, *new_codes;
  mam_heap_node *nodes; // [site][mechanism]; the first site is margin, which gives the queues their node 0
  double *draws;
  uint32_t *sleepers;
  size_t asleep;
  double alive[MAM_ROLES], on_duty[MAM_ROLES];
};

// Where the policy treats all awake cores alike they have one duty, which makes far fewer cohorts.
static mam_role duty_of(const mam_mcsoc_cores *cores, mam_role role) {
  const bool apart = cores->chip->policy == MAM_LOAD_SPARES || cores->chip->policy == MAM_LOAD_BALANCED;
  return apart ? role : MAM_PRIMARY;
}

// ---- Cohorts

static size_t found_cohort(mam_mcsoc_cores *cores, unsigned code) {
  const size_t cohort = cores->vacancies ? (size_t)cores->vacant[--cores->vacancies] : cores->cohorts++;
  const mam_regression *thermal = &cores->chip->thermal;
  cores->heating[MAM_PRIMARY][cohort] = mam_mcsoc_code_heating(thermal, code, MAM_PRIMARY);
  cores->heating[MAM_SPARE][cohort] = mam_mcsoc_code_heating(thermal, code, MAM_SPARE);
  cores->is_spare[cohort] = code / MAM_CODE_ROLE == MAM_SPARE;
  cores->members[cohort] = 0;
  for (size_t m = 0; m < cores->mechanisms; m++) cores->clock[m][cohort] = 0, cores->first[m][cohort] = 0;
  cores->cohort_of_code[code] = (int16_t)cohort;
  return cohort;
}

// Outside a cohort, the keys of a core's nodes are the ages that it has left.
static void join(mam_mcsoc_cores *cores, size_t site) {
  const unsigned code = cores->codes[site];
  const int known = cores->cohort_of_code[code];
  const size_t cohort = known == VACANT ? found_cohort(cores, code) : (size_t)known;
  cores->members[cohort]++;
  for (size_t m = 0; m < cores->mechanisms; m++) {
    const uint32_t node = (uint32_t)(site * cores->mechanisms + m);
    const double due = cores->clock[m][cohort] + cores->nodes[node].key;
    cores->first[m][cohort] = mam_heap_add(cores->nodes, cores->first[m][cohort], node, due);
    cores->due[m][cohort] = cores->nodes[cores->first[m][cohort]].key;
  }
}

static void leave(mam_mcsoc_cores *cores, size_t site) {
  const int16_t cohort = cores->cohort_of_code[cores->codes[site]];
  for (size_t m = 0; m < cores->mechanisms; m++) {
    const uint32_t node = (uint32_t)(site * cores->mechanisms + m);
    cores->first[m][cohort] = mam_heap_remove(cores->nodes, cores->first[m][cohort], node);
    cores->due[m][cohort] = cores->nodes[cores->first[m][cohort]].key;
    cores->nodes[node].key -= cores->clock[m][cohort];
  }
  if (--cores->members[cohort]) return;
  cores->cohort_of_code[cores->codes[site]] = VACANT;
  cores->vacant[cores->vacancies++] = cohort;
}

// Gives a core its duty (`sign` 1) or takes it away (-1), and moves its neighbours to their new cohorts.
static void change_duty(mam_mcsoc_cores *cores, size_t site, int sign) {
  const mam_role duty = duty_of(cores, cores->roles[site]);
  if (sign < 0) leave(cores, site);
  cores->codes[site] = (uint16_t)(cores->codes[site] + sign * (int)duty * MAM_CODE_ROLE);
  if (sign > 0) join(cores, site);
  cores->on_duty[duty] += sign;
  for (size_t i = 0; i < cores->sites.neighbours; i++) {
    const size_t neighbour = (size_t)((ptrdiff_t)site + cores->sites.offsets[i]);
    const bool awake = cores->codes[neighbour] >= MAM_CODE_ROLE;
    if (awake) leave(cores, neighbour);
    cores->codes[neighbour] = (uint16_t)(cores->codes[neighbour] + sign * cores->sites.digits[duty][i]);
    if (awake) join(cores, neighbour);
  }
}

// ---- A new chip

static void place_core(mam_mcsoc_cores *cores, size_t site, mam_role role) {
  cores->roles[site] = role;
  if (role == MAM_HOLE || (role == MAM_SPARE && cores->chip->policy == MAM_LOAD_STANDBY)) return;
  mam_mcsoc_recast(&cores->sites, &cores->new_codes[site], MAM_HOLE, (int)duty_of(cores, role));
}

mam_status mam_mcsoc_cores_create(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_cores **created) {
  mam_mcsoc_cores *cores = NULL;
  MAM_ALLOC(ctx, cores, 1);
  cores->chip = chip;
  cores->mechanisms = chip->mechanisms.count;
  cores->sites = mam_mcsoc_sites_of(chip);
  MAM_ALLOC(ctx, cores->roles, cores->sites.count);
  MAM_ALLOC(ctx, cores->codes, cores->sites.count);
  MAM_ALLOC(ctx, cores->new_codes, cores->sites.count);
  MAM_ALLOC(ctx, cores->nodes, cores->sites.count * cores->mechanisms);
  MAM_ALLOC(ctx, cores->draws, (chip->layout.primaries + chip->layout.spares) * cores->mechanisms);
  MAM_ALLOC(ctx, cores->sleepers, chip->layout.spares);
  cores->nodes[0].key = INFINITY;
  for (size_t i = 0; i < COHORTS; i++) cores->self_heating[i] = chip->thermal.c1;
  for (size_t i = 0; i < chip->layout.grid.size; i++)
    place_core(cores, mam_mcsoc_site(&cores->sites, i), chip->layout.roles[i]);
  *created = cores;
  return MAM_OK;
}

void mam_mcsoc_cores_renew(mam_mcsoc_cores *cores, mam_random *random) {
  const mam_mcsoc_layout *layout = &cores->chip->layout;
  const size_t count = layout->primaries + layout->spares;
  for (size_t m = 0; m < cores->mechanisms; m++) {
    mam_lifetime_draws(&cores->chip->aging[m].weibull, random, count, cores->draws + m * count);
    for (size_t cohort = 0; cohort < COHORTS; cohort++) cores->due[m][cohort] = INFINITY;
  }
  memcpy(cores->codes, cores->new_codes, cores->sites.count * sizeof *cores->codes);
  memset(cores->cohort_of_code, VACANT, sizeof cores->cohort_of_code);
  memset(cores->on_duty, 0, sizeof cores->on_duty);
  cores->cohorts = cores->vacancies = cores->asleep = 0;
  cores->alive[MAM_PRIMARY] = (double)layout->primaries;
  cores->alive[MAM_SPARE] = (double)layout->spares;

  for (size_t site = 0, core = 0; site < cores->sites.count; site++) {
    if (cores->roles[site] == MAM_HOLE) continue;
    for (size_t m = 0; m < cores->mechanisms; m++)
      cores->nodes[site * cores->mechanisms + m].key = cores->draws[m * count + core];
    core++;
    if (cores->codes[site] < MAM_CODE_ROLE) {
      cores->sleepers[cores->asleep++] = (uint32_t)site;
    } else {
      cores->on_duty[cores->codes[site] / MAM_CODE_ROLE]++;
      join(cores, site);
    }
  }
}

// ---- Its life

static double work_of(const mam_mcsoc_cores *cores, const mam_duty *duty) {
  return duty->awake * (duty->utilization[MAM_PRIMARY] * cores->on_duty[MAM_PRIMARY] +
                        duty->utilization[MAM_SPARE] * cores->on_duty[MAM_SPARE]);
}

// Loops run over whole vectors. A cohort that is not in use is never due, so its rate does not matter.
static size_t cohorts_in_vectors(const mam_mcsoc_cores *cores) {
  return (cores->cohorts + LANES - 1) / LANES * LANES;
}

MAM_SIMD static void heat_cohorts(mam_mcsoc_cores *cores, size_t count, const mam_duty *duty) {
  const double primary = duty->utilization[MAM_PRIMARY], spare = duty->utilization[MAM_SPARE];
  const double base = cores->chip->thermal.c0 + cores->chip->thermal.c4 * work_of(cores, duty),
               awake = duty->awake;
#pragma omp simd
  for (size_t i = 0; i < count; i++) {
    cores->idle[i] =
        base + awake * (primary * cores->heating[MAM_PRIMARY][i] + spare * cores->heating[MAM_SPARE][i]);
    cores->utilization[i] = cores->is_spare[i] != 0 ? spare : primary;
  }
}

// Scales the rates by the share of the time that cores are awake, and finds the cohort that is due first.
MAM_SIMD static double shortest_wait(mam_mcsoc_cores *cores, size_t m, size_t count, double awake,
                                     size_t *cohort) {
  double waits[COHORTS], shortest = INFINITY;
#pragma omp simd reduction(min : shortest)
  for (size_t i = 0; i < count; i++) {
    cores->rate[m][i] *= awake;
    waits[i] = mam_min((cores->due[m][i] - cores->clock[m][i]) / cores->rate[m][i], INFINITY);
    shortest = mam_min(waits[i], shortest);
  }
  size_t found = 0;
#pragma omp simd reduction(max : found)
  for (size_t i = 0; i < count; i++) found = waits[i] == shortest && i > found ? i : found;
  *cohort = found;
  return waits[found]; // clang starts a reduction at DBL_MAX, so `shortest` is finite even if no wait is
}

mam_mcsoc_failure mam_mcsoc_cores_next_failure(mam_mcsoc_cores *cores, double load) {
  const mam_duty duty = mam_mcsoc_duty(cores->chip, load, cores->alive, 1);
  const size_t count = cohorts_in_vectors(cores);
  heat_cohorts(cores, count, &duty);
  mam_mcsoc_failure next = {.wait = INFINITY};
  for (size_t m = 0; m < cores->mechanisms; m++) {
    size_t cohort = 0;
    mam_aging_rates(&cores->chip->aging[m], count, cores->idle, cores->self_heating, cores->utilization,
                    cores->rate[m]);
    const double wait = shortest_wait(cores, m, count, duty.awake, &cohort);
    if (wait < next.wait)
      next = (mam_mcsoc_failure){mam_max(wait, 0), cores->first[m][cohort] / (uint32_t)cores->mechanisms, m};
  }
  return next;
}

MAM_SIMD static void advance(size_t count, const double *rates, double years, double *clocks) {
#pragma omp simd
  for (size_t i = 0; i < count; i++) clocks[i] += rates[i] * years;
}

void mam_mcsoc_cores_age(mam_mcsoc_cores *cores, double years) {
  for (size_t m = 0; m < cores->mechanisms; m++)
    advance(cohorts_in_vectors(cores), cores->rate[m], years, cores->clock[m]);
}

void mam_mcsoc_cores_fail(mam_mcsoc_cores *cores, size_t site, mam_random *random) {
  cores->alive[cores->roles[site]]--;
  change_duty(cores, site, -1);
  if (cores->asleep == 0) return;
  uint32_t *woken = &cores->sleepers[mam_random_below(random, cores->asleep)];
  change_duty(cores, *woken, 1);
  *woken = cores->sleepers[--cores->asleep];
}

double mam_mcsoc_cores_alive(const mam_mcsoc_cores *cores) {
  return cores->alive[MAM_PRIMARY] + cores->alive[MAM_SPARE];
}

double mam_mcsoc_cores_work(const mam_mcsoc_cores *cores, double load) {
  const mam_duty duty = mam_mcsoc_duty(cores->chip, load, cores->alive, 1);
  return work_of(cores, &duty);
}

bool mam_mcsoc_cores_carry(const mam_mcsoc_cores *cores, double load) {
  return mam_mcsoc_capacity(cores->chip, load, cores->alive) >= mam_least_capacity(load);
}
