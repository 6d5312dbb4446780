// The layout that lasts longest, or the fewest spares that last long enough.
#include "base/json.h"
#include "base/units.h"
#include "models/mcsoc/annealing.h"

#include <math.h>
#include <string.h>

enum { USUAL_EFFORT = 5000, USUAL_CORES = 200, LEAST_EFFORT = 192 };
enum { MAX_LOCATIONS = 1 << 18, WIDEST_MAP = 128 };
enum { GIVEN = MAM_MCSOC_PATTERNS, BASELINES };

static mam_status copy_design(mam_context *ctx, size_t locations, const mam_mcsoc_design *design,
                              mam_mcsoc_design *copy) {
  *copy = *design;
  MAM_ALLOC(ctx, copy->roles, locations);
  memcpy(copy->roles, design->roles, locations);
  return MAM_OK;
}

// ---- The named patterns and the case's own layout

static mam_status solve_baselines(mam_context *ctx, const mam_mcsoc_chip *chip,
                                  mam_mcsoc_design baselines[BASELINES]) {
  const size_t locations = chip->layout.grid.size;
  mam_mcsoc_layout layout = chip->layout;
  MAM_ALLOC(ctx, layout.roles, locations);
  for (size_t baseline = 0; baseline < BASELINES; baseline++) {
    memcpy(layout.roles, chip->layout.roles, locations * sizeof *layout.roles);
    if (baseline != GIVEN)
      MAM_TRY(mam_mcsoc_layout_arrange(ctx, (mam_mcsoc_pattern)baseline, layout.primaries, &layout));
    MAM_ALLOC(ctx, baselines[baseline].roles, locations);
    for (size_t i = 0; i < locations; i++) baselines[baseline].roles[i] = (uint8_t)layout.roles[i];
    MAM_TRY(mam_mcsoc_design_solve(ctx, chip, &baselines[baseline]));
  }
  return MAM_OK;
}

static void note_design(const mam_mcsoc_problem *problem, const char *name, const mam_mcsoc_design *design,
                        const char *remark) {
  mam_buffer_print(&problem->search->record->notes, "%-13s %#10.5g %9.2f%s%s\n", name, design->mttd,
                   design->peak_temperature, remark,
                   mam_mcsoc_design_meets(problem, design, 0) ? "" : "  too hot");
}

static mam_status report_gains(mam_context *ctx, const mam_mcsoc_problem *problem,
                               const mam_mcsoc_design baselines[BASELINES], const mam_mcsoc_design *best) {
  mam_record *record = problem->search->record;
  mam_buffer_print(&record->notes, "%-13s %10s %9s %9s\n", "layout", "mttd", "peak (K)", "gain");
  note_design(problem, "best found", best, "");
  double longest = 0;
  bool shown[BASELINES] = {0};
  for (size_t row = 0; row < BASELINES; row++) {
    size_t next = BASELINES;
    for (size_t i = 0; i < BASELINES; i++)
      if (!shown[i] && (next == BASELINES || baselines[i].mttd > baselines[next].mttd)) next = i;
    shown[next] = true;
    char gain[32] = "";
    if (baselines[next].mttd > 0)
      mam_print(gain, sizeof gain, " %+8.2f%%", 100 * (best->mttd / baselines[next].mttd - 1));
    note_design(problem, next == GIVEN ? "as given" : mam_mcsoc_pattern_names[next], &baselines[next], gain);
    if (next != GIVEN) longest = fmax(longest, baselines[next].mttd);
  }
  const mam_result gain = {.name = "gain", .about = "relative gain in mttd over the best named pattern"};
  return mam_record_add_value(ctx, record, gain, longest > 0 ? best->mttd / longest - 1 : 0);
}

// ---- The fewest spares

// Empties spare sites at even intervals.
static void keep_spares(size_t locations, size_t spares, size_t kept, uint8_t *roles) {
  for (size_t i = 0, seen = 0; i < locations; i++) {
    if (roles[i] != MAM_SPARE) continue;
    if ((seen + 1) * kept / spares == seen * kept / spares) roles[i] = MAM_HOLE;
    seen++;
  }
}

typedef struct allocation {
  size_t spares;
  mam_mcsoc_design design;
} allocation;

// The fewest spares lie from `least` to `enough.spares`.
typedef struct bracket {
  size_t least;
  allocation enough;
  allocation sound;          // the fewest so far that both last and keep cool; else all
  mam_mcsoc_design rejected; // with one spare less than `least`
} bracket;

