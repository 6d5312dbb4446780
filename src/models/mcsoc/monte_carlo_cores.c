#include "models/mcsoc/monte_carlo_cores.h"

#include "models/mcsoc/monte_carlo_queue.h"
#include "models/mcsoc/neighbourhood.h"

#include <math.h>
#include <string.h>

// Here a code counts duties in place of roles. A core that is dead or asleep has none, like a hole.
enum {
  COHORTS = 456, // 2 duties x 15 ways to fill the sides x 15 for the corners, and OFF_DUTY, in whole vectors
  OFF_DUTY = 0,  // the cohort of all sites with no duty, whose clock stands still
  VACANT = COHORTS,
  LANES = 8,
  DUTIES = 2,
  MOST_KEPT_PACES = 1024,
};

// How fast the cohorts age under one mechanism.
typedef struct pace {
  double load;           // at which it holds; NaN if it must be found anew
  double *rate, *period; // by cohort
  double top[DUTIES];    // the highest rate of each duty
} pace;

// The ages under one mechanism.
typedef struct wear {
  double clock[COHORTS];
  pace *paces, *pace;             // one for each number of failures up to `kept_paces`; the present one
  double *due;                    // by site: the reading of its cohort's clock at which it fails
  mam_mcsoc_queue queues[DUTIES]; // apart, since a spare may age far more slowly than a primary
} wear;

// With one duty there are 25 cohorts at most, and their rates depend on the load and the number of failures
// alone. So the cohorts last, and their rates are kept from trial to trial. With two duties, a cohort's
// number is reused once it is empty.
struct mam_mcsoc_cores {
  wear wear[MAM_MECHANISM_KINDS];
  // By role: what a unit of work of each core with that duty adds to the cohort's idle temperature.
  double heating[MAM_ROLES][COHORTS];
  double duty[COHORTS], idle[COHORTS], self_heating[COHORTS], utilization[COHORTS];
  uint32_t members[COHORTS];
  uint16_t vacant[COHORTS], cohort_of_code[MAM_CODES];
  size_t cohorts, vacancies; // numbers in use so far, and those of them that are free

  const mam_mcsoc_chip *chip;
  size_t mechanisms, duties;
  size_t failures, kept_paces;
  mam_mcsoc_sites sites;
  mam_role *roles;
  uint16_t *codes, *new_codes, *cohort_of_site;
  double *draws, *left;
  uint32_t *sleepers, *places;
  size_t asleep;
  double alive[MAM_ROLES], on_duty[MAM_ROLES];
};

// Where the policy treats all awake cores alike they have one duty, which makes far fewer cohorts.
static mam_role duty_of(const mam_mcsoc_cores *cores, mam_role role) {
  const bool apart = cores->chip->policy == MAM_LOAD_SPARES || cores->chip->policy == MAM_LOAD_BALANCED;
  return apart ? role : MAM_PRIMARY;
}

// ---- Cohorts

static uint16_t found_cohort(mam_mcsoc_cores *cores, unsigned code) {
  const uint16_t cohort = cores->vacancies ? cores->vacant[--cores->vacancies] : (uint16_t)cores->cohorts++;
  const mam_regression *thermal = &cores->chip->thermal;
  cores->heating[MAM_PRIMARY][cohort] = mam_mcsoc_code_heating(thermal, code, MAM_PRIMARY);
  cores->heating[MAM_SPARE][cohort] = mam_mcsoc_code_heating(thermal, code, MAM_SPARE);
  cores->duty[cohort] = code / MAM_CODE_ROLE == MAM_SPARE ? MAM_SPARE : MAM_PRIMARY;
  cores->members[cohort] = 0;
  for (size_t m = 0; m < cores->mechanisms; m++) cores->wear[m].clock[cohort] = 0;
  return cores->cohort_of_code[code] = cohort;
}

