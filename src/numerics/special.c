#include "numerics/special.h"

#include <math.h>

#define LOG_ROOT_TWO_PI 0.91893853320467274178
#define FAR_TAIL 20.0 // from here the continued fraction is exact, and erfc soon underflows

double mam_log_factorial(double n) {
  int sign;
  return lgamma_r(n + 1, &sign);
}

double mam_log_choose(double n, double k) {
  if (k == 0 || k == n) return 0;
  return mam_log_factorial(n) - mam_log_factorial(k) - mam_log_factorial(n - k);
}

double mam_normal_density(double z) {
  return exp(-z * z / 2 - LOG_ROOT_TWO_PI);
}

double mam_normal_tail(double z) {
  return erfc(z * M_SQRT1_2) / 2;
}

double mam_normal_hazard(double z) {
  if (z < FAR_TAIL) return mam_normal_density(z) / mam_normal_tail(z);
  double fraction = z;
  for (int i = 10; i > 0; i--) fraction = z + i / fraction;
  return fraction;
}

double mam_normal_log_tail(double z) {
  if (z < 0) return log1p(-mam_normal_tail(-z));
  if (z < FAR_TAIL) return log(mam_normal_tail(z));
  return -z * z / 2 - LOG_ROOT_TWO_PI - log(mam_normal_hazard(z));
}

// For a tail of at most a half: Abramowitz and Stegun's 26.2.23, good to 5e-4, then Halley's method.
static double upper_quantile(double log_tail) {
  const double t = sqrt(-2 * log_tail);
  if (t > 1e10) return t;
  double z =
      t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  for (int i = 0; i < 2; i++) {
    const double hazard = mam_normal_hazard(z), step = (mam_normal_log_tail(z) - log_tail) / hazard;
    z += step / (1 + step * (hazard - z) / 2);
  }
  return z;
}

double mam_normal_from_log_tail(double log_tail) {
  return log_tail > -M_LN2 ? -upper_quantile(log(-expm1(log_tail))) : upper_quantile(log_tail);
}
