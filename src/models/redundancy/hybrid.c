// Let the last of v spares wake at age s. Given s, the m places are independent. With f_i the density of a
// place's failure i, S a core's survival, and x marking the failures up to s, a place
//
//   has a failure at s with the density     D(x) = sum of x^i f_i(s)
//   keeps its core from s to the age a with Q(x) = S(a) + sum of x^i (integral to s of f_i(b) S(a - b) db)
//   loses it with                           W(x) = sum of x^i P(i failures by s) - Q(x).
//
// So the probability of v + j failures by a is the coefficient of x^v y^j in the integral over s of
//
//   m D(x) (S(a - s) + y (1 - S(a - s))) (Q(x) + y W(x))^(m - 1).
//
// One pass over s builds up Q and this integral together. Its variable is w = log(s / (a - s)), in which both
// are smooth at both ends.
#include "models/redundancy/hybrid.h"

#include "numerics/simd.h"

#include <math.h>
#include <string.h>

enum { NODES = MAM_KRONROD_POINTS, MAX_SPLITS = 7 };
#define LAST_W 27.0 // s is then within 2e-12 of a

typedef double at_nodes[NODES];
typedef mam_redundancy_pmf distribution;

struct mam_redundancy_hybrid {
  mam_redundancy_renewals *renewals;
  const mam_redundancy_group *group;
  size_t extra, depth; // active - required; the tables that matter
  double tolerance, typical_age;
  double first_wake, last_wake; // the range of s
  at_nodes running[NODES];      // [node]: weights of the integral from a panel's start to that node

  // One integral. Arrays by i are of a place's failure i + 1.
  double age, age_survival, allowed;
  double *kept; // by i: the integrals in Q, up to the panel
  double *mass;

  // One panel. Densities are per unit of w.
  at_nodes wake, wake_survival, newcomer_survival;
  at_nodes *densities, *to_come, *keeping; // by i
  size_t reach;                            // values of i that can have come by the panel's end
  at_nodes *terms;                         // by j - 1

  // One node.
  distribution trigger, keeps, loses, losses, keepers, scratch;
  distribution *losers; // by the number of losses
};

// ---- One node

// Fills D, Q and W, each scaled to a sum of 1, and the probabilities of each number of losses. Returns the
// factor that restores the scales.
static double place_distributions(mam_redundancy_hybrid *hybrid, size_t node, double width) {
  const size_t reach = hybrid->reach, others = hybrid->group->aging - 1;
  double *keeps = hybrid->keeps.mass, *loses = hybrid->loses.mass;
  double to_come = hybrid->wake_survival[node];
  keeps[0] = hybrid->age_survival;
  loses[0] = mam_max(0, to_come - keeps[0]);
  hybrid->trigger.mass[0] = 0;
  for (size_t i = 0; i < reach; i++) {
    hybrid->trigger.mass[i + 1] = mam_max(0, hybrid->densities[i][node]);
    const double later = i + 1 < reach ? mam_max(to_come, hybrid->to_come[i + 1][node]) : 1;
    double integral = 0;
#pragma omp simd reduction(+ : integral)
    for (size_t k = 0; k < NODES; k++) integral += hybrid->running[node][k] * hybrid->keeping[i][k];
    keeps[i + 1] = mam_min(later - to_come, mam_max(0, hybrid->kept[i] + width * integral));
    loses[i + 1] = later - to_come - keeps[i + 1];
    to_come = later;
  }
  // Past the last table the count is at least v, which the other places must not reach, or is negligible.
  const size_t end = reach == hybrid->depth ? reach : reach + 1;
  const double density = mam_redundancy_pmf_normalize(&hybrid->trigger, reach + 1);
  const double keep = mam_redundancy_pmf_normalize(&hybrid->keeps, end);
  const double lose = mam_redundancy_pmf_normalize(&hybrid->loses, end);
  mam_redundancy_pmf_binomial(others, lose / mam_max(keep, 1e-200), &hybrid->losses);
  return (double)hybrid->group->aging * density * pow(keep + lose, (double)others);
}

