// Special functions of probability.
#ifndef MAM_NUMERICS_SPECIAL_H
#define MAM_NUMERICS_SPECIAL_H

// Logarithms of n! and of the binomial coefficient. Unlike lgamma, these are safe in threads.
double mam_log_factorial(double n);
double mam_log_choose(double n, double k);

double mam_normal_density(double z);
// P(Z > z) for a standard normal Z, and its logarithm, which stays exact far into the tail.
double mam_normal_tail(double z);
double mam_normal_log_tail(double z);
// The density over the tail.
double mam_normal_hazard(double z);
// The z whose tail has this logarithm.
double mam_normal_from_log_tail(double log_tail);

#endif