static void found_lasting_cohorts(mam_mcsoc_cores *cores) {
  const mam_regression *thermal = &cores->chip->thermal;
  for (unsigned sides = 0; sides <= (thermal->c2 == 0 ? 0 : 4); sides++)
    for (unsigned corners = 0; corners <= (thermal->c3 == 0 ? 0 : 4); corners++)
      found_cohort(cores,
                   MAM_CODE_ROLE + sides * MAM_CODE_PRIMARY_SIDES + corners * MAM_CODE_PRIMARY_CORNERS);
}

static void dissolve_cohorts(mam_mcsoc_cores *cores) {
  for (size_t code = MAM_CODE_ROLE; code < MAM_CODES; code++) cores->cohort_of_code[code] = VACANT;
  memset(cores->duty, 0, cores->cohorts * sizeof *cores->duty);
  cores->cohorts = OFF_DUTY + 1;
  cores->vacancies = 0;
}

// Loops run over whole vectors. A cohort that is not in use has no duty, and does not age.
static size_t cohorts_in_vectors(const mam_mcsoc_cores *cores) {
  return (cores->cohorts + LANES - 1) / LANES * LANES;
}

static inline uint16_t join(mam_mcsoc_cores *cores, size_t site) {
  uint16_t cohort = cores->cohort_of_code[cores->codes[site]];
  if (cohort == VACANT) cohort = found_cohort(cores, cores->codes[site]);
  if (cores->duties > 1) cores->members[cohort]++;
  return cores->cohort_of_site[site] = cohort;
}

// Moves a site to the cohort of its new code, with the ages that it has left.
static inline void recode(mam_mcsoc_cores *cores, size_t site, int change) {
  const uint16_t code = cores->codes[site], from = cores->cohort_of_site[site];
  cores->codes[site] = (uint16_t)(code + change);
  const uint16_t to = join(cores, site);
  for (wear *own = cores->wear; own < cores->wear + cores->mechanisms; own++)
    own->due[site] = own->due[site] - own->clock[from] + own->clock[to];
  if (cores->duties == 1 || --cores->members[from]) return;
  cores->cohort_of_code[code] = VACANT;
  cores->vacant[cores->vacancies++] = from;
  cores->duty[from] = MAM_HOLE;
}

// Gives a core its duty (`sign` 1) or takes it away (-1).
static void change_duty(mam_mcsoc_cores *cores, size_t site, int sign) {
  const mam_role duty = duty_of(cores, cores->roles[site]);
  cores->on_duty[duty] += sign;
  recode(cores, site, sign * (int)duty * MAM_CODE_ROLE);
  for (size_t i = 0; i < cores->sites.neighbours; i++)
    recode(cores, (size_t)((ptrdiff_t)site + cores->sites.offsets[i]), sign * cores->sites.digits[duty][i]);
}

static inline void enqueue(mam_mcsoc_cores *cores, size_t site) {
  for (size_t m = 0; m < cores->mechanisms; m++)
    mam_mcsoc_queue_add(&cores->wear[m].queues[cores->codes[site] / MAM_CODE_ROLE - MAM_PRIMARY],
                        (uint32_t)site);
}

// ---- A new chip

static void place_core(mam_mcsoc_cores *cores, size_t site, mam_role role) {
  cores->roles[site] = role;
  if (role == MAM_HOLE || (role == MAM_SPARE && cores->chip->policy == MAM_LOAD_STANDBY)) return;
  mam_mcsoc_recast(&cores->sites, &cores->new_codes[site], MAM_HOLE, (int)duty_of(cores, role));
}

static mam_status open_wear(mam_context *ctx, const mam_mcsoc_cores *cores, wear *own) {
  const size_t width = cores->duties == 1 ? cohorts_in_vectors(cores) : COHORTS;
  double *values = NULL;
  MAM_ALLOC(ctx, values, 2 * width * (cores->kept_paces + 1));
  MAM_ALLOC(ctx, own->paces, cores->kept_paces + 1);
  for (size_t i = 0; i <= cores->kept_paces; i++, values += 2 * width)
    own->paces[i] = (pace){NAN, values, values + width};
  MAM_ALLOC(ctx, own->due, cores->sites.count);
  for (size_t duty = 0; duty < cores->duties; duty++) {
    own->queues[duty] = (mam_mcsoc_queue){cores->cohort_of_site, own->due, own->clock, .left = cores->left,
                                          .places = cores->places};
    MAM_ALLOC(ctx, own->queues[duty].sites, cores->sites.count);
  }
  return MAM_OK;
}

