// The chance that a real chip, with whole cores, can carry its load: the Poisson-binomial law of its
// capacity, when each core is alive with the chance that the mean field gives it.
#ifndef MAM_MODELS_MCSOC_RELIABILITY_H
#define MAM_MODELS_MCSOC_RELIABILITY_H

#include "models/mcsoc/field.h"

enum { MAM_MCSOC_SPAN_SCORE = 4 }; // at which all but 3 chips in 100,000 have ended

// That chance, as last surveyed, as the normal score y with P(Z > y) equal to it. It rises from -INFINITY,
// and is nearly linear in time.
double mam_mcsoc_risk_score(mam_context *ctx, const mam_mcsoc_field *field);
// True if so many cores may fail, and so many must live, that the law is taken in its saddle-point form.
bool mam_mcsoc_risk_is_smooth(const mam_mcsoc_field *field);
// The mean capacity of a real chip just before it fails: above its load, because cores are whole.
double mam_mcsoc_last_capacity(const mam_mcsoc_field *field);

#endif