static void expand_node(mam_redundancy_hybrid *hybrid, size_t node, double width) {
  const double scale = place_distributions(hybrid, node, width), newcomer = hybrid->newcomer_survival[node];
  const distribution *losses = &hybrid->losses;
  size_t begin = losses->begin, end = losses->end;
  const double least = 1e-5 * hybrid->allowed / (scale * width);
  while (begin < end && losses->mass[begin] < least) begin++;
  while (begin < end && losses->mass[end - 1] < least) end--;
  if (begin == end) return;

  // D W^j upwards in j, then Q^(m - 1 - j) downwards, so that neither needs a division.
  distribution *losers = hybrid->losers, *keepers = &hybrid->keepers;
  mam_redundancy_pmf_repeat(&hybrid->loses, begin, &hybrid->scratch, keepers);
  mam_redundancy_pmf_add(keepers, &hybrid->trigger, &losers[begin]);
  for (size_t j = begin + 1; j < end; j++) mam_redundancy_pmf_add(&losers[j - 1], &hybrid->loses, &losers[j]);
  mam_redundancy_pmf_repeat(&hybrid->keeps, hybrid->group->aging - end, &hybrid->scratch, keepers);
  for (size_t j = end; j-- > begin;) {
    const double term =
        scale * losses->mass[j] * mam_redundancy_pmf_of_sum_at(&losers[j], keepers, hybrid->group->spares);
    if (j > 0) hybrid->terms[j - 1][node] += newcomer * term;
    if (j < hybrid->extra) hybrid->terms[j][node] += (1 - newcomer) * term;
    if (j > begin) mam_redundancy_pmf_increase(keepers, &hybrid->keeps, &hybrid->scratch);
  }
}

// ---- One panel

static void read_tables(mam_redundancy_hybrid *hybrid, double from, double to) {
  at_nodes rest, log_wake, newcomer_age;
  for (size_t k = 0; k < NODES; k++) rest[k] = from + (to - from) * mam_kronrod.nodes[k];
  mam_simd_exp(NODES, rest, rest);
  for (size_t k = 0; k < NODES; k++) {
    const double odds = rest[k];
    rest[k] = 1 / (1 + odds);
    newcomer_age[k] = hybrid->age * rest[k];
    hybrid->wake[k] = newcomer_age[k] * odds;
  }
  mam_simd_log(NODES, hybrid->wake, log_wake);
  mam_lifetime_survivals(&hybrid->group->lifetime, NODES, hybrid->wake, hybrid->wake_survival);
  mam_lifetime_survivals(&hybrid->group->lifetime, NODES, newcomer_age, hybrid->newcomer_survival);

  const mam_survival **epochs = hybrid->renewals->epochs;
  size_t i = 0;
  for (; i < hybrid->depth && mam_survival_start(epochs[i]) < hybrid->wake[NODES - 1]; i++) {
    mam_survival_densities(epochs[i], log_wake, hybrid->densities[i]);
    if (i > 0) mam_survival_values(epochs[i], log_wake, hybrid->to_come[i]);
    for (size_t k = 0; k < NODES; k++) {
      hybrid->densities[i][k] *= rest[k];
      hybrid->keeping[i][k] = hybrid->densities[i][k] * hybrid->newcomer_survival[k];
    }
  }
  hybrid->reach = i;
}

static double error_of(size_t count, at_nodes *integrands, double width) {
  double error = 0;
  for (size_t i = 0; i < count; i++) error += fabs(mam_dot(NODES, mam_kronrod.error_weights, integrands[i]));
  return error * width;
}

// Goes from left to right, since each panel starts from the Q of those before it.
static void integrate(mam_redundancy_hybrid *hybrid, double from, double to, int splits) {
  const double width = to - from, allowed = splits < MAX_SPLITS ? hybrid->allowed : INFINITY;
  read_tables(hybrid, from, to);
  bool accurate = (double)hybrid->group->aging * error_of(hybrid->reach, hybrid->keeping, width) <= allowed;
  if (accurate) {
    memset(hybrid->terms, 0, hybrid->extra * sizeof *hybrid->terms);
    for (size_t node = 0; node < NODES; node++)
      if (hybrid->wake[node] > hybrid->first_wake) expand_node(hybrid, node, width);
    accurate = error_of(hybrid->extra, hybrid->terms, width) <= allowed;
  }
  if (!accurate && splits < MAX_SPLITS) {
    integrate(hybrid, from, from + width / 2, splits + 1);
    integrate(hybrid, from + width / 2, to, splits + 1);
    return;
  }
  for (size_t i = 0; i < hybrid->reach; i++)
    hybrid->kept[i] += width * mam_dot(NODES, mam_kronrod.weights, hybrid->keeping[i]);
  for (size_t j = 0; j < hybrid->extra; j++)
    hybrid->mass[j] += width * mam_dot(NODES, mam_kronrod.weights, hybrid->terms[j]);
}

static double variable_at(double wake, double age) {
  return wake < age ? fmin(LAST_W, log(wake / (age - wake))) : LAST_W;
}

