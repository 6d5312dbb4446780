#include "models/ssd/workload.h"

#include <math.h>
#include <string.h>

// A smooth pulse narrower than this share of the run may fall between two steps.
enum { FEWEST_STEPS = 500 };

// The extrema of the Chebyshev polynomial of degree 7, -cos(k pi / 7).
static const double nodes[SSD_TERMS] = {-1,
                                        -0.9009688679024191,
                                        -0.6234898018587335,
                                        -0.2225209339563144,
                                        0.2225209339563144,
                                        0.6234898018587335,
                                        0.9009688679024191,
                                        1};

static double next_jump(const ssd_model *model, double time) {
  double first = INFINITY;
  for (size_t i = 0; i < 2 * model->classes; i++)
    first = fmin(first, mam_formula_next_jump(model->rates[i].formula, time));
  return first;
}

ssd_workload mam_ssd_workload_start(const ssd_model *model) {
  return (ssd_workload){.model = model, .next_jump = next_jump(model, 0)};
}

void mam_ssd_workload_jump(ssd_workload *workload, double *state) {
  workload->last_jump = workload->next_jump;
  workload->next_jump = next_jump(workload->model, workload->last_jump);
  memset(state, 0, 2 * workload->model->classes * sizeof *state);
}

mam_system mam_ssd_workload_system(const ssd_model *model) {
  bool constant = true;
  for (size_t i = 0; i < 2 * model->classes; i++)
    constant &= mam_formula_is_constant(model->rates[i].formula);
  // Up to this order, a curve is the solver's own polynomial.
  return (mam_system){.size = 2 * model->classes,
                      .max_order = SSD_TERMS - 1,
                      .max_step = constant ? 0 : model->horizon / FEWEST_STEPS};
}

// A block takes a small difference of the drive's running sums, so those need more digits than were asked
// for.
mam_accuracy mam_ssd_workload_accuracy(const ssd_model *model) {
  mam_accuracy accuracy = model->plan.accuracy;
  accuracy.rtol = fmax(accuracy.rtol / 100, 1e-14);
  return accuracy;
}

// At a jump itself a formula may give either side's value; the solver needs that of the side it is on.
static double rate_at(const ssd_workload *workload, const ssd_rate *rate, double time) {
  const double earliest = workload->last_jump * (1 + 1e-14) + 1e-300,
               latest = workload->next_jump * (1 - 1e-14);
  return mam_formula_at(rate->formula, fmax(earliest, fmin(time, latest)));
}

static bool is_sound(const ssd_rate *rate, double value) {
  return value >= 0 && value <= rate->most;
}

static mam_status refuse_rate(mam_context *ctx, const ssd_workload *workload, const ssd_rate *rate,
                              double bad) {
  double good = workload->sound_until;
  if (!is_sound(rate, rate_at(workload, rate, good))) bad = good;
  for (int halving = 0; halving < 60; halving++) {
    const double middle = (good + bad) / 2;
    *(is_sound(rate, rate_at(workload, rate, middle)) ? &good : &bad) = middle;
  }
  const double value = rate_at(workload, rate, bad);
  mam_node_set_error(ctx, rate->key, "", "the rate turns %s at t = %.7g days; expected 0 to %g a day",
                     isnan(value) ? "NaN"
                     : value < 0  ? "negative"
                                  : "too large",
                     bad < 1e-15 ? 0 : bad, rate->most);
  return MAM_ERROR_RUN;
}

mam_status mam_ssd_workload_rates(mam_context *ctx, const ssd_workload *workload, double time,
                                  double *rates) {
  for (size_t i = 0; i < 2 * workload->model->classes; i++) {
    const ssd_rate *rate = &workload->model->rates[i];
    rates[i] = rate_at(workload, rate, time);
    if (!is_sound(rate, rates[i])) return refuse_rate(ctx, workload, rate, time);
  }
  return MAM_OK;
}

mam_status mam_ssd_stretch_create(mam_context *ctx, const ssd_model *model, ssd_stretch *stretch) {
  MAM_ALLOC(ctx, stretch->writes, 2 * model->classes);
  stretch->exposures = stretch->writes + model->classes;
  return MAM_OK;
}

// From the values at the nodes, through Newton's divided differences, to the terms of the rise over the
// first.
static void interpolate(double *terms) {
  for (size_t order = 1; order < SSD_TERMS; order++)
    for (size_t k = SSD_TERMS - 1; k >= order; k--)
      terms[k] = (terms[k] - terms[k - 1]) / (nodes[k] - nodes[k - order]);
  terms[0] = 0;
  for (size_t node = SSD_TERMS - 1; node-- > 0;)
    for (size_t k = node; k < SSD_TERMS - 1; k++) terms[k] -= nodes[node] * terms[k + 1];
}

mam_status mam_ssd_stretch_read(ssd_workload *workload, mam_integrator *integrator, double from, double to,
                                ssd_stretch *stretch) {
  const size_t classes = workload->model->classes;
  const double half = (to - from) / 2;
  ssd_curve *curves = stretch->writes; // the exposures follow them, as in the state
  for (size_t k = 0; k < SSD_TERMS; k++) {
    const double *state;
    MAM_TRY(mam_integrator_interpolate(integrator, fmin(to, from + (1 + nodes[k]) * half), &state));
    for (size_t i = 0; i < 2 * classes; i++) curves[i].terms[k] = state[i];
  }
  for (size_t i = 0; i < 2 * classes; i++) interpolate(curves[i].terms);

  stretch->all_writes = (ssd_curve){{0}};
  for (size_t c = 0; c < classes; c++) {
    double *terms = stretch->writes[c].terms;
    for (size_t k = 0; k < SSD_TERMS; k++) {
      terms[k] = k + 1 < SSD_TERMS ? (double)(k + 1) * terms[k + 1] / half : 0;
      stretch->all_writes.terms[k] += terms[k];
    }
  }
  stretch->from = from;
  stretch->to = workload->sound_until = to;
  return MAM_OK;
}
