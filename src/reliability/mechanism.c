#include "reliability/mechanism.h"

#include "base/units.h"
#include "numerics/simd.h"

#include <math.h>

static const struct {
  const char *name, *about;
} kinds[MAM_MECHANISM_KINDS] = {
    [MAM_ELECTROMIGRATION] = {"em", "electromigration"},
    [MAM_TDDB] = {"tddb", "dielectric breakdown"},
    [MAM_NBTI] = {"nbti", "bias temperature instability"},
    [MAM_STRESS_MIGRATION] = {"sm", "stress migration"},
    [MAM_THERMAL_CYCLING] = {"cycling", "thermal cycling"},
};

// ---- Rates

static double excess_power(const mam_mechanism *mechanism, double load) {
  return pow(fmax(load - mechanism->threshold, 0) / mechanism->reference, mechanism->exponent);
}

double mam_mechanism_factor(const mam_mechanism *mechanism, mam_stress stress) {
  switch (mechanism->kind) {
  case MAM_ELECTROMIGRATION:
    return excess_power(mechanism, stress.current);
  case MAM_TDDB: // the field model does not vanish by itself when the supply is off
    return stress.voltage > 0 ? exp(mechanism->exponent * (stress.voltage - 1)) : 0;
  case MAM_NBTI:
    return stress.voltage > 0 ? pow(stress.voltage, mechanism->exponent) : 0;
  case MAM_THERMAL_CYCLING:
    return stress.frequency * mechanism->period * excess_power(mechanism, stress.swing);
  default:
    return 1;
  }
}

double mam_mechanism_rate(const mam_mechanism *mechanism, double factor, double kelvin) {
  const double rate = factor * exp(mechanism->log_rate - mechanism->theta / kelvin);
  if (mechanism->stress_exponent == 0) return rate;
  return rate * pow(fabs(mechanism->stress_free - kelvin), mechanism->stress_exponent);
}

double mam_mechanism_cycle_age(const mam_mechanism *cycling, double swing, double peak) {
  return mam_mechanism_rate(cycling, cycling->period * excess_power(cycling, swing), peak);
}

MAM_SIMD static void arrhenius_logs(double offset, double theta, size_t count, const double *kelvin,
                                    double *logs) {
#pragma omp simd
  for (size_t i = 0; i < count; i++) logs[i] = offset - theta / kelvin[i];
}

MAM_SIMD static void stress_migration_logs(const mam_mechanism *mechanism, double offset, size_t count,
                                           const double *kelvin, double *logs) {
  enum { BLOCK = 256 };
  const double theta = mechanism->theta, exponent = mechanism->stress_exponent;
  const double stress_free = mechanism->stress_free;
  double strain[BLOCK];
  for (size_t first = 0; first < count; first += BLOCK) {
    const size_t size = count - first < BLOCK ? count - first : BLOCK;
#pragma omp simd
    for (size_t i = 0; i < size; i++) strain[i] = fabs(stress_free - kelvin[first + i]);
    mam_simd_log(size, strain, strain);
#pragma omp simd
    for (size_t i = 0; i < size; i++)
      logs[first + i] = offset - theta / kelvin[first + i] + exponent * strain[i];
  }
}

void mam_mechanism_rates(const mam_mechanism *mechanism, double factor, size_t count, const double *kelvin,
                         double *rates) {
  if (factor == 0) {
    for (size_t i = 0; i < count; i++) rates[i] = 0;
    return;
  }
  const double offset = mechanism->log_rate + (factor == 1 ? 0 : log(factor));
  if (mechanism->stress_exponent == 0) arrhenius_logs(offset, mechanism->theta, count, kelvin, rates);
  else stress_migration_logs(mechanism, offset, count, kelvin, rates);
  mam_simd_exp(count, rates, rates);
}

// ---- Settings

