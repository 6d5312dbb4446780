#include "reliability/structure.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

// Series and parallel are the two ends of at_least.
typedef enum block_kind { PART, AT_LEAST, STANDBY } block_kind;

typedef struct block block;
struct block {
  block_kind kind;
  size_t part;
  size_t needed, count; // of the members
  size_t index;         // below the structure's `blocks`
  block *first, *next;
};

typedef struct part_role {
  bool used, waits;
} part_role;

struct mam_structure {
  block *root;
  size_t blocks;
  part_role *roles;
};

// ---- Parsing

enum { SERIES_WORD, PARALLEL_WORD, STANDBY_WORD, AT_LEAST_WORD, WORDS };
static const char *const words[WORDS] = {"series", "parallel", "standby", "at_least"};

typedef struct parser {
  mam_context *ctx;
  const char *text, *at;
  const mam_parts *parts;
  mam_structure *structure;
} parser;

#define EXPECT(parse, condition, where, ...)                                               \
  do {                                                                                     \
    if (!(condition)) {                                                                    \
      mam_set_error((parse)->ctx, __VA_ARGS__);                                            \
      mam_prefix_error((parse)->ctx, "column %zu", (size_t)((where) - (parse)->text) + 1); \
      return MAM_ERROR_INPUT;                                                              \
    }                                                                                      \
  } while (0)

#define SPACE " \t\r\n"

static char peek(parser *parse) {
  parse->at += strspn(parse->at, SPACE);
  return *parse->at;
}

static bool take(parser *parse, char mark) {
  if (peek(parse) != mark) return false;
  parse->at++;
  return true;
}

static mam_status expected(parser *parse, const char *what) {
  char found[24];
  EXPECT(parse, peek(parse), parse->at, "expected %s, but the text ends", what);
  mam_print(found, sizeof found, "%s", parse->at);
  EXPECT(parse, false, parse->at, "expected %s, found \"%s\"", what, found);
}

static mam_status new_block(parser *parse, block_kind kind, block **made) {
  MAM_ALLOC(parse->ctx, *made, 1);
  **made = (block){.kind = kind, .index = parse->structure->blocks++};
  return MAM_OK;
}

static mam_status add_part(parser *parse, size_t part, bool waits, block **made) {
  MAM_TRY(new_block(parse, PART, made));
  (*made)->part = part;
  parse->structure->roles[part] = (part_role){.used = true, .waits = waits};
  return MAM_OK;
}

static mam_status parse_part(parser *parse, const char *name, const char *where, bool waits, block **made) {
  const mam_parts *parts = parse->parts;
  for (size_t i = 0; i < parts->count; i++) {
    if (strcmp(name, parts->names[i]) != 0) continue;
    EXPECT(parse, !parse->structure->roles[i].used, where,
           "%s \"%s\" is named twice; define a second %s for an independent copy", parts->noun, name,
           parts->noun);
    return add_part(parse, i, waits, made);
  }
  mam_suggestion nearest = {.typed = name};
  mam_buffer known = {.ctx = parse->ctx};
  for (size_t i = 0; i < parts->count; i++) {
    mam_suggestion_offer(&nearest, parts->names[i]);
    mam_buffer_print(&known, "%s%s", i ? ", " : "", parts->names[i]);
  }
  MAM_TRY(known.status);
  EXPECT(parse, !nearest.close, where, "unknown %s \"%.100s\"; did you mean \"%s\"?", parts->noun, name,
         nearest.best);
  EXPECT(parse, false, where, "unknown %s \"%.100s\"; the case has %s", parts->noun, name, known.text);
}

static mam_status parse_block(parser *parse, int depth, bool waits, block **made);

static mam_status parse_members(parser *parse, int depth, bool waits, block *network) {
  block **link = &network->first;
  do {
    if (network->count > 0 && peek(parse) == ')') break; // a trailing comma
    MAM_TRY(parse_block(parse, depth + 1, waits || (network->kind == STANDBY && network->count > 0), link));
    link = &(*link)->next;
    network->count++;
  } while (take(parse, ','));
  return take(parse, ')') ? MAM_OK : expected(parse, "\",\" or \")\"");
}

