// Rounds of independent jobs each rearrange the best layout so far, led by the surrogate, and solve the
// result; then the surrogate is fitted afresh. Only solved layouts are ever compared.
#include "models/mcsoc/annealing.h"

#include "models/mcsoc/lifetime.h"
#include "models/mcsoc/surrogate.h"

#include <math.h>
#include <string.h>

enum { ROUND = 64, COOLING_STEPS = 24, MOST_OFFERS = 4000000, SWEEPS = 400, PERTURB_OFFERS = 500 };

// Jobs anneal in the first rounds, and in every so many later ones.
enum { EARLY_ROUNDS = 6, ANNEAL_EVERY = 8 };

typedef enum strategy {
  EXPLORE, // anneal under random weights, which shows the surrogate layouts of every texture
  ANNEAL,  // melt and cool under the surrogate
  PERTURB, // make a few swaps that the surrogate finds harmless, to gain what it cannot see
} strategy;

typedef struct round_plan {
  const mam_mcsoc_problem *problem;
  const mam_mcsoc_design *best;
  strategy strategy;
  double values[MAM_CODES];
  double temperatures[MAM_CODES]; // each code's highest, estimated; only under a limit
} round_plan;

typedef struct candidate {
  double mttd, peak_temperature, terms[MAM_SURROGATE_TERMS];
  uint8_t roles[];
} candidate;

// ---- Designs

static void count_roles(const uint8_t *roles, mam_mcsoc_layout *layout) {
  layout->primaries = layout->spares = 0;
  for (size_t i = 0; i < layout->grid.size; i++) {
    layout->primaries += roles[i] == MAM_PRIMARY;
    layout->spares += roles[i] == MAM_SPARE;
  }
}

mam_status mam_mcsoc_design_solve(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_design *design) {
  const mam_resource *mark = mam_context_mark(ctx);
  mam_mcsoc_chip changed = *chip;
  MAM_ALLOC(ctx, changed.layout.roles, chip->layout.grid.size);
  for (size_t i = 0; i < chip->layout.grid.size; i++) changed.layout.roles[i] = design->roles[i];
  count_roles(design->roles, &changed.layout);
  mam_mcsoc_lifetime lifetime;
  MAM_TRY(mam_mcsoc_lifetime_solve(ctx, &changed, MAM_MCSOC_TO_MTTD, &(mam_record){0}, &lifetime));
  mam_context_rewind(ctx, mark);
  MAM_CHECK(ctx, isfinite(lifetime.mttd), MAM_ERROR_INPUT,
            "this chip's capacity never falls to its load, so there is no mttd to lengthen");
  design->mttd = lifetime.mttd;
  design->peak_temperature = lifetime.peak_temperature;
  return MAM_OK;
}

static double excess(const mam_mcsoc_problem *problem, const mam_mcsoc_design *design) {
  return fmax(0, design->peak_temperature - problem->max_temperature);
}

bool mam_mcsoc_design_beats(const mam_mcsoc_problem *problem, const mam_mcsoc_design *design,
                            const mam_mcsoc_design *other) {
  const double own = excess(problem, design), others = excess(problem, other);
  return own < others || (own == others && design->mttd > other->mttd);
}

bool mam_mcsoc_design_meets(const mam_mcsoc_problem *problem, const mam_mcsoc_design *design,
                            double lifetime) {
  return excess(problem, design) == 0 && design->mttd >= lifetime;
}

// ---- The limit on temperature

// Raises each code's temperature to what it is once the share `alive` of all cores is left.
static void note_temperatures(const mam_mcsoc_chip *chip, double alive, double *temperatures) {
  const double counts[] = {0, alive * (double)chip->layout.primaries, alive * (double)chip->layout.spares};
  const mam_duty duty = mam_mcsoc_duty(chip, chip->load, counts, 1);
  double work[MAM_ROLES];
  for (size_t role = 0; role < MAM_ROLES; role++) work[role] = alive * duty.awake * duty.utilization[role];
  if (chip->policy == MAM_LOAD_STANDBY && alive == 1) work[MAM_SPARE] = 0;
  for (unsigned code = MAM_CODE_ROLE; code < MAM_CODES; code++) {
    double rise = chip->thermal.c1 * work[code / MAM_CODE_ROLE];
    for (mam_role role = MAM_PRIMARY; role < MAM_ROLES; role++)
      rise += work[role] * mam_mcsoc_code_heating(&chip->thermal, code, role);
    temperatures[code] = fmax(temperatures[code], rise);
  }
}

