// The search runs in rounds of independent jobs. Each job rearranges the best layout so far, led by the
// guide, and solves the result; then the guide is fitted afresh. Only solved layouts are ever compared.
#include "models/mcsoc/search_place.h"

#include "models/mcsoc/lifespan.h"
#include "models/mcsoc/search_guide.h"

#include <math.h>
#include <string.h>

enum { ROUND = 64, COOLING_STEPS = 24, MOST_OFFERS = 4000000, SWEEPS = 400, NUDGE_OFFERS = 500 };

// Jobs anneal in the first rounds, and in every so many later ones.
enum { EARLY_ROUNDS = 6, ANNEAL_EVERY = 8 };

typedef enum tactic {
  SURVEY, // anneal under random weights, which shows the guide layouts of every texture
  ANNEAL, // melt and cool under the guide
  NUDGE,  // make a few swaps that the guide finds harmless, to gain what it cannot see
} tactic;

typedef struct round_plan {
  const mam_mcsoc_quest *quest;
  const mam_mcsoc_design *best;
  tactic tactic;
  double values[MAM_KINDS];
  double temperatures[MAM_KINDS]; // each kind's highest, estimated; only under a limit
} round_plan;

typedef struct finding {
  double mttd, peak_temperature, terms[MAM_GUIDE_TERMS];
  uint8_t roles[];
} finding;

// ---- Designs

static void count_roles(const mam_mcsoc_chip *chip, const uint8_t *roles, mam_mcsoc_layout *layout) {
  layout->primaries = layout->spares = 0;
  for (size_t i = 0; i < chip->layout.grid.size; i++) {
    layout->primaries += roles[i] == MAM_MCSOC_PRIMARY;
    layout->spares += roles[i] == MAM_MCSOC_SPARE;
  }
}

mam_status mam_mcsoc_design_solve(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_design *design) {
  const mam_resource *mark = mam_context_mark(ctx);
  mam_mcsoc_chip changed = *chip;
  MAM_ALLOC(ctx, changed.layout.roles, chip->layout.grid.size);
  for (size_t i = 0; i < chip->layout.grid.size; i++) changed.layout.roles[i] = design->roles[i];
  count_roles(chip, design->roles, &changed.layout);
  mam_mcsoc_lifespan lifespan;
  MAM_TRY(mam_mcsoc_lifespan_solve(ctx, &changed, MAM_MCSOC_TO_MTTD, &(mam_record){0}, &lifespan));
  mam_context_rewind(ctx, mark);
  MAM_CHECK(ctx, isfinite(lifespan.mttd), MAM_ERROR_INPUT,
            "this chip's capacity never falls to its load, so there is no mttd to lengthen");
  design->mttd = lifespan.mttd;
  design->peak_temperature = lifespan.peak_temperature;
  return MAM_OK;
}

static double excess(const mam_mcsoc_quest *quest, const mam_mcsoc_design *design) {
  return fmax(0, design->peak_temperature - quest->max_temperature);
}

bool mam_mcsoc_design_beats(const mam_mcsoc_quest *quest, const mam_mcsoc_design *design,
                            const mam_mcsoc_design *other) {
  const double own = excess(quest, design), others = excess(quest, other);
  return own < others || (own == others && design->mttd > other->mttd);
}

bool mam_mcsoc_design_meets(const mam_mcsoc_quest *quest, const mam_mcsoc_design *design, double lifetime) {
  return excess(quest, design) == 0 && design->mttd >= lifetime;
}

// ---- The limit on temperature

// Raises each kind's temperature to what it is once the share `alive` of all cores is left.
static void note_temperatures(const mam_mcsoc_chip *chip, double alive, double *temperatures) {
  const double primaries = (double)chip->layout.primaries, spares = (double)chip->layout.spares;
  const mam_mcsoc_duty duty = mam_mcsoc_duty_of(chip, chip->load, alive * primaries, alive * spares, 1);
  double work[MAM_MCSOC_ROLES];
  for (size_t role = 0; role < MAM_MCSOC_ROLES; role++)
    work[role] = alive * duty.awake * duty.utilization[role];
  if (chip->policy == MAM_MCSOC_STANDBY && alive == 1) work[MAM_MCSOC_SPARE] = 0;
  for (unsigned kind = MAM_KIND_ROLE; kind < MAM_KINDS; kind++) {
    double rise = chip->thermal.c1 * work[kind / MAM_KIND_ROLE];
    for (mam_mcsoc_role role = MAM_MCSOC_PRIMARY; role < MAM_MCSOC_ROLES; role++)
      rise += work[role] * mam_mcsoc_kind_heating(&chip->thermal, kind, role);
    temperatures[kind] = fmax(temperatures[kind], rise);
  }
}