static mam_status parse_network(parser *parse, const char *name, const char *where, int depth, bool waits,
                                block **made) {
  size_t word = 0;
  while (word < WORDS && !mam_text_same(name, words[word])) word++;
  EXPECT(parse, word < WORDS, where, "unknown network \"%.100s\"; use series, parallel, standby or at_least",
         name);
  EXPECT(parse, depth < MAM_STRUCTURE_MAX_DEPTH, where, "networks nest more than %d deep",
         MAM_STRUCTURE_MAX_DEPTH);
  double needed = 1;
  if (word == AT_LEAST_WORD) {
    peek(parse);
    const char *after = mam_scan_number(parse->at, &needed);
    if (!after) return expected(parse, "the number of members that must live");
    parse->at = after;
    if (!take(parse, ',')) return expected(parse, "\",\"");
  }
  MAM_TRY(new_block(parse, word == STANDBY_WORD ? STANDBY : AT_LEAST, made));
  MAM_TRY(parse_members(parse, depth, waits, *made));
  const size_t count = (*made)->count;
  EXPECT(parse, needed >= 1 && needed <= (double)count && needed == floor(needed), where,
         "at_least takes a whole number from 1 to its %zu members, found %g", count, needed);
  (*made)->needed = word == SERIES_WORD ? count : (size_t)needed;
  return MAM_OK;
}

static mam_status parse_block(parser *parse, int depth, bool waits, block **made) {
  peek(parse);
  const char *where = parse->at;
  const size_t length = strcspn(where, SPACE "(),");
  if (length == 0) return expected(parse, "a name");
  char *name;
  MAM_TRY(mam_text_copy(parse->ctx, where, length, &name));
  parse->at += length;
  if (take(parse, '(')) return parse_network(parse, name, where, depth, waits, made);
  return parse_part(parse, name, where, waits, made);
}

static mam_status all_in_series(parser *parse, block **made) {
  MAM_TRY(new_block(parse, AT_LEAST, made));
  (*made)->needed = (*made)->count = parse->parts->count;
  block **link = &(*made)->first;
  for (size_t i = 0; i < parse->parts->count; i++, link = &(*link)->next)
    MAM_TRY(add_part(parse, i, false, link));
  return MAM_OK;
}

mam_status mam_structure_parse(mam_context *ctx, const char *text, const mam_parts *parts,
                               const mam_structure **structure) {
  MAM_CHECK(ctx, parts->count >= 1 && parts->count <= MAM_STRUCTURE_MAX_PARTS, MAM_ERROR_INPUT,
            "a structure takes 1 to %d parts, found %zu", MAM_STRUCTURE_MAX_PARTS, parts->count);
  parser parse = {.ctx = ctx, .text = text, .at = text, .parts = parts};
  MAM_ALLOC(ctx, parse.structure, 1);
  MAM_ALLOC(ctx, parse.structure->roles, parts->count);
  *structure = parse.structure;
  if (!text) return all_in_series(&parse, &parse.structure->root);
  MAM_TRY(parse_block(&parse, 0, false, &parse.structure->root));
  return peek(&parse) ? expected(&parse, "the end") : MAM_OK;
}

mam_status mam_structure_read(mam_context *ctx, const mam_node *settings, const mam_parts *parts,
                              const mam_structure **structure) {
  const mam_status status = mam_structure_parse(ctx, mam_node_text(settings, "structure"), parts, structure);
  if (status == MAM_ERROR_INPUT) mam_prefix_error(ctx, "%s", mam_node_place(settings, "structure").text);
  return status;
}

bool mam_structure_uses(const mam_structure *structure, size_t part) {
  return structure->roles[part].used;
}

bool mam_structure_waits(const mam_structure *structure, size_t part) {
  return structure->roles[part].waits;
}

static bool is_series(const block *network) {
  if (network->count > (network->kind == STANDBY ? 1 : network->needed)) return false;
  for (const block *member = network->first; member; member = member->next)
    if (!is_series(member)) return false;
  return true;
}

bool mam_structure_is_series(const mam_structure *structure) {
  return is_series(structure->root);
}

// ---- Curves

typedef struct network_curve {
  mam_part_reliability *reliability;
  const void *data;
  const mam_survival **tables; // by block, of each standby
  double **counts;             // by block, scratch space of each at_least
  const block *top;
} network_curve;