// The higher of those at the start and at the end, shifted so that the best design's peak comes out right.
static mam_status estimate_temperatures(mam_context *ctx, round_plan *plan) {
  mam_mcsoc_chip chip = plan->problem->chip;
  count_roles(plan->best->roles, &chip.layout);
  const double capacity = mam_mcsoc_full_capacity(&chip, chip.load);
  memset(plan->temperatures, 0, sizeof plan->temperatures);
  note_temperatures(&chip, 1, plan->temperatures);
  note_temperatures(&chip, fmin(1, chip.load / capacity), plan->temperatures);

  const mam_resource *mark = mam_context_mark(ctx);
  mam_mcsoc_lattice lattice;
  MAM_TRY(mam_mcsoc_lattice_create(ctx, &chip, plan->best->roles, &lattice));
  double peak = 0;
  for (size_t site = 0; site < lattice.sites.count; site++)
    peak = fmax(peak, plan->temperatures[lattice.codes[site]]);
  mam_context_rewind(ctx, mark);
  for (size_t code = MAM_CODE_ROLE; code < MAM_CODES; code++)
    plan->temperatures[code] += plan->best->peak_temperature - peak;
  return MAM_OK;
}

// Jobs differ in how far they trust the estimate and in how hard they press. A limit that is far out of reach
// would fine every core alike, so they aim no lower than a step below the best peak so far.
static void penalise_heat(const round_plan *plan, double roughness, mam_random *random, double *values) {
  const mam_regression *thermal = &plan->problem->chip.thermal;
  const double step = fabs(thermal->c2) + fabs(thermal->c3); // K, about what one neighbour adds
  const double within_reach = plan->best->peak_temperature - step * mam_random_uniform(random);
  const double limit = fmax(plan->problem->max_temperature, within_reach);
  const double doubt = 0.3 * step * pow(mam_random_uniform(random), 2); // K, of each code's estimate
  const double price = (roughness + 1e-9 * plan->best->mttd) * exp(2 * mam_random_uniform(random));
  for (size_t code = MAM_CODE_ROLE; code < MAM_CODES; code++) {
    const double above = plan->temperatures[code] - limit + doubt * (2 * mam_random_uniform(random) - 1);
    if (above > 0) values[code] -= price * (0.5 + above / step);
  }
}

// ---- One job

static mam_status anneal(mam_context *ctx, mam_mcsoc_lattice *lattice, const double *values, size_t sweeps,
                         double hot, double cold, mam_random *random) {
  const size_t wanted = sweeps * lattice->ends[MAM_SPARE];
  const size_t offers = (wanted < MOST_OFFERS ? wanted : MOST_OFFERS) / COOLING_STEPS + 1;
  for (int step = 0; step < COOLING_STEPS; step++) {
    MAM_TRY(mam_poll(ctx));
    mam_mcsoc_lattice_metropolis(lattice, values, hot * pow(cold / hot, step / (COOLING_STEPS - 1.0)), offers,
                                 SIZE_MAX, random);
  }
  return MAM_OK;
}

static mam_status rearrange(mam_context *ctx, const round_plan *plan, mam_mcsoc_lattice *lattice,
                            mam_random *random) {
  double values[MAM_CODES];
  if (plan->strategy == EXPLORE) {
    double weights[MAM_SURROGATE_TERMS];
    for (size_t i = 0; i < MAM_SURROGATE_TERMS; i++) weights[i] = mam_random_normal(random);
    mam_mcsoc_surrogate_values(weights, values);
    const double roughness = mam_mcsoc_lattice_roughness(lattice, values, random) + 1;
    return anneal(ctx, lattice, values, 10, 4 * roughness, roughness * mam_random_uniform(random), random);
  }
  memcpy(values, plan->values, sizeof values);
  double roughness = mam_mcsoc_lattice_roughness(lattice, values, random) + 1e-12 * plan->best->mttd;
  const double cold = 0.003 * roughness;
  if (isfinite(plan->problem->max_temperature)) {
    penalise_heat(plan, roughness, random, values);
    if (plan->strategy == ANNEAL)
      roughness = fmax(roughness, mam_mcsoc_lattice_roughness(lattice, values, random));
  }
  if (plan->strategy == ANNEAL)
    return anneal(ctx, lattice, values, SWEEPS, roughness * 0.3 * pow(0.1, mam_random_uniform(random)), cold,
                  random);
  // It warms until the swaps are made.
  size_t swaps = 1 + mam_random_below(random, 3);
  for (int step = 0; swaps > 0 && step < COOLING_STEPS; step++)
    swaps -= mam_mcsoc_lattice_metropolis(lattice, values, ldexp(cold, step), PERTURB_OFFERS, swaps, random);
  return MAM_OK;
}