mam_status mam_mcsoc_cores_create(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_cores **created) {
  mam_mcsoc_cores *cores = NULL;
  MAM_ALLOC(ctx, cores, 1);
  cores->chip = chip;
  cores->mechanisms = chip->mechanisms.count;
  cores->duties = duty_of(cores, MAM_SPARE) == MAM_SPARE ? DUTIES : 1;
  cores->sites = mam_mcsoc_sites_of(chip);
  MAM_ALLOC(ctx, cores->roles, cores->sites.count);
  MAM_ALLOC(ctx, cores->codes, cores->sites.count);
  MAM_ALLOC(ctx, cores->new_codes, cores->sites.count);
  MAM_ALLOC(ctx, cores->cohort_of_site, cores->sites.count);
  MAM_ALLOC(ctx, cores->left, cores->sites.count);
  MAM_ALLOC(ctx, cores->places, cores->sites.count);
  MAM_ALLOC(ctx, cores->draws, (chip->layout.primaries + chip->layout.spares) * cores->mechanisms);
  MAM_ALLOC(ctx, cores->sleepers, chip->layout.spares);
  dissolve_cohorts(cores);
  if (cores->duties == 1) {
    found_lasting_cohorts(cores);
    cores->kept_paces = cores->sites.count < MOST_KEPT_PACES ? cores->sites.count : MOST_KEPT_PACES;
  }
  for (size_t m = 0; m < cores->mechanisms; m++) MAM_TRY(open_wear(ctx, cores, &cores->wear[m]));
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
    memset(cores->wear[m].clock, 0, cores->cohorts * sizeof *cores->wear[m].clock);
    for (size_t duty = 0; duty < cores->duties; duty++) mam_mcsoc_queue_clear(&cores->wear[m].queues[duty]);
  }
  memcpy(cores->codes, cores->new_codes, cores->sites.count * sizeof *cores->codes);
  if (cores->duties > 1) dissolve_cohorts(cores);
  cores->members[OFF_DUTY] = (uint32_t)cores->sites.count; // so that it never falls vacant
  cores->failures = cores->asleep = 0;
  cores->alive[MAM_PRIMARY] = (double)layout->primaries;
  cores->alive[MAM_SPARE] = (double)layout->spares;

  for (size_t site = 0, core = 0; site < cores->sites.count; site++) {
    if (cores->roles[site] == MAM_HOLE) continue;
    for (size_t m = 0; m < cores->mechanisms; m++) cores->wear[m].due[site] = cores->draws[m * count + core];
    core++;
    if (join(cores, site) == OFF_DUTY) cores->sleepers[cores->asleep++] = (uint32_t)site;
    else enqueue(cores, site);
  }
  for (size_t duty = 0; duty < cores->duties; duty++)
    cores->on_duty[MAM_PRIMARY + duty] = (double)cores->wear[0].queues[duty].ends[0];
}

// ---- Its life

static double work_of(const mam_mcsoc_cores *cores, const mam_duty *duty) {
  return duty->awake * (duty->utilization[MAM_PRIMARY] * cores->on_duty[MAM_PRIMARY] +
                        duty->utilization[MAM_SPARE] * cores->on_duty[MAM_SPARE]);
}

