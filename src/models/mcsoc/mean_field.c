#include "models/mcsoc/stages.h"

mam_status mam_mcsoc_derivative(mam_context *ctx, void *data, double time, const double *state,
                                double *change) {
  mam_mcsoc_mean_field *mf = data;
  const mam_resource *mark = mam_context_mark(ctx);
  block chip = {mf, state, change, .count = mf->thermal.units, .stride = mf->thermal.units};
  MAM_ALLOC(ctx, chip.scratch, SCRATCH_ARRAYS * chip.stride);

  survive(chip, memset(mf->counts, 0, sizeof mf->counts));
  MAM_TRY(redistribute_load(ctx, mf, time));
  set_utilizations(chip);
  mf->total_working = assign_work(chip);
  mf->peak_temperature = heat(chip, scratch(chip, TEMPORARY));
  if (mf->busy) switch_work(chip);
  age(chip);

  mf->peak_time = time;
  mam_context_rewind(ctx, mark);
  return MAM_OK;
}

// Of a location's block of the Jacobian only the switching is stiff, and the last survey has its rate.
static mam_status precondition(mam_context *ctx, void *data, double gamma, const double *residual,
                               double *solution) {
  (void)ctx;
  const mam_mcsoc_mean_field *mf = data;
  const mam_mcsoc_layout *layout = &mf->chip->layout;
  double damping[MAM_ROLES];
  for (mam_role role = 0; role < MAM_ROLES; role++)
    damping[role] = 1 / (1 + gamma * switching_rate(mf, role));
  memmove(solution, residual, mf->system.size * sizeof *solution);
  for (size_t i = 0; mf->busy && i < layout->grid.size; i++)
    solution[mf->busy + i] *= damping[layout->roles[i]];
  return MAM_OK;
}

static double next_jump(void *data) {
  return ((const mam_mcsoc_mean_field *)data)->next_jump;
}

mam_status mam_mcsoc_pass_jump(mam_context *ctx, mam_mcsoc_mean_field *mf, double time, double *state) {
  const mam_mcsoc_layout *layout = &mf->chip->layout;
  mf->last_jump = mf->next_jump;
  mf->next_jump = mam_formula_next_jump(mf->chip->formula, mf->last_jump);
  MAM_TRY(mam_mcsoc_survey(ctx, mf, time, state));
  // Switching so quick jumps with the load: the steps to follow it would not move the clock.
  for (size_t i = 0; mf->busy && i < layout->grid.size; i++)
    if (switching_rate(mf, layout->roles[i]) * time > 1e7)
      state[mf->busy + i] = mf->duty.utilization[layout->roles[i]];
  return MAM_OK;
}

static mam_status start_switching(mam_context *ctx, mam_mcsoc_mean_field *mf) {
  double *scales;
  MAM_ALLOC(ctx, scales, mf->system.size);
  for (size_t i = 0; i < mf->system.size; i++)
    scales[i] = i < mf->busy ? 1 : 100 * mf->chip->accuracy.atol / mf->accuracy.atol;
  mf->system.tolerance_scales = scales;
  MAM_TRY(mam_mcsoc_survey(ctx, mf, 0, mf->state));
  for (size_t i = 0; i < mf->unknowns.locations; i++)
    mf->state[mf->busy + i] = mf->duty.utilization[mf->chip->layout.roles[i]];
  return MAM_OK;
}

// Gives the length of the solver's vector.
static size_t lay_out(mam_mcsoc_mean_field *mf) {
  mam_state_layout *all = &mf->unknowns;
  all->locations = mf->chip->layout.grid.size;
  mf->cohorts = mam_mcsoc_cohorts(mf->chip);
  const size_t ages = mf->cohorts * mf->chip->mechanisms.count;
  mam_state_add(all, ages);
  if (mf->chip->published_closure) mf->clocks = mam_state_offset(all, mam_state_add(all, ages));
  if (mf->chip->cycle > 0) mf->busy = mam_state_offset(all, mam_state_add(all, 1));
  return mam_state_size(all);
}

size_t mam_mcsoc_unknowns(const mam_mcsoc_chip *chip) {
  return lay_out(&(mam_mcsoc_mean_field){.chip = chip});
}

mam_status mam_mcsoc_mean_field_open(mam_context *ctx, const mam_mcsoc_chip *chip, mam_mcsoc_mean_field *mf) {
  *mf = (mam_mcsoc_mean_field){.chip = chip, .accuracy = chip->accuracy, .ceiling = 1, .peak_time = NAN};
  mf->thermal = mam_regression_thermal(&chip->thermal, &chip->layout.grid);
  mf->next_jump = chip->formula ? mam_formula_next_jump(chip->formula, 0) : INFINITY;
  mf->system =
      (mam_system){.data = mf, .max_order = 6, .next_event = next_jump, .precondition = precondition};
  mf->system.size = lay_out(mf);
  MAM_ALLOC(ctx, mf->state, mf->system.size);
  MAM_ALLOC(ctx, mf->alive, chip->layout.grid.size);
  MAM_ALLOC(ctx, mf->working, chip->layout.grid.size + 2 * mf->thermal.padding);
  mf->working += mf->thermal.padding;
  MAM_TRY(mam_mcsoc_use_tiles(ctx, mf));
  mam_mcsoc_guess_scales(mf);
  return mf->busy ? start_switching(ctx, mf) : MAM_OK;
}
