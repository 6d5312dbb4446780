// Reliability networks of named parts that fail independently: "series(bus, standby(parallel(a, b), c))".
//
//   series(...)        lasts until its first member fails
//   parallel(...)      until its last member fails; all age from the start
//   at_least(K, ...)   while K of its members live
//   standby(...)       its members serve in turn, and one that waits does not age
//
// A part is named at most once.
#ifndef MAM_RELIABILITY_STRUCTURE_H
#define MAM_RELIABILITY_STRUCTURE_H

#include "case/node.h"
#include "reliability/survival.h"

enum { MAM_STRUCTURE_MAX_DEPTH = 32, MAM_STRUCTURE_MAX_PARTS = 4096 };

typedef struct mam_structure mam_structure;

// The parts that the text may name. A part is known by its index here.
typedef struct mam_parts {
  const char *noun; // for messages: "group", "core"
  size_t count;
  const char *const *names;
} mam_parts;

// A NULL `text` puts all parts in series. An error gives the column.
mam_status mam_structure_parse(mam_context *ctx, const char *text, const mam_parts *parts,
                               const mam_structure **structure);
// Parses a case's `structure`. An error also gives the file and key.
mam_status mam_structure_read(mam_context *ctx, const mam_node *settings, const mam_parts *parts,
                              const mam_structure **structure);
// False for a part that the text leaves out, which the caller should warn of.
bool mam_structure_uses(const mam_structure *structure, size_t part);
// True for a part that starts as a cold spare: it is inside a later member of some `standby`.
bool mam_structure_waits(const mam_structure *structure, size_t part);
// True if the failure of any part that it uses ends the network.
bool mam_structure_is_series(const mam_structure *structure);

// The probability that a part is alive after `time` in service.
typedef double mam_part_reliability(const void *data, size_t part, double time);
// The network's curve, whose mean is its MTTF.
mam_status mam_structure_survival(mam_context *ctx, const mam_structure *structure,
                                  mam_part_reliability *reliability, const void *data,
                                  const mam_survival **survival);

// The network's lifetime, given each part's time in service. `last`, if not NULL, gets the part whose failure
// ends it. Safe on a structure that threads share.
double mam_structure_lifetime(const mam_structure *structure, const double *lifetimes, size_t *last);

#endif