// The higher of those at the start and at the end, shifted so that the best design's peak comes out right.
static mam_status estimate_temperatures(mam_context *ctx, round_plan *plan) {
  mam_mcsoc_chip chip = plan->quest->chip;
  count_roles(&chip, plan->best->roles, &chip.layout);
  const double capacity =
      mam_mcsoc_capacity(&chip, chip.load, (double)chip.layout.primaries, (double)chip.layout.spares);
  memset(plan->temperatures, 0, sizeof plan->temperatures);
  note_temperatures(&chip, 1, plan->temperatures);
  note_temperatures(&chip, fmin(1, chip.load / capacity), plan->temperatures);

  const mam_resource *mark = mam_context_mark(ctx);
  mam_mcsoc_board board;
  MAM_TRY(mam_mcsoc_board_create(ctx, &chip, plan->best->roles, &board));
  double peak = 0;
  for (size_t site = 0; site < board.sites.count; site++)
    peak = fmax(peak, plan->temperatures[board.kinds[site]]);
  mam_context_rewind(ctx, mark);
  for (size_t kind = MAM_KIND_ROLE; kind < MAM_KINDS; kind++)
    plan->temperatures[kind] += plan->best->peak_temperature - peak;
  return MAM_OK;
}

// Jobs differ in how far they trust the estimate and in how hard they press. A limit that is far out of reach
// would fine every core alike, so they aim no lower than a step below the best peak so far.
static void penalise_heat(const round_plan *plan, double roughness, mam_random *random, double *values) {
  const mam_regression *thermal = &plan->quest->chip.thermal;
  const double step = fabs(thermal->c2) + fabs(thermal->c3); // K, about what one neighbour adds
  const double within_reach = plan->best->peak_temperature - step * mam_random_uniform(random);
  const double limit = fmax(plan->quest->max_temperature, within_reach);
  const double doubt = 0.3 * step * pow(mam_random_uniform(random), 2); // K, of each kind's estimate
  const double price = (roughness + 1e-9 * plan->best->mttd) * exp(2 * mam_random_uniform(random));
  for (size_t kind = MAM_KIND_ROLE; kind < MAM_KINDS; kind++) {
    const double above = plan->temperatures[kind] - limit + doubt * (2 * mam_random_uniform(random) - 1);
    if (above > 0) values[kind] -= price * (0.5 + above / step);
  }
}

// ---- One job

static mam_status anneal(mam_context *ctx, mam_mcsoc_board *board, const double *values, size_t sweeps,
                         double hot, double cold, mam_random *random) {
  const size_t wanted = sweeps * board->ends[MAM_MCSOC_SPARE];
  const size_t offers = (wanted < MOST_OFFERS ? wanted : MOST_OFFERS) / COOLING_STEPS + 1;
  for (int step = 0; step < COOLING_STEPS; step++) {
    MAM_TRY(mam_poll(ctx));
    mam_mcsoc_board_stir(board, values, hot * pow(cold / hot, step / (COOLING_STEPS - 1.0)), offers, SIZE_MAX,
                         random);
  }
  return MAM_OK;
}

static mam_status rearrange(mam_context *ctx, const round_plan *plan, mam_mcsoc_board *board,
                            mam_random *random) {
  double values[MAM_KINDS];
  if (plan->tactic == SURVEY) {
    double weights[MAM_GUIDE_TERMS];
    for (size_t i = 0; i < MAM_GUIDE_TERMS; i++) weights[i] = mam_random_normal(random);
    mam_mcsoc_guide_values(weights, values);
    const double roughness = mam_mcsoc_board_roughness(board, values, random) + 1;
    return anneal(ctx, board, values, 10, 4 * roughness, roughness * mam_random_uniform(random), random);
  }
  memcpy(values, plan->values, sizeof values);
  double roughness = mam_mcsoc_board_roughness(board, values, random) + 1e-12 * plan->best->mttd;
  const double cold = 0.003 * roughness;
  if (isfinite(plan->quest->max_temperature)) {
    penalise_heat(plan, roughness, random, values);
    if (plan->tactic == ANNEAL) roughness = fmax(roughness, mam_mcsoc_board_roughness(board, values, random));
  }
  if (plan->tactic == ANNEAL)
    return anneal(ctx, board, values, SWEEPS, roughness * 0.3 * pow(0.1, mam_random_uniform(random)), cold,
                  random);
  // It warms until the swaps are made.
  size_t swaps = 1 + mam_random_below(random, 3);
  for (int step = 0; swaps > 0 && step < COOLING_STEPS; step++)
    swaps -= mam_mcsoc_board_stir(board, values, ldexp(cold, step), NUDGE_OFFERS, swaps, random);
  return MAM_OK;
}