static mam_status try_layout(mam_context *ctx, const void *data, size_t index, void *output) {
  const round_plan *plan = data;
  const mam_mcsoc_chip *chip = &plan->problem->chip;
  candidate *found = output;
  mam_random random = mam_random_stream(plan->problem->search->seed, plan->problem->tried + index);
  mam_mcsoc_lattice lattice;
  MAM_TRY(mam_mcsoc_lattice_create(ctx, chip, plan->best->roles, &lattice));
  MAM_TRY(rearrange(ctx, plan, &lattice, &random));
  mam_mcsoc_lattice_read(&lattice, chip->layout.grid.size, found->roles);
  mam_mcsoc_lattice_terms(&lattice, found->terms);
  mam_mcsoc_design design = {.roles = found->roles};
  MAM_TRY(mam_mcsoc_design_solve(ctx, chip, &design));
  found->mttd = design.mttd;
  found->peak_temperature = design.peak_temperature;
  return MAM_OK;
}

// ---- The rounds

bool mam_mcsoc_has_choice(const mam_mcsoc_chip *chip, const mam_mcsoc_design *design) {
  mam_mcsoc_layout used = chip->layout;
  count_roles(design->roles, &used);
  const bool roles_matter = chip->policy != MAM_LOAD_UNIFORM && chip->policy != MAM_LOAD_ROTATION;
  return mam_mcsoc_sites_of(chip).neighbours > 0 && design->mttd > 0 &&
         (used.spares < chip->layout.spares || (used.spares > 0 && used.primaries > 0 && roles_matter));
}

mam_status mam_mcsoc_place(mam_context *ctx, mam_mcsoc_problem *problem, size_t effort, double lifetime,
                           mam_mcsoc_design *best) {
  if (!mam_mcsoc_has_choice(&problem->chip, best)) return MAM_OK;
  const size_t locations = problem->chip.layout.grid.size, end = problem->tried + effort;
  const size_t size = sizeof(candidate) + (locations + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  const mam_resource *mark = mam_context_mark(ctx);
  char *candidates = NULL;
  MAM_ALLOC(ctx, candidates, ROUND * size);
  mam_mcsoc_surrogate surrogate = {0};
  round_plan plan = {.problem = problem, .best = best};

  for (size_t round = 0; problem->tried < end && !mam_mcsoc_design_meets(problem, best, lifetime); round++) {
    MAM_TRY(mam_progress(ctx, "searching", (double)problem->tried / (double)problem->effort));
    plan.strategy = round == 0                                          ? EXPLORE
                    : round < EARLY_ROUNDS || round % ANNEAL_EVERY == 0 ? ANNEAL
                                                                        : PERTURB;
    mam_mcsoc_surrogate_values(surrogate.weights, plan.values);
    if (isfinite(problem->max_temperature)) MAM_TRY(estimate_temperatures(ctx, &plan));
    size_t count = end - problem->tried < ROUND ? end - problem->tried : ROUND;
    if (round == 0 && count > (effort + 1) / 2) count = (effort + 1) / 2;
    MAM_TRY(problem->search->map(ctx, problem->search, count, try_layout, &plan, size, candidates));
    problem->tried += count;
    for (size_t i = 0; i < count; i++) {
      const candidate *found = (const candidate *)(candidates + i * size);
      const mam_mcsoc_design design = {found->mttd, found->peak_temperature, best->roles};
      mam_mcsoc_surrogate_learn(&surrogate, found->terms, found->mttd);
      if (!mam_mcsoc_design_beats(problem, &design, best)) continue;
      *best = design;
      memcpy(best->roles, found->roles, locations);
    }
    mam_mcsoc_surrogate_fit(&surrogate);
  }
  mam_context_rewind(ctx, mark);
  return MAM_OK;
}
