// Wear mechanisms. Each has its own age a, with da/dt = rate, and spares a part with probability
// exp(-a^shape). They compete: the first to strike ends the part. Times are in years, temperatures in kelvin.
#ifndef MAM_RELIABILITY_MECHANISM_H
#define MAM_RELIABILITY_MECHANISM_H

#include "case/key.h"
#include "case/node.h"

typedef enum mam_mechanism_kind {
  MAM_ELECTROMIGRATION,
  MAM_TDDB,
  MAM_NBTI,
  MAM_STRESS_MIGRATION,
  MAM_THERMAL_CYCLING,
  MAM_MECHANISM_KINDS,
} mam_mechanism_kind;

// What a part suffers besides its temperature.
typedef struct mam_stress {
  double current, voltage; // as shares of those of the calibration
  double swing;            // K, of a thermal cycle; the temperature that goes with it is the cycle's peak
  double frequency;        // thermal cycles a year
} mam_stress;

// rate = factor(stress) exp(log_rate - theta / T) |stress_free - T|^stress_exponent
typedef struct mam_mechanism {
  mam_mechanism_kind kind;
  const char *name;  // its group under `aging`: "em", "tddb", "nbti", "sm" or "cycling"
  const char *about; // "electromigration"
  double shape;
  double log_rate, theta;
  double stress_free, stress_exponent; // the exponent is 0 but for stress migration
  double exponent;                     // of the factor: on current, voltage or swing, by kind
  double threshold;                    // the current or swing that does no harm
  double reference;                    // the calibration's current or swing, less the threshold
  double period;                       // of the calibration's thermal cycle
} mam_mechanism;

typedef struct mam_mechanisms {
  size_t count; // at least 1; in the order of their kinds
  mam_mechanism items[MAM_MECHANISM_KINDS];
} mam_mechanisms;

// Reads `aging` from the root of settings that were validated against MAM_MECHANISM_KEYS.
mam_status mam_mechanisms_read(mam_context *ctx, const mam_node *settings, mam_mechanisms *mechanisms);
// NULL if the case does not use it.
const mam_mechanism *mam_mechanisms_find(const mam_mechanisms *mechanisms, mam_mechanism_kind kind);
// Reads `current` and `voltage`, each 1 if absent, and warns of one that no mechanism feels.
mam_stress mam_stress_read(mam_context *ctx, const mam_node *group, const mam_mechanisms *mechanisms);
// Reads MAM_STRESS_KEYS. Swing and frequency are left at 0, for the model to fill.
mam_status mam_stresses_read(mam_context *ctx, const mam_node *settings, const mam_mechanisms *mechanisms,
                             mam_stress *working, mam_stress *idle);

// The part of the rate that does not depend on temperature: 1 at the calibration, and possibly 0. For thermal
// cycling it is proportional to the frequency.
double mam_mechanism_factor(const mam_mechanism *mechanism, mam_stress stress);
// Age gained a year, which is one over the Weibull scale.
double mam_mechanism_rate(const mam_mechanism *mechanism, double factor, double kelvin);
// The same for an array, at one vector exp an element (and one log for stress migration). `rates` may be
// `kelvin`.
void mam_mechanism_rates(const mam_mechanism *mechanism, double factor, size_t count, const double *kelvin,
                         double *rates);
// Age gained in one whole thermal cycle.
double mam_mechanism_cycle_age(const mam_mechanism *cycling, double swing, double peak);

// ---- Rows for a model's table of keys

// clang-format off
#define MAM_MECHANISM_NUMBER(key, its_unit, its_range, its_fallback, its_help)                                \
  {.path = "aging." key, .type = MAM_KEY_NUMBER, .unit = (its_unit), .range = (its_range),                    \
   .fallback = (its_fallback), .help = (its_help)}

#define MAM_MECHANISM_GROUP(key, its_help) {.path = "aging." key, .type = MAM_KEY_GROUP, .help = (its_help)}

#define MAM_MECHANISM_LIFETIME(name, energy, life)                                                                 \
  {.path = "aging." name ".enabled", .type = MAM_KEY_BOOLEAN, .fallback = "true",                             \
   .help = "whether this mechanism acts"},                                                                    \
  MAM_MECHANISM_NUMBER(name ".shape", NULL, "[0.02, 1000]", "2", "Weibull shape of the time to failure"),     \
  MAM_MECHANISM_NUMBER(name ".activation_energy", "eV", "[0, 5]", energy, "Arrhenius activation energy"),     \
  MAM_MECHANISM_NUMBER(name ".mttf", "year", "[1e-9, 1e12]", life,                                            \
                       "mean life under this mechanism alone, in the conditions of the calibration"),         \
  {.path = "aging." name ".at", .type = MAM_KEY_TEMPERATURE, .unit = "K", .range = "[4, 1000]",               \
   .fallback = "60 C", .help = "temperature at which mttf holds"}

