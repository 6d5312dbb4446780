#include "models/mcsoc/pace.h"

#include "base/parallel.h"
#include "models/mcsoc/reliability.h"
#include "numerics/special.h"

#include <math.h>

enum { SHARE_SLICES = 64, GRAIN = 8192 };

typedef struct scaling {
  double factor;
  const double *from;
  double *to;
} scaling;

MAM_SIMD static void scale_span(void *data, mam_span span) {
  const scaling job = *(const scaling *)data;
#pragma omp simd
  for (size_t i = span.begin; i < span.end; i++) job.to[i] = job.factor * job.from[i];
}

static void scale_ages(mam_context *ctx, const mam_mcsoc_field *field, scaling job) {
  mam_parallel_for(ctx->threads, mam_mcsoc_ages_at(field, field->cohorts, 0), GRAIN, scale_span, &job);
}

void mam_mcsoc_pace_take(mam_context *ctx, const mam_mcsoc_field *field, double time, const double *ages,
                         double *paces) {
  scale_ages(ctx, field, (scaling){1 / time, ages, paces});
}

mam_status mam_mcsoc_pace_score(mam_context *ctx, mam_mcsoc_field *field, const double *paces, double time,
                                double *ages, double *score) {
  scale_ages(ctx, field, (scaling){time, paces, ages});
  MAM_TRY(mam_mcsoc_field_survey(ctx, field, time, ages));
  *score = mam_mcsoc_risk_score(ctx, field);
  return mam_poll(ctx);
}

// Roughly the deviation of the logarithm of the life: that of an order statistic of like cores.
static double log_spread(const mam_mcsoc_chip *chip) {
  const double primaries = (double)chip->layout.primaries, spares = (double)chip->layout.spares;
  const double cores = primaries + spares;
  const double needed = cores * chip->load / mam_mcsoc_capacity(chip, chip->load, primaries, spares);
  const double alive = mam_max(needed, 1) / (cores + 1);
  double shape = 0;
  for (size_t m = 0; m < chip->mechanisms.count; m++) shape = mam_max(chip->mechanisms.items[m].shape, shape);
  return sqrt((1 - alive) / (alive * cores)) / (-log(alive) * shape);
}

// The integral of the reliability by the trapezoid rule in log time, which converges geometrically on such a
// curve. The smooth law is an estimate itself, and each node costs a sweep of a large chip, so it gets few.
static mam_status integrate(mam_context *ctx, mam_mcsoc_field *field, mam_mcsoc_lifespan *lifespan) {
  const bool smooth = mam_mcsoc_risk_is_smooth(field);
  const double step = mam_min((smooth ? 1.6 : 0.4) * log_spread(field->chip), 1), ratio = exp(step);
  const double negligible = smooth ? 3e-3 : 1e-8; // of a term; the next is far smaller still
  const double start = lifespan->mttd > 0 ? lifespan->mttd : field->life;
  double sum = 0, score, time = start * ratio;
  do {
    time /= ratio;
    MAM_TRY(mam_mcsoc_pace_score(ctx, field, lifespan->paces, time, field->state, &score));
    sum += mam_normal_tail(score) * time;
  } while (mam_normal_tail(-score) * time > negligible * mam_min(step * sum, start));
  sum += time / expm1(step); // all earlier nodes, at which the chip is sure to work

  lifespan->span = start * ratio;
  for (time = start; time < field->horizon;) {
    time *= ratio;
    MAM_TRY(mam_mcsoc_pace_score(ctx, field, lifespan->paces, time, field->state, &score));
    const double term = mam_normal_tail(score) * time;
    sum += term;
    if (score < MAM_MCSOC_SPAN_SCORE) lifespan->span = time * ratio;
    if (score > 2 && term <= negligible * step * sum) {
      lifespan->mttf = step * sum;
      break;
    }
  }
  return MAM_OK;
}

mam_status mam_mcsoc_pace_life(mam_context *ctx, mam_mcsoc_field *field, mam_mcsoc_shares *shares,
                               mam_mcsoc_lifespan *lifespan) {
  MAM_TRY(integrate(ctx, field, lifespan));
  if (!shares || isnan(lifespan->mttf)) return MAM_OK;
  double shape = 1; // the slices are even in the hazard that starts most steeply
  for (size_t m = 0; m < field->chip->mechanisms.count; m++)
    shape = mam_min(field->chip->mechanisms.items[m].shape, shape);
  for (int slice = 1; slice <= SHARE_SLICES; slice++) {
    const double time = lifespan->span * pow((double)slice / SHARE_SLICES, 1 / shape);
    double score;
    MAM_TRY(mam_mcsoc_pace_score(ctx, field, lifespan->paces, time, field->state, &score));
    mam_mcsoc_shares_add(ctx, field, field->state, mam_normal_tail(score), shares);
  }
  return MAM_OK;
}