static double reliability_of(const network_curve *curve, const block *network, double time) {
  if (network->kind == PART) return curve->reliability(curve->data, network->part, time);
  if (network->kind == STANDBY) return mam_survival_at(curve->tables[network->index], time);
  if (network->needed == network->count) {
    double all = 1;
    for (const block *member = network->first; member; member = member->next)
      all *= reliability_of(curve, member, time);
    return all;
  }
  // at_least[j]: the probability that j or more of the members so far are alive.
  double *at_least = curve->counts[network->index];
  memset(at_least, 0, (network->needed + 1) * sizeof *at_least);
  at_least[0] = 1;
  for (const block *member = network->first; member; member = member->next) {
    const double alive = reliability_of(curve, member, time);
    for (size_t j = network->needed; j > 0; j--) at_least[j] += alive * (at_least[j - 1] - at_least[j]);
  }
  return at_least[network->needed];
}

static double top_reliability(const void *data, double time) {
  const network_curve *curve = data;
  return reliability_of(curve, curve->top, time);
}

static mam_status tabulate(mam_context *ctx, network_curve *curve, const block *network,
                           const mam_survival **table) {
  curve->top = network;
  *table = curve->tables[network->index];
  return *table ? MAM_OK : mam_survival_tabulate(ctx, top_reliability, curve, table);
}

// A standby's curve at one time depends on its members' at all earlier times, so it is tabulated first.
static mam_status prepare(mam_context *ctx, network_curve *curve, const block *network) {
  if (network->kind == AT_LEAST) MAM_ALLOC(ctx, curve->counts[network->index], network->needed + 1);
  const mam_survival **sum = &curve->tables[network->index];
  for (const block *member = network->first; member; member = member->next) {
    MAM_TRY(prepare(ctx, curve, member));
    if (network->kind != STANDBY) continue;
    const mam_survival *table;
    MAM_TRY(tabulate(ctx, curve, member, &table));
    if (*sum) MAM_TRY(mam_survival_add(ctx, table, *sum, &table));
    *sum = table;
  }
  return MAM_OK;
}

mam_status mam_structure_survival(mam_context *ctx, const mam_structure *structure,
                                  mam_part_reliability *reliability, const void *data,
                                  const mam_survival **survival) {
  network_curve curve = {.reliability = reliability, .data = data};
  MAM_ALLOC(ctx, curve.tables, structure->blocks);
  MAM_ALLOC(ctx, curve.counts, structure->blocks);
  MAM_TRY(prepare(ctx, &curve, structure->root));
  return tabulate(ctx, &curve, structure->root, survival);
}

// ---- Sampled lifetimes

typedef struct ending {
  double time;
  size_t part;
} ending;

// The ending that `rank` others outlast, by Hoare's selection.
static ending select_ending(ending *endings, ptrdiff_t count, ptrdiff_t rank) {
  for (ptrdiff_t low = 0, high = count - 1; low < high;) {
    const double pivot = endings[rank].time;
    ptrdiff_t i = low, j = high;
    while (i <= j) {
      while (endings[i].time > pivot) i++;
      while (endings[j].time < pivot) j--;
      if (i > j) break;
      const ending moved = endings[i];
      endings[i++] = endings[j];
      endings[j--] = moved;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return endings[rank];
}

// Each pending ending stands for parts of its own, so `stack` needs no more room than there are parts.
static ending ending_of(const block *network, const double *lifetimes, ending *stack) {
  if (network->kind == PART) return (ending){lifetimes[network->part], network->part};
  ending sum = {0};
  ptrdiff_t count = 0;
  for (const block *member = network->first; member; member = member->next, count++) {
    stack[count] = ending_of(member, lifetimes, stack + count);
    sum = (ending){sum.time + stack[count].time, stack[count].part};
  }
  return network->kind == STANDBY ? sum : select_ending(stack, count, (ptrdiff_t)network->needed - 1);
}

double mam_structure_lifetime(const mam_structure *structure, const double *lifetimes, size_t *last) {
  ending stack[MAM_STRUCTURE_MAX_PARTS];
  const ending end = ending_of(structure->root, lifetimes, stack);
  if (last) *last = end.part;
  return end.time;
}