#define MAM_MECHANISM_KEYS                                                                                    \
  MAM_MECHANISM_LIFETIME("em", "0.48", "10"),                                                                      \
  MAM_MECHANISM_NUMBER("em.current_exponent", NULL, "(0, 10]", "2", "exponent of current in Black's law"),    \
  MAM_MECHANISM_NUMBER("em.critical_current", NULL, "[0, 1)", "0",                                            \
                       "current that moves no metal, as a share of the calibration's"),                       \
  MAM_MECHANISM_GROUP("tddb", "adds time-dependent dielectric breakdown"),                                    \
  MAM_MECHANISM_LIFETIME("tddb", "0.75", "30"),                                                                    \
  MAM_MECHANISM_NUMBER("tddb.field", NULL, "(0, 20]", "5",                                                    \
                       "oxide field at the calibration's voltage, in MV/cm"),                                 \
  MAM_MECHANISM_NUMBER("tddb.field_acceleration", NULL, "[0, 10]", "2.5",                                     \
                       "rise of the rate's natural logarithm per MV/cm"),                                     \
  MAM_MECHANISM_GROUP("nbti", "adds negative bias temperature instability; its energy is the shift's"),       \
  MAM_MECHANISM_LIFETIME("nbti", "0.08", "30"),                                                                    \
  MAM_MECHANISM_NUMBER("nbti.time_exponent", NULL, "[0.05, 1]", "0.16666666666666666",                        \
                       "the threshold shift grows as this power of time"),                                    \
  MAM_MECHANISM_NUMBER("nbti.voltage_exponent", NULL, "[0, 10]", "3",                                         \
                       "the threshold shift grows as this power of voltage"),                                 \
  MAM_MECHANISM_GROUP("sm", "adds stress migration"),                                                         \
  MAM_MECHANISM_LIFETIME("sm", "0.9", "30"),                                                                       \
  {.path = "aging.sm.stress_free", .type = MAM_KEY_TEMPERATURE, .unit = "K", .range = "[200, 1500]",          \
   .fallback = "500", .help = "temperature at which the metal is free of stress"},                            \
  MAM_MECHANISM_NUMBER("sm.exponent", NULL, "[0, 10]", "2.5", "exponent of the distance from stress_free"),   \
  MAM_MECHANISM_GROUP("cycling", "adds thermal cycling; its temperature is a cycle's peak"),                  \
  MAM_MECHANISM_LIFETIME("cycling", "0", "30"),                                                                    \
  MAM_MECHANISM_NUMBER("cycling.swing", "K", "(0, 500]", "20", "temperature range at which mttf holds"),      \
  MAM_MECHANISM_NUMBER("cycling.period", "year", "[1e-18, 1000]", "1 h",                                      \
                       "length of the cycle at which mttf holds"),                                            \
  MAM_MECHANISM_NUMBER("cycling.exponent", NULL, "(0, 20]", "2.35",                                           \
                       "Coffin-Manson exponent: 2.35 for the package, 6 to 9 for thin films"),                \
  MAM_MECHANISM_NUMBER("cycling.elastic_swing", "K", "[0, 500)", "0", "temperature range that does no harm")

// For a model that knows the areas of its parts. Flaws are spread evenly over silicon, so a part of area A has
// the hazard (A / aging.area) a^shape.
#define MAM_AGING_AREA_KEY                                                                                    \
  MAM_MECHANISM_NUMBER("area", "m^2", "[1e-14, 1]", NULL,                                                     \
                       "area for which each mttf holds; without it, that of any core or unit, large or small")

// For a model whose parts either work or idle.
#define MAM_STRESS_KEYS                                                                                       \
  MAM_MECHANISM_GROUP("working", "stress on a working core, if not that of the calibration"),                 \
  MAM_MECHANISM_NUMBER("working.current", NULL, "[0, 100]", "1", "as a share of the calibration's current"),  \
  MAM_MECHANISM_NUMBER("working.voltage", NULL, "[0, 3]", "1", "as a share of the calibration's voltage"),    \
  MAM_MECHANISM_GROUP("idle", "stress on an idle core, if not that of the calibration"),                      \
  MAM_MECHANISM_NUMBER("idle.current", NULL, "[0, 100]", "1", "as a share of the calibration's current"),     \
  MAM_MECHANISM_NUMBER("idle.voltage", NULL, "[0, 3]", "1", "as a share of the calibration's voltage")
// clang-format on

#endif