static mam_status try_layout(mam_context *ctx, const void *data, size_t index, void *output) {
  const round_plan *plan = data;
  const mam_mcsoc_chip *chip = &plan->quest->chip;
  finding *found = output;
  mam_random random = mam_random_stream(plan->quest->search->seed, plan->quest->tried + index);
  mam_mcsoc_board board;
  MAM_TRY(mam_mcsoc_board_create(ctx, chip, plan->best->roles, &board));
  MAM_TRY(rearrange(ctx, plan, &board, &random));
  mam_mcsoc_board_read(&board, chip->layout.grid.size, found->roles);
  mam_mcsoc_board_terms(&board, found->terms);
  mam_mcsoc_design design = {.roles = found->roles};
  MAM_TRY(mam_mcsoc_design_solve(ctx, chip, &design));
  found->mttd = design.mttd;
  found->peak_temperature = design.peak_temperature;
  return MAM_OK;
}

// ---- The rounds

bool mam_mcsoc_has_choice(const mam_mcsoc_chip *chip, const mam_mcsoc_design *design) {
  mam_mcsoc_layout used = chip->layout;
  count_roles(chip, design->roles, &used);
  const bool roles_matter = chip->policy != MAM_MCSOC_UNIFORM && chip->policy != MAM_MCSOC_ROTATION;
  return mam_mcsoc_sites_of(chip).neighbours > 0 && design->mttd > 0 &&
         (used.spares < chip->layout.spares || (used.spares > 0 && used.primaries > 0 && roles_matter));
}

mam_status mam_mcsoc_place(mam_context *ctx, mam_mcsoc_quest *quest, size_t effort, double lifetime,
                           mam_mcsoc_design *best) {
  if (!mam_mcsoc_has_choice(&quest->chip, best)) return MAM_OK;
  const size_t locations = quest->chip.layout.grid.size, end = quest->tried + effort;
  const size_t size = sizeof(finding) + (locations + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  const mam_resource *mark = mam_context_mark(ctx);
  char *findings = NULL;
  MAM_ALLOC(ctx, findings, ROUND * size);
  mam_mcsoc_guide guide = {0};
  round_plan plan = {.quest = quest, .best = best};

  for (size_t round = 0; quest->tried < end && !mam_mcsoc_design_meets(quest, best, lifetime); round++) {
    MAM_TRY(mam_progress(ctx, "searching", (double)quest->tried / (double)quest->effort));
    plan.tactic = round == 0 ? SURVEY : round < EARLY_ROUNDS || round % ANNEAL_EVERY == 0 ? ANNEAL : NUDGE;
    mam_mcsoc_guide_values(guide.weights, plan.values);
    if (isfinite(quest->max_temperature)) MAM_TRY(estimate_temperatures(ctx, &plan));
    size_t count = end - quest->tried < ROUND ? end - quest->tried : ROUND;
    if (round == 0 && count > (effort + 1) / 2) count = (effort + 1) / 2;
    MAM_TRY(quest->search->map(ctx, quest->search, count, try_layout, &plan, size, findings));
    quest->tried += count;
    for (size_t i = 0; i < count; i++) {
      const finding *found = (const finding *)(findings + i * size);
      const mam_mcsoc_design design = {found->mttd, found->peak_temperature, best->roles};
      mam_mcsoc_guide_learn(&guide, found->terms, found->mttd);
      if (!mam_mcsoc_design_beats(quest, &design, best)) continue;
      *best = design;
      memcpy(best->roles, found->roles, locations);
    }
    mam_mcsoc_guide_fit(&guide);
  }
  mam_context_rewind(ctx, mark);
  return MAM_OK;
}
