#include "support/support.h"

#include "case/schema.h"
#include "reliability/mechanism.h"

#include <math.h>
#include <string.h>

static const double K = 8.61673324e-5, AT = 333.15;
static const mam_stress nominal = {.current = 1, .voltage = 1, .swing = 20, .frequency = 8760};
static const char *const ALL = "tddb = {}; nbti = {}; sm = {}; cycling = {};";

static mam_status read_aging(const char *aging, mam_mechanisms *mechanisms) {
  static const mam_key keys[] = {MAM_MECHANISM_KEYS, MAM_STRESS_KEYS, {0}};
  const mam_schema schema = {keys, "year"};
  const char *text = text_of("model = \"m\"; aging = { %s };", aging);
  mam_sources sources = {0};
  mam_node *root = NULL;
  MAM_TRY(mam_parse_bytes(test_context(), text, strlen(text), &sources, &root));
  MAM_TRY(mam_schema_validate(test_context(), &schema, root));
  return mam_mechanisms_read(test_context(), root, mechanisms);
}

static double mean_life(const char *aging, mam_mechanism_kind kind, mam_stress stress, double kelvin) {
  mam_mechanisms mechanisms = {0};
  assert_ok(read_aging(aging, &mechanisms));
  const mam_mechanism *mechanism = mam_mechanisms_find(&mechanisms, kind);
  assert_non_null(mechanism);
  const double rate = mam_mechanism_rate(mechanism, mam_mechanism_factor(mechanism, stress), kelvin);
  return tgamma(1 + 1 / mechanism->shape) / rate;
}

static double arrhenius(double energy, double kelvin) {
  return exp(energy / K * (1 / kelvin - 1 / AT));
}

TEST(electromigration_alone_is_the_default) {
  mam_mechanisms mechanisms = {0};
  assert_ok(read_aging("", &mechanisms));
  assert_int_equal(mechanisms.count, 1);
  assert_string_equal(mechanisms.items[0].name, "em");
  assert_close(mean_life("", MAM_ELECTROMIGRATION, nominal, 350), 10 * arrhenius(0.48, 350), 1e-12, 0);
}

TEST(each_lasts_its_mttf_at_its_calibration) {
  for (mam_mechanism_kind kind = 0; kind < MAM_MECHANISM_KINDS; kind++)
    assert_close(mean_life(ALL, kind, nominal, AT), kind == MAM_ELECTROMIGRATION ? 10 : 30, 1e-12, 0);
  assert_close(
      mean_life("sm = { shape = 0.7; mttf = 4; at = \"105 C\"; };", MAM_STRESS_MIGRATION, nominal, 378.15), 4,
      1e-12, 0);
}

TEST(stress_terms_follow_their_laws) {
  const mam_stress stress = {.current = 0.6, .voltage = 1.1, .swing = 35, .frequency = 365};
  const double t = 360;
  assert_close(
      mean_life("em = { current_exponent = 1.1; critical_current = 0.2; };", MAM_ELECTROMIGRATION, stress, t),
      10 * pow(0.4 / 0.8, -1.1) * arrhenius(0.48, t), 1e-12, 0);
  assert_close(mean_life(ALL, MAM_TDDB, stress, t), 30 * exp(-2.5 * (5.5 - 5)) * arrhenius(0.75, t), 1e-12,
               0);
  assert_close(mean_life(ALL, MAM_STRESS_MIGRATION, stress, t),
               30 * pow((500 - t) / (500 - AT), -2.5) * arrhenius(0.9, t), 1e-12, 0);
  assert_close(
      mean_life("cycling = { elastic_swing = 5; activation_energy = 0.1; };", MAM_THERMAL_CYCLING, stress, t),
      30 * 24 * pow(30.0 / 15, -2.35) * arrhenius(0.1, t), 1e-12, 0);
  // At the end of life the threshold has shifted as far as it does in the calibration.
  const double life = mean_life(ALL, MAM_NBTI, stress, t);
  assert_close(pow(1.1, 3) * exp(-0.08 / (K * t)) * pow(life, 1.0 / 6),
               exp(-0.08 / (K * AT)) * pow(30, 1.0 / 6), 1e-12, 0);
}

TEST(no_stress_gives_no_wear) {
  for (mam_mechanism_kind kind = 0; kind < MAM_MECHANISM_KINDS; kind++)
    assert_true(isinf(mean_life(ALL, kind, (mam_stress){0}, kind == MAM_STRESS_MIGRATION ? 500 : AT)));
}

TEST(arrays_agree_with_single_values) {
  enum { COUNT = 601 };
  mam_mechanisms mechanisms = {0};
  assert_ok(read_aging(ALL, &mechanisms));
  const double factors[] = {0, 1, 0.3};
  for (size_t m = 0; m < mechanisms.count; m++)
    for (size_t f = 0; f < MAM_COUNT(factors); f++) {
      double rates[COUNT];
      for (int i = 0; i < COUNT; i++) rates[i] = 250 + 0.5 * i;
      mam_mechanism_rates(&mechanisms.items[m], factors[f], COUNT, rates, rates);
      for (int i = 0; i < COUNT; i++)
        assert_close(rates[i], mam_mechanism_rate(&mechanisms.items[m], factors[f], 250 + 0.5 * i), 1e-13, 0);
    }
}

TEST(calibrations_without_meaning_are_refused) {
  const char *const cases[][2] = {{"em = { enabled = false; };", "no mechanism is left"},
                                  {"sm = { at = 500; };", "aging.sm.at"},
                                  {"cycling = { elastic_swing = 20; };", "below the calibration's swing"}};
  for (size_t i = 0; i < MAM_COUNT(cases); i++) {
    mam_mechanisms mechanisms = {0};
    assert_int_equal(read_aging(cases[i][0], &mechanisms), MAM_ERROR_INPUT);
    assert_contains(test_context()->message, cases[i][1]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(electromigration_alone_is_the_default),
      cmocka_unit_test(each_lasts_its_mttf_at_its_calibration),
      cmocka_unit_test(stress_terms_follow_their_laws),
      cmocka_unit_test(no_stress_gives_no_wear),
      cmocka_unit_test(arrays_agree_with_single_values),
      cmocka_unit_test(calibrations_without_meaning_are_refused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