// Bisects for the fewest spares that last long enough and, if `heat_counts`, keep cool.
static mam_status narrow(mam_context *ctx, mam_mcsoc_problem *problem, size_t effort, double lifetime,
                         bool heat_counts, bracket *range) {
  const size_t locations = problem->chip.layout.grid.size;
  allocation *enough = &range->enough;
  const size_t share = effort / (size_t)(log2((double)(enough->spares - range->least) + 1) + 2);
  while (range->least < enough->spares) {
    allocation middle = {.spares = (range->least + enough->spares) / 2};
    MAM_TRY(copy_design(ctx, locations, &enough->design, &middle.design));
    keep_spares(locations, enough->spares, middle.spares, middle.design.roles);
    MAM_TRY(mam_mcsoc_design_solve(ctx, &problem->chip, &middle.design));
    MAM_TRY(mam_mcsoc_place(ctx, problem, share, lifetime, &middle.design));
    const bool sound = mam_mcsoc_design_meets(problem, &middle.design, lifetime);
    if (sound) range->sound = middle;
    if (heat_counts ? sound : middle.design.mttd >= lifetime) {
      *enough = middle;
    } else {
      range->least = middle.spares + 1;
      range->rejected = middle.design;
    }
  }
  return MAM_OK;
}

static void note_spares(const mam_mcsoc_problem *problem, size_t spares, const mam_mcsoc_design *design,
                        double lifetime) {
  char name[32];
  mam_print(name, sizeof name, "%zu", spares);
  note_design(problem, name, design, design->mttd >= lifetime ? "" : "  too short");
}

// A spare more is taken never to shorten the best life, but may move the peak either way. So this finds the
// fewest that last, and adds more only if those are too hot. `best` comes in with all the spares.
static mam_status fewest_spares(mam_context *ctx, mam_mcsoc_problem *problem, double lifetime,
                                allocation *best) {
  const size_t passes = isfinite(problem->max_temperature) ? 2 : 1;
  MAM_TRY(mam_mcsoc_place(ctx, problem, problem->effort / (2 * passes), lifetime, &best->design));
  if (best->design.mttd < lifetime)
    MAM_TRY(mam_mcsoc_place(ctx, problem, problem->effort - problem->tried, lifetime, &best->design));
  if (best->design.mttd < lifetime) return MAM_OK;

  bracket range = {.enough = *best, .sound = *best};
  MAM_TRY(narrow(ctx, problem, (problem->effort - problem->tried) / passes, lifetime, false, &range));
  if (range.least < range.sound.spares) {
    range = (bracket){range.least + 1, range.sound, range.sound, range.enough.design};
    MAM_TRY(narrow(ctx, problem, problem->effort - problem->tried, lifetime, true, &range));
  }
  *best = range.enough;
  MAM_TRY(mam_mcsoc_place(ctx, problem, problem->effort - problem->tried, INFINITY, &best->design));

  mam_buffer_print(&problem->search->record->notes, "%-13s %10s %9s\n", "spares", "mttd", "peak (K)");
  note_spares(problem, best->spares, &best->design, lifetime);
  if (best->spares > 0) note_spares(problem, best->spares - 1, &range.rejected, lifetime);
  return MAM_OK;
}

// ---- The answer

static mam_status refuse_shortfall(mam_context *ctx, const mam_mcsoc_problem *problem,
                                   const mam_mcsoc_design *best, double lifetime) {
  const mam_node *settings = problem->search->settings;
  if (!mam_mcsoc_design_meets(problem, best, 0))
    mam_node_set_error(
        ctx, settings, "optimize.max_temperature",
        "no layout was found that stays at or below %.2f K; the coolest found peaks at %.2f K (%.2f C)",
        problem->max_temperature, best->peak_temperature, best->peak_temperature - MAM_ZERO_CELSIUS);
  else
    mam_node_set_error(ctx, settings, "optimize.lifetime",
                       "no layout was found that lasts %g years; the best lasts %.5g, with a spare on each "
                       "free site (%zu). A larger grid with the same layout.primaries has room for more",
                       lifetime, best->mttd, problem->chip.layout.spares);
  return MAM_ERROR_RUN;
}

// Writes the layout into the case, and draws it.
static mam_status adopt(mam_context *ctx, const mam_mcsoc_problem *problem, const mam_mcsoc_design *best) {
  const mam_grid *grid = &problem->chip.layout.grid;
  mam_node *settings = problem->search->settings, *map = NULL, *line = NULL;
  mam_buffer *notes = &problem->search->record->notes;
  const bool drawn = grid->rows <= WIDEST_MAP && grid->cols <= WIDEST_MAP;
  mam_node_remove(mam_node_find(settings, "grid"));
  MAM_TRY(mam_node_put(ctx, settings, "layout", MAM_NODE_GROUP, &map));
  MAM_TRY(mam_node_put(ctx, settings, "layout.map", MAM_NODE_LIST, &map));
  mam_buffer_add(notes, drawn ? "\nP primary, S spare, . no core\n"
                              : "\nThe map is too large to print; -o saves it.\n");
  for (size_t row = 0; row < grid->rows; row++) {
    char *letters = NULL;
    MAM_ALLOC(ctx, letters, grid->cols + 1);
    for (size_t col = 0; col < grid->cols; col++) {
      letters[col] = MAM_MCSOC_LETTERS[best->roles[row * grid->cols + col]];
      if (drawn) mam_buffer_print(notes, "%c%c", letters[col], col + 1 < grid->cols ? ' ' : '\n');
    }
    MAM_TRY(mam_node_append(ctx, map, NULL, MAM_NODE_TEXT, &line));
    line->text = letters;
  }
  mam_buffer_print(notes, "\n%zu layout%s tried, seed %llu\n", problem->tried, problem->tried == 1 ? "" : "s",
                   (unsigned long long)problem->search->seed);
  return notes->status;
}

