#include "expr/jumps.h"

// A jump takes some 150 probes. The limit ends the search where intervals never get tight, as for t - t > 0.
enum { MAX_PROBES = 4000 };

static const mam_interval anything = {-INFINITY, INFINITY};

static bool has_pieces(const mam_vertex *vertex) {
  const mam_op op = vertex->op;
  return vertex->uses == MAM_USES_TIME && (mam_op_compares(op) || op == MAM_OP_FLOOR || op == MAM_OP_ROUND ||
                                           op == MAM_OP_ABS || op == MAM_OP_MIN || op == MAM_OP_MAX);
}

mam_status mam_jumps_find(mam_context *ctx, const mam_dag *dag, mam_terms terms, mam_jumps *jumps) {
  bool *needed, *spatial;
  mam_term *renamed;
  MAM_ALLOC(ctx, spatial, dag->count);
  MAM_ALLOC(ctx, renamed, dag->count);
  MAM_TRY(mam_dag_reachable(ctx, dag, terms, &needed));
  for (size_t term = 0; term < dag->count; term++) {
    const mam_vertex *vertex = &dag->vertices[term];
    spatial[term] = vertex->op == MAM_OP_STENCIL || mam_op_reduces(vertex->op);
    for (int i = 0; i < mam_op_arity(vertex->op); i++) spatial[term] |= spatial[vertex->operands[i]];
    needed[term] = needed[term] && !spatial[term] && has_pieces(vertex);
  }
  mam_dag_mark(dag, needed);

  *jumps = (mam_jumps){.locations = 1, .cols = dag->shape.cols};
  size_t capacity = 0;
  for (size_t term = 0; term < dag->count; term++) {
    if (!needed[term]) continue;
    mam_vertex vertex = dag->vertices[term];
    for (int i = 0; i < mam_op_arity(vertex.op); i++) vertex.operands[i] = renamed[vertex.operands[i]];
    if (vertex.is_field) jumps->locations = dag->size;
    MAM_RESERVE(ctx, jumps->vertices, jumps->count + 1, capacity);
    renamed[term] = (mam_term)jumps->count;
    jumps->vertices[jumps->count++] = vertex;
  }
  return MAM_OK;
}

// ---- Interval arithmetic. Bounds are rounded as the values are, so they need no widening.

static bool is_point(mam_interval x) {
  return x.low == x.high;
}

static bool holds(mam_interval x, double value) {
  return x.low <= value && value <= x.high;
}

static mam_interval joined(mam_interval x, double value) {
  if (isnan(value)) return anything;
  return (mam_interval){mam_min(x.low, value), mam_max(x.high, value)};
}

// Right for an operation that is monotone in each operand.
static mam_interval at_corners(mam_op op, mam_interval a, mam_interval b) {
  mam_interval range = {INFINITY, -INFINITY};
  for (int corner = 0; corner < 2 * mam_op_arity(op); corner++)
    range = joined(range, mam_op_apply(op, corner & 1 ? a.high : a.low, corner & 2 ? b.high : b.low, 0));
  return range;
}

// True if the interval holds `phase` plus a whole number of periods.
static bool passes(mam_interval x, double phase, double period) {
  return ceil((x.low - phase) / period) * period + phase <= x.high;
}

static mam_interval wave(mam_op op, mam_interval a, double crest) {
  if (!(a.high - a.low < 2 * M_PI)) return (mam_interval){-1, 1};
  mam_interval range = at_corners(op, a, a);
  if (passes(a, crest, 2 * M_PI)) range.high = 1;
  if (passes(a, crest + M_PI, 2 * M_PI)) range.low = -1;
  return range;
}

static mam_interval truth(mam_interval x) {
  return (mam_interval){!holds(x, 0), x.low != 0 || x.high != 0};
}