static mam_status read_own_terms(mam_context *ctx, const mam_node *group, mam_mechanism *mechanism) {
  switch (mechanism->kind) {
  case MAM_ELECTROMIGRATION:
    mechanism->exponent = mam_node_number(group, "current_exponent");
    mechanism->threshold = mam_node_number(group, "critical_current");
    mechanism->reference = 1 - mechanism->threshold;
    break;
  case MAM_TDDB:
    mechanism->exponent = mam_node_number(group, "field_acceleration") * mam_node_number(group, "field");
    break;
  case MAM_NBTI: {
    // The shift grows as t^n, so the time to a given shift takes each of its terms to the power -1/n.
    const double n = mam_node_number(group, "time_exponent");
    mechanism->theta /= n;
    mechanism->exponent = mam_node_number(group, "voltage_exponent") / n;
    break;
  }
  case MAM_STRESS_MIGRATION:
    mechanism->stress_free = mam_node_number(group, "stress_free");
    mechanism->stress_exponent = mam_node_number(group, "exponent");
    MAM_REQUIRE(ctx, fabs(mechanism->stress_free - mam_node_number(group, "at")) > 1e-6, group, "at",
                "%g K is the stress-free temperature, where nothing migrates; calibrate at another",
                mechanism->stress_free);
    break;
  default:
    mechanism->exponent = mam_node_number(group, "exponent");
    mechanism->threshold = mam_node_number(group, "elastic_swing");
    mechanism->reference = mam_node_number(group, "swing") - mechanism->threshold;
    mechanism->period = mam_node_number(group, "period");
    MAM_REQUIRE(ctx, mechanism->reference > 0, group, "elastic_swing",
                "%g K must be below the calibration's swing, %g K", mechanism->threshold,
                mam_node_number(group, "swing"));
  }
  return MAM_OK;
}

static mam_status read_mechanism(mam_context *ctx, const mam_node *group, mam_mechanism_kind kind,
                                 mam_mechanism *mechanism) {
  *mechanism = (mam_mechanism){.kind = kind,
                               .name = kinds[kind].name,
                               .about = kinds[kind].about,
                               .shape = mam_node_number(group, "shape"),
                               .theta = mam_node_number(group, "activation_energy") / MAM_BOLTZMANN};
  MAM_TRY(read_own_terms(ctx, group, mechanism));
  const double at = mam_node_number(group, "at");
  const double scale = mam_node_number(group, "mttf") / tgamma(1 + 1 / mechanism->shape);
  mechanism->log_rate = mechanism->theta / at - log(scale);
  if (mechanism->stress_exponent > 0)
    mechanism->log_rate -= mechanism->stress_exponent * log(fabs(mechanism->stress_free - at));
  return MAM_OK;
}

mam_status mam_mechanisms_read(mam_context *ctx, const mam_node *settings, mam_mechanisms *mechanisms) {
  const mam_node *aging = mam_node_find(settings, "aging");
  mechanisms->count = 0;
  for (mam_mechanism_kind kind = 0; kind < MAM_MECHANISM_KINDS; kind++) {
    const mam_node *group = mam_node_find(aging, kinds[kind].name);
    if (mam_node_flag(group, "enabled"))
      MAM_TRY(read_mechanism(ctx, group, kind, &mechanisms->items[mechanisms->count++]));
  }
  MAM_REQUIRE(ctx, mechanisms->count > 0, settings, "aging.em.enabled",
              "no mechanism is left; enable this one, or add tddb, nbti, sm or cycling to aging");
  return MAM_OK;
}

const mam_mechanism *mam_mechanisms_find(const mam_mechanisms *mechanisms, mam_mechanism_kind kind) {
  for (size_t i = 0; i < mechanisms->count; i++)
    if (mechanisms->items[i].kind == kind) return &mechanisms->items[i];
  return NULL;
}

mam_stress mam_stress_read(mam_context *ctx, const mam_node *group, const mam_mechanisms *mechanisms) {
  mam_stress stress = {.current = 1, .voltage = 1};
  if (mam_node_find(group, "current")) stress.current = mam_node_number(group, "current");
  if (mam_node_find(group, "voltage")) stress.voltage = mam_node_number(group, "voltage");
  if (stress.current != 1 && !mam_mechanisms_find(mechanisms, MAM_ELECTROMIGRATION))
    mam_warn(ctx, "%s: has no effect without aging.em", mam_node_place(group, "current").text);
  if (stress.voltage != 1 && !mam_mechanisms_find(mechanisms, MAM_TDDB) &&
      !mam_mechanisms_find(mechanisms, MAM_NBTI))
    mam_warn(ctx, "%s: has no effect without aging.tddb or aging.nbti",
             mam_node_place(group, "voltage").text);
  return stress;
}

mam_status mam_stresses_read(mam_context *ctx, const mam_node *settings, const mam_mechanisms *mechanisms,
                             mam_stress *working, mam_stress *idle) {
  *working = mam_stress_read(ctx, mam_node_find(settings, "aging.working"), mechanisms);
  *idle = mam_stress_read(ctx, mam_node_find(settings, "aging.idle"), mechanisms);
  return MAM_OK;
}