MAM_SIMD static void heat_cohorts(mam_mcsoc_cores *cores, size_t count, const mam_duty *duty) {
  const double primary = duty->utilization[MAM_PRIMARY], spare = duty->utilization[MAM_SPARE];
  const double base = cores->chip->thermal.c0 + cores->chip->thermal.c4 * work_of(cores, duty),
               awake = duty->awake;
#pragma omp simd
  for (size_t i = 0; i < count; i++) {
    cores->idle[i] =
        base + awake * (primary * cores->heating[MAM_PRIMARY][i] + spare * cores->heating[MAM_SPARE][i]);
    cores->utilization[i] = cores->duty[i] == MAM_SPARE ? spare : primary;
  }
}

// Scales the rates by the share of the time that cores are awake, and finds the highest of each duty.
MAM_SIMD static void pace_cohorts(const double *duty, size_t count, double awake, pace *own) {
  double primary = 0, spare = 0, *rates = own->rate, *periods = own->period;
#pragma omp simd reduction(max : primary, spare)
  for (size_t i = 0; i < count; i++) {
    const double role = duty[i], scaled = rates[i] * awake, rate = role == MAM_HOLE ? 0 : scaled;
    const double of_primary = role == MAM_PRIMARY ? rate : 0;
    rates[i] = rate;
    periods[i] = 1 / rate;
    primary = mam_max(of_primary, primary);
    spare = mam_max(rate - of_primary, spare);
  }
  own->top[0] = primary;
  own->top[1] = spare;
}

static void find_paces(mam_mcsoc_cores *cores, double load, size_t row) {
  const mam_duty duty = mam_mcsoc_duty(cores->chip, load, cores->alive, 1);
  const size_t count = cohorts_in_vectors(cores);
  heat_cohorts(cores, count, &duty);
  for (size_t m = 0; m < cores->mechanisms; m++) {
    pace *own = &cores->wear[m].paces[row];
    own->load = row < cores->kept_paces ? load : NAN;
    mam_aging_rates(&cores->chip->aging[m], count, cores->idle, cores->self_heating, cores->utilization,
                    own->rate);
    pace_cohorts(cores->duty, count, duty.awake, own);
  }
}

mam_mcsoc_failure mam_mcsoc_cores_next_failure(mam_mcsoc_cores *cores, double load) {
  const size_t row = cores->failures < cores->kept_paces ? cores->failures : cores->kept_paces;
  if (cores->wear[0].paces[row].load != load) find_paces(cores, load, row);
  mam_mcsoc_failure next = {.wait = INFINITY};
  for (size_t m = 0; m < cores->mechanisms; m++) {
    wear *own = &cores->wear[m];
    own->pace = &own->paces[row];
    for (size_t queue = 0; queue < cores->duties; queue++) {
      own->queues[queue].periods = own->pace->period;
      own->queues[queue].top_rate = own->pace->top[queue];
      size_t site = 0;
      const double wait = mam_mcsoc_queue_first(&own->queues[queue], &site);
      if (wait < next.wait) next = (mam_mcsoc_failure){mam_max(wait, 0), site, m};
    }
  }
  return next;
}

MAM_SIMD static void advance(size_t count, const double *rates, double years, double *clocks) {
#pragma omp simd
  for (size_t i = 0; i < count; i++) clocks[i] += rates[i] * years;
}

void mam_mcsoc_cores_age(mam_mcsoc_cores *cores, double years) {
  for (wear *own = cores->wear; own < cores->wear + cores->mechanisms; own++) {
    advance(cohorts_in_vectors(cores), own->pace->rate, years, own->clock);
    for (size_t duty = 0; duty < DUTIES; duty++)
      own->queues[duty].top_clock += own->queues[duty].top_rate * years;
  }
}

void mam_mcsoc_cores_fail(mam_mcsoc_cores *cores, size_t site, mam_random *random) {
  cores->alive[cores->roles[site]]--;
  cores->failures++;
  change_duty(cores, site, -1);
  for (size_t m = 0; m < cores->mechanisms; m++) cores->wear[m].due[site] = INFINITY;
  if (cores->asleep == 0) return;
  uint32_t *woken = &cores->sleepers[mam_random_below(random, cores->asleep)];
  change_duty(cores, *woken, 1);
  enqueue(cores, *woken);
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