static mam_interval bound(mam_op op, mam_interval a, mam_interval b, mam_interval c) {
  if (op != MAM_OP_IF && is_point(a) && (mam_op_arity(op) == 1 || is_point(b))) return at_corners(op, a, b);
  switch (op) {
  case MAM_OP_ABS:
  case MAM_OP_COSH:
    return holds(a, 0) ? joined(at_corners(op, a, b), mam_op_apply(op, 0, 0, 0)) : at_corners(op, a, b);
  case MAM_OP_POWER:
    if (a.low < 0 && !(is_point(b) && b.low > 0)) return anything;
    return holds(a, 0) ? joined(at_corners(op, a, b), 0) : at_corners(op, a, b);
  case MAM_OP_SQRT:
  case MAM_OP_LOG:
  case MAM_OP_LOG2:
  case MAM_OP_LOG10:
    return at_corners(op, (mam_interval){mam_max(a.low, 0), mam_max(a.high, 0)}, b);
  case MAM_OP_SIN:
    return wave(op, a, M_PI_2);
  case MAM_OP_COS:
    return wave(op, a, 0);
  case MAM_OP_TAN:
    return passes(a, M_PI_2, M_PI) ? anything : at_corners(op, a, b);
  case MAM_OP_GAMMA: // rises from about 1.46
    return a.low < 1.5 ? anything : at_corners(op, a, b);
  case MAM_OP_ATAN2:
    return holds(a, 0) && b.low <= 0 ? anything : at_corners(op, a, b);
  case MAM_OP_DIVIDE:
    return holds(b, 0) ? anything : at_corners(op, a, b);
  case MAM_OP_EQUAL:
    return (mam_interval){0, a.low <= b.high && b.low <= a.high};
  case MAM_OP_NOT:
  case MAM_OP_AND:
  case MAM_OP_OR:
    return at_corners(op, truth(a), truth(b));
  case MAM_OP_IF:
    if (is_point(truth(a))) return a.low != 0 ? b : c;
    return joined(joined(b, c.low), c.high);
  default:
    return at_corners(op, a, b);
  }
}

static double leaf_value(const mam_jumps *jumps, const mam_vertex *vertex, size_t location) {
  if (vertex->op == MAM_OP_NUMBER) return vertex->number;
  if (vertex->op == MAM_OP_DATA) return vertex->data[location];
  const size_t index = vertex->op == MAM_OP_ROW ? location / jumps->cols : location % jumps->cols;
  return (double)index;
}

// False if a term may change its piece within `times`. Otherwise `*mark` tells this set of pieces from
// others.
static bool stays(const mam_jumps *jumps, size_t location, mam_interval times, mam_interval *values,
                  double *mark) {
  *mark = 0;
  for (size_t i = 0; i < jumps->count; i++) {
    const mam_vertex *vertex = &jumps->vertices[i];
    const mam_op op = vertex->op;
    if (vertex->is_field && location == MAM_JUMPS_SHARED) continue;
    if (mam_op_arity(op) == 0) {
      const double value = op == MAM_OP_TIME ? 0 : leaf_value(jumps, vertex, location);
      values[i] = op == MAM_OP_TIME ? times : (mam_interval){value, value};
      continue;
    }
    const mam_interval a = values[vertex->operands[0]], b = values[vertex->operands[1]];
    values[i] = bound(op, a, b, values[vertex->operands[2]]);
    if (!has_pieces(vertex)) continue;
    mam_interval piece = values[i];
    if (op == MAM_OP_ABS) piece = at_corners(MAM_OP_LESS, a, (mam_interval){0, 0});
    if (op == MAM_OP_MIN || op == MAM_OP_MAX) piece = at_corners(MAM_OP_LESS, a, b);
    if (!is_point(piece)) return false;
    *mark += piece.low * sqrt((double)i + M_PI);
  }
  return true;
}

double mam_jumps_next_at(const mam_jumps *jumps, size_t location, double after, double limit,
                         mam_interval *scratch) {
  const double start = mam_just_after(after);
  double mark, first_mark;
  if (start >= limit || stays(jumps, location, (mam_interval){start, limit}, scratch, &mark)) return INFINITY;
  if (!stays(jumps, location, (mam_interval){start, start}, scratch, &first_mark)) return INFINITY;
  double time = start, step = mam_max(start, 1);
  for (int probe = 0; probe < MAX_PROBES && time < limit; probe++) {
    const double nearest = nextafter(time, INFINITY), to = mam_max(mam_min(time + step, limit), nearest);
    if (!stays(jumps, location, (mam_interval){time, to}, scratch, &mark)) {
      step = (to - time) / 4;
      if (to > nearest) continue;
      if (!stays(jumps, location, (mam_interval){to, to}, scratch, &mark) || mark != first_mark) return to;
    }
    step = 2 * (to - time);
    time = to;
  }
  // Out of probes: a stop at the end of what is known does no harm, unless it is too near to make headway.
  return time < limit && time > start * 1.0001 + 1e-6 ? time : INFINITY;
}

double mam_jumps_next(const mam_jumps *jumps, double time, double limit, mam_interval *scratch) {
  double next = INFINITY;
  for (size_t location = 0; jumps->count > 0 && location < jumps->locations; location++) {
    const double before = next <= limit ? nextafter(next, 0) : limit;
    next = mam_min(next, mam_jumps_next_at(jumps, location, time, before, scratch));
  }
  return next;
}
