#include "kernels/load.h"

// Safe where there is no core left.
static double spread(double work, double cores, double ceiling) {
  return work <= 0 ? 0 : work < ceiling * cores ? work / cores : ceiling;
}

mam_duty mam_load_duty(mam_load_policy policy, double n, double load, double p, double q, double ceiling) {
  const double awake = mam_load_some_sleep(policy) ? mam_min(n, p + q) : p + q;
  const double u0 = mam_min(load / n, 1), even = spread(load, awake, ceiling);
  const double rest = spread(u0 * p < mam_least_capacity(load) ? load - u0 * p : 0, q, ceiling);
  if (policy == MAM_LOAD_SPARES) return (mam_duty){{0, u0, rest}, 1};
  if (policy == MAM_LOAD_BALANCED) return (mam_duty){{0, mam_max(u0, even), mam_min(rest, even)}, 1};
  return (mam_duty){{0, even, even}, policy == MAM_LOAD_ROTATION && awake < p + q ? awake / (p + q) : 1};
}

double mam_load_capacity(mam_load_policy policy, double n, double load, double p, double q) {
  if (mam_load_some_sleep(policy) && n < mam_least_capacity(load)) return mam_min(p + q, n);
  return (policy == MAM_LOAD_SPARES ? mam_min(load / n, 1) : 1) * p + q;
}