static mam_status add_members(mam_context *ctx, const mam_mcsoc_problem *problem,
                              const mam_mcsoc_design baselines[BASELINES]) {
  const mam_search *search = problem->search;
  json_t *map = json_array(), *patterns = json_object();
  MAM_EACH_CHILD (line, mam_node_find(search->settings, "layout.map"))
    map = mam_json_with(map, NULL, json_string(line->text));
  for (size_t i = 0; i < MAM_MCSOC_PATTERNS; i++)
    patterns = mam_json_with(patterns, mam_mcsoc_pattern_names[i], json_real(baselines[i].mttd));
  json_t *members = json_pack("{s:o, s:o, s:I, s:I}", "map", map, "patterns", patterns, "tried",
                              (json_int_t)problem->tried, "seed", (json_int_t)search->seed);
  return mam_json_own(ctx, members, &search->record->extra);
}

static mam_mcsoc_problem problem_of(const mam_mcsoc_chip *chip, const mam_search *search) {
  const double limit = mam_node_number(search->settings, "optimize.max_temperature");
  mam_mcsoc_problem problem = {.search = search,
                               .chip = *chip,
                               .max_temperature = isnan(limit) ? INFINITY : limit,
                               .effort = mam_node_count(search->settings, "optimize.effort")};
  // The averaged form ranks layouts as the stiff one does, in a small part of the time.
  problem.chip.cycle = 0;
  problem.chip.end = INFINITY;
  const double cores = mam_mcsoc_core_count(&chip->layout);
  if (problem.effort == 0)
    problem.effort = (size_t)fmax(LEAST_EFFORT, USUAL_EFFORT * fmin(1, USUAL_CORES / cores));
  return problem;
}

static void warn_of_no_choice(mam_context *ctx, const mam_mcsoc_chip *chip) {
  const bool uncoupled = chip->thermal.c2 == 0 && chip->thermal.c3 == 0;
  mam_warn(ctx, "every placement gives the same life, since %s",
           chip->layout.spares == 0 ? "the chip has no spares; layout.primaries leaves some"
           : uncoupled              ? "neighbours do not heat one another (thermal.c2 and c3 are 0)"
                       : "this workload.policy treats primaries and spares alike; try spares or balanced");
}

mam_status mam_mcsoc_optimize(mam_context *ctx, void *instance, mam_search *search) {
  mam_mcsoc_problem problem = problem_of(instance, search);
  const size_t locations = problem.chip.layout.grid.size;
  MAM_REQUIRE(ctx, locations <= MAX_LOCATIONS, search->settings, "grid",
              "%zu locations are too many to search; the limit is %d", locations, MAX_LOCATIONS);
  mam_mcsoc_design baselines[BASELINES];
  MAM_TRY(solve_baselines(ctx, &problem.chip, baselines));
  const mam_mcsoc_design *start = &baselines[GIVEN];
  for (size_t i = 0; i < BASELINES; i++)
    if (mam_mcsoc_design_beats(&problem, &baselines[i], start) && mam_mcsoc_has_choice(&problem.chip, start))
      start = &baselines[i];
  allocation best = {.spares = problem.chip.layout.spares};
  MAM_TRY(copy_design(ctx, locations, start, &best.design));

  const double lifetime = mam_node_number(search->settings, "optimize.lifetime");
  const bool has_target = !isnan(lifetime);
  MAM_TRY(has_target ? fewest_spares(ctx, &problem, lifetime, &best)
                     : mam_mcsoc_place(ctx, &problem, problem.effort, INFINITY, &best.design));
  if (!mam_mcsoc_design_meets(&problem, &best.design, has_target ? lifetime : 0))
    return refuse_shortfall(ctx, &problem, &best.design, lifetime);
  if (!has_target && problem.tried == 0) warn_of_no_choice(ctx, &problem.chip);

  const mam_result count = {.name = "spares",
                            .about = has_target ? "fewest spares found for the lifetime" : "spare cores"};
  MAM_TRY(mam_record_add_value(ctx, search->record, count, (double)best.spares));
  if (!has_target) MAM_TRY(report_gains(ctx, &problem, baselines, &best.design));
  MAM_TRY(adopt(ctx, &problem, &best.design));
  return add_members(ctx, &problem, baselines);
}