void mam_redundancy_hybrid_count(mam_redundancy_hybrid *hybrid, double age, double *mass) {
  memset(mass, 0, hybrid->extra * sizeof *mass);
  if (age <= hybrid->first_wake) return;
  memset(hybrid->kept, 0, hybrid->depth * sizeof *hybrid->kept);
  hybrid->mass = mass;
  hybrid->age = age;
  hybrid->age_survival = mam_lifetime_survival(&hybrid->group->lifetime, age);
  // The error estimates are those of a rule of much lower order, hence the factor.
  hybrid->allowed = 10 * hybrid->tolerance * fmin(1, hybrid->typical_age / age);

  // No core that woke before `oldest` is still alive.
  const mam_survival *life = hybrid->renewals->epochs[0];
  const double oldest = fmax(mam_survival_start(life), age - mam_survival_end(life));
  const double first = variable_at(hybrid->first_wake, age), last = variable_at(hybrid->last_wake, age);
  for (double w = variable_at(oldest, age); w < last;) {
    const double next = w < first ? first : mam_next_split(w, last);
    integrate(hybrid, w, next, 0);
    w = next;
  }
}

// ---- Setting up

// Integrates the polynomial through the nodes, by a Gauss rule that is exact for it.
static void fill_running_weights(at_nodes *running) {
  enum { POINTS = (NODES + 1) / 2 };
  double points[POINTS], weights[POINTS];
  mam_gauss_legendre(POINTS, points, weights);
  const double *nodes = mam_kronrod.nodes;
  for (size_t upper = 0; upper < NODES; upper++) {
    for (size_t k = 0; k < NODES; k++) {
      for (size_t p = 0; p < POINTS; p++) {
        double above = 1, below = 1;
        for (size_t other = 0; other < NODES; other++) {
          if (other == k) continue;
          above *= nodes[upper] * points[p] - nodes[other];
          below *= nodes[k] - nodes[other];
        }
        running[upper][k] += nodes[upper] * weights[p] * above / below;
      }
    }
  }
}

static double spare_left(const void *data, double age) {
  mam_redundancy_hybrid *hybrid = *(mam_redundancy_hybrid *const *)data;
  distribution *failures = &hybrid->keepers;
  mam_redundancy_renewals_count(hybrid->renewals, age, failures);
  if (failures->end > hybrid->group->spares) failures->end--;
  return mam_redundancy_pmf_total(failures);
}

static mam_status allocate_scratch(mam_context *ctx, mam_redundancy_hybrid *hybrid) {
  const size_t size = hybrid->group->spares + 1;
  MAM_ALLOC(ctx, hybrid->kept, hybrid->depth);
  MAM_ALLOC(ctx, hybrid->densities, hybrid->depth);
  MAM_ALLOC(ctx, hybrid->to_come, hybrid->depth);
  MAM_ALLOC(ctx, hybrid->keeping, hybrid->depth);
  MAM_ALLOC(ctx, hybrid->terms, hybrid->extra);
  MAM_ALLOC(ctx, hybrid->losers, hybrid->extra + 1);
  distribution *by_failures[] = {&hybrid->trigger, &hybrid->keeps, &hybrid->loses, &hybrid->keepers,
                                 &hybrid->scratch};
  for (size_t i = 0; i < MAM_COUNT(by_failures); i++)
    MAM_TRY(mam_redundancy_pmf_make(ctx, size, by_failures[i]));
  for (size_t j = 0; j <= hybrid->extra; j++) MAM_TRY(mam_redundancy_pmf_make(ctx, size, &hybrid->losers[j]));
  return mam_redundancy_pmf_make(ctx, hybrid->extra + 1, &hybrid->losses);
}

mam_status mam_redundancy_hybrid_make(mam_context *ctx, mam_redundancy_renewals *renewals, double tolerance,
                                      mam_redundancy_hybrid **hybrid) {
  const mam_redundancy_group *group = renewals->group;
  mam_redundancy_hybrid *made;
  MAM_ALLOC(ctx, made, 1);
  made->renewals = renewals;
  made->group = group;
  made->extra = group->active - group->required;
  made->depth = renewals->depth < group->spares ? renewals->depth : group->spares;
  made->tolerance = tolerance;
  MAM_TRY(allocate_scratch(ctx, made));
  fill_running_weights(made->running);

  const mam_survival *last_spare;
  MAM_TRY(mam_survival_tabulate_within(ctx, spare_left, &made, tolerance, &last_spare));
  made->first_wake = mam_survival_start(last_spare);
  made->last_wake = mam_survival_end(last_spare);
  made->typical_age = fmax(mam_survival_mean(last_spare), mam_lifetime_mean(&group->lifetime));
  *hybrid = made;
  return MAM_OK;
}
