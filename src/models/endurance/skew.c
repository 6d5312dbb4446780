#include "models/endurance/skew.h"

#include "numerics/root.h"

#include <math.h>

enum { MAX_ROUNDS = 1000 };
static const double SETTLED = 1e-4; // the gain of log-likelihood in a round
// Uniform writes give two classes this gain less than once in a thousand traces.
static const double SIGNIFICANT = 8;

// The mean of a zero-truncated Poisson distribution, less the average that was seen.
static double truncated_mean_excess(const void *average, double mean) {
  return -mean / expm1(-mean) - *(const double *)average;
}

// The pages of a class, unseen ones included.
static double all_pages(double seen, double writes, double room) {
  const double average = writes / seen;
  if (!(average > 1 + 1e-9)) return room;
  return fmin(writes / mam_find_root(truncated_mean_excess, &average, average - 1, average), room);
}

// One round of expectation-maximisation. Gives the previous log-likelihood, up to a constant.
static double improve(size_t count, const mam_count_class *counts, double room, mam_skew *fit) {
  double base[MAM_TEMPERATURES], log_mean[MAM_TEMPERATURES], likelihood = 0;
  double seen[MAM_TEMPERATURES] = {0}, writes[MAM_TEMPERATURES] = {0};
  for (int i = 0; i < MAM_TEMPERATURES; i++) {
    const double mean = fit->pages[i] > 0 ? fit->writes[i] / fit->pages[i] : 1;
    base[i] = log(fit->pages[i]) - mean;
    log_mean[i] = log(mean);
    likelihood += fit->pages[i] * expm1(-mean);
  }
  for (const mam_count_class *at = counts; at < counts + count; at++) {
    const double hot = base[MAM_HOT] + at->writes * log_mean[MAM_HOT];
    const double cold = base[MAM_COLD] + at->writes * log_mean[MAM_COLD];
    const double odds = exp(-fabs(hot - cold));
    const int likelier = hot > cold ? MAM_HOT : MAM_COLD;
    likelihood += at->pages * (fmax(hot, cold) + log1p(odds));
    for (int i = 0; i < MAM_TEMPERATURES; i++) {
      const double pages = at->pages * (i == likelier ? 1 : odds) / (1 + odds);
      seen[i] += pages;
      writes[i] += pages * at->writes;
    }
  }
  const double hot = seen[MAM_HOT] > 0 ? all_pages(seen[MAM_HOT], writes[MAM_HOT], room - seen[MAM_COLD]) : 0;
  const double cold = seen[MAM_COLD] > 0 ? all_pages(seen[MAM_COLD], writes[MAM_COLD], room - hot) : 0;
  *fit = (mam_skew){{hot, cold}, {writes[MAM_HOT], writes[MAM_COLD]}};
  return likelihood;
}

// The pages seen, as hot if they have more writes than `threshold`.
static mam_skew split_at(size_t count, const mam_count_class *counts, double threshold) {
  mam_skew parts = {{0}, {0}};
  for (const mam_count_class *at = counts; at < counts + count; at++) {
    const int temperature = at->writes > threshold ? MAM_HOT : MAM_COLD;
    parts.pages[temperature] += at->pages;
    parts.writes[temperature] += at->pages * at->writes;
  }
  return parts;
}

static double fit_from(size_t count, const mam_count_class *counts, double room, mam_skew *fit) {
  double likelihood = -INFINITY, gain = INFINITY;
  improve(count, counts, room, fit); // the first guess ignores the room
  for (int round = 0; round < MAX_ROUNDS && gain > SETTLED; round++) {
    const double next = improve(count, counts, room, fit);
    gain = next - likelihood;
    likelihood = next;
  }
  return likelihood;
}

mam_skew mam_endurance_fit_skew(size_t count, const mam_count_class *counts, double room) {
  mam_skew uniform = split_at(count, counts, 0);
  mam_skew skewed = split_at(count, counts, uniform.writes[MAM_HOT] / uniform.pages[MAM_HOT]);
  const double plain = fit_from(count, counts, room, &uniform);
  if (count < 2) return uniform;
  const double gain = fit_from(count, counts, room, &skewed) - plain;
  return gain > SIGNIFICANT && skewed.pages[MAM_HOT] > 0 && skewed.pages[MAM_COLD] > 0 ? skewed : uniform;
}

double mam_endurance_busiest_share(size_t count, const mam_count_class *counts, double share) {
  const mam_skew all = split_at(count, counts, 0);
  double pages = share * all.pages[MAM_HOT], writes = 0;
  while (count-- > 0 && pages > 0) {
    writes += fmin(counts[count].pages, pages) * counts[count].writes;
    pages -= counts[count].pages;
  }
  return writes / all.writes[MAM_HOT];
}
