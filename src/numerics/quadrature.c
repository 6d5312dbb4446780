#include "numerics/quadrature.h"

#include <float.h>
#include <math.h>

enum { MAX_PANELS = 256 };

const struct mam_kronrod_rule mam_kronrod = {
    .nodes = {0.002171418487095955,
              0.013046735741414128,
              0.03492125432214588,
              0.06746831665550773,
              0.10959113670679155,
              0.16029521585048778,
              0.21862143266569767,
              0.2833023029353764,
              0.35280356864926987,
              0.4255628305091844,
              0.5,
              0.5744371694908156,
              0.6471964313507301,
              0.7166976970646236,
              0.7813785673343023,
              0.8397047841495122,
              0.8904088632932085,
              0.9325316833444923,
              0.9650787456778541,
              0.9869532642585859,
              0.997828581512904},
    .weights = {0.005847319433685937, 0.016279081153982362, 0.027377948287175997, 0.03751983740545998,
                0.0465627272918488,   0.05469357940114882,  0.06174598813103292,  0.06735460865573667,
                0.07138796928853004,  0.07386955245066924,  0.07472277700145845,  0.07386955245066924,
                0.07138796928853004,  0.06735460865573667,  0.06174598813103292,  0.05469357940114882,
                0.0465627272918488,   0.03751983740545998,  0.027377948287175997, 0.016279081153982362,
                0.005847319433685937},
    .error_weights = {0.005847319433685937,  -0.017056591000361707, 0.027377948287175997,
                      -0.037205837169830315, 0.0465627272918488,    -0.0548496018568422,
                      0.06174598813103292,   -0.0672787509992615,   0.07138796928853004,
                      -0.07389255990670719,  0.07472277700145845,   -0.07389255990670719,
                      0.07138796928853004,   -0.0672787509992615,   0.06174598813103292,
                      -0.0548496018568422,   0.0465627272918488,    -0.037205837169830315,
                      0.027377948287175997,  -0.017056591000361707, 0.005847319433685937},
};

// The Legendre polynomial of this degree, and its slope, inside (-1, 1).
static double legendre(size_t degree, double x, double *slope) {
  double value = 1, previous = 0;
  for (size_t i = 0; i < degree; i++) {
    const double n = (double)i, next = ((2 * n + 1) * x * value - n * previous) / (n + 1);
    previous = value;
    value = next;
  }
  *slope = (double)degree * (x * value - previous) / (x * x - 1);
  return value;
}

void mam_gauss_legendre(size_t count, double *nodes, double *weights) {
  for (size_t i = 0; i < (count + 1) / 2; i++) {
    double x = cos(M_PI * ((double)i + 0.75) / ((double)count + 0.5)), slope = 1;
    // Newton's method doubles the digits of this guess, which has at least two.
    for (int step = 0; step < 6; step++) {
      const double value = legendre(count, x, &slope);
      x -= value / slope;
    }
    nodes[i] = (1 - x) / 2;
    nodes[count - 1 - i] = (1 + x) / 2;
    weights[i] = weights[count - 1 - i] = 1 / ((1 - x * x) * slope * slope);
  }
}

typedef struct panel {
  double from, to, value, error;
} panel;

static panel measure(mam_batch_function *function, const void *data, double from, double to) {
  double x[MAM_KRONROD_POINTS], y[MAM_KRONROD_POINTS], value = 0, error = 0;
  for (size_t i = 0; i < MAM_KRONROD_POINTS; i++) x[i] = from + (to - from) * mam_kronrod.nodes[i];
  function(data, x, y);
  for (size_t i = 0; i < MAM_KRONROD_POINTS; i++) {
    value += mam_kronrod.weights[i] * y[i];
    error += mam_kronrod.error_weights[i] * y[i];
  }
  return (panel){from, to, value * (to - from), fabs(error * (to - from))};
}

double mam_integrate_batches(mam_batch_function *function, const void *data, double from, double to,
                             double tolerance) {
  panel panels[MAX_PANELS];
  panels[0] = measure(function, data, from, to);
  for (size_t count = 1;; count++) {
    double value = 0, error = 0, magnitude = 0;
    size_t worst = 0;
    for (size_t i = 0; i < count; i++) {
      value += panels[i].value;
      magnitude += fabs(panels[i].value);
      error += panels[i].error;
      if (panels[i].error > panels[worst].error) worst = i;
    }
    if (!(error > tolerance + 16 * DBL_EPSILON * magnitude) || count == MAX_PANELS) return value;
    const panel split = panels[worst];
    const double middle = (split.from + split.to) / 2;
    panels[worst] = measure(function, data, split.from, middle);
    panels[count] = measure(function, data, middle, split.to);
  }
}

double mam_next_split(double from, double to) {
  double split = 3;
  if (from >= 0) {
    while (split <= from) split *= 3;
    return fmin(split, to);
  }
  while (split < -from) split *= 3;
  return fmin(split > 3 ? -split / 3 : 0, to);
}
