#include "base/netcdf_lock.h"
#include "models/agents/parameter_field.h"

#include <netcdf.h>
#include <string.h>

typedef struct source {
  mam_context *ctx;
  const mam_grid *grid;
  const mam_node *node;
  const char *path;
  int file, variable;
  char name[NC_MAX_NAME + 1];
} source;

#define NETCDF_TRY(s, call)                                                                  \
  do {                                                                                       \
    const int code_ = (call);                                                                \
    MAM_REQUIRE((s)->ctx, code_ == NC_NOERR, (s)->node, "", "cannot read %s: %s", (s)->path, \
                nc_strerror(code_));                                                         \
  } while (0)

// The one that the case names, or that has the parameter's name, or else the only one that is no coordinate.
static mam_status find_variable(source *s) {
  const char *given = mam_node_text(s->node, mam_node_find(s->node, "variable") ? "variable" : "column");
  const char *wanted = given ? given : s->node->name;
  int count, candidates = 0, dimension;
  if (nc_inq_varid(s->file, wanted, &s->variable) == NC_NOERR) return MAM_OK;
  mam_buffer names = {.ctx = s->ctx};
  NETCDF_TRY(s, nc_inq_nvars(s->file, &count));
  for (int variable = 0; variable < count; variable++) {
    NETCDF_TRY(s, nc_inq_varname(s->file, variable, s->name));
    if (nc_inq_dimid(s->file, s->name, &dimension) == NC_NOERR) continue;
    mam_buffer_print(&names, "%s%s", candidates++ ? ", " : "", s->name);
    s->variable = variable;
  }
  MAM_TRY(names.status);
  MAM_REQUIRE(s->ctx, !given && candidates == 1, s->node, "",
              "%s has no variable \"%s\"; set `variable` to one of those that it has: %s", s->path, wanted,
              candidates ? names.text : "none");
  return MAM_OK;
}

typedef struct shape {
  int rank;
  size_t lengths[3];
  bool transposed; // its dimensions are named col, then row
} shape;

static mam_status read_shape(source *s, shape *found) {
  int dimensions[3];
  NETCDF_TRY(s, nc_inq_varname(s->file, s->variable, s->name));
  NETCDF_TRY(s, nc_inq_varndims(s->file, s->variable, &found->rank));
  MAM_REQUIRE(s->ctx, found->rank >= 1 && found->rank <= 3, s->node, "",
              "%s in %s has %d dimensions; expected (row, col) or (time, row, col)", s->name, s->path,
              found->rank);
  NETCDF_TRY(s, nc_inq_vardimid(s->file, s->variable, dimensions));
  for (int i = 0; i < found->rank; i++) {
    char name[NC_MAX_NAME + 1];
    NETCDF_TRY(s, nc_inq_dim(s->file, dimensions[i], name, &found->lengths[i]));
    found->transposed = found->rank > 1 && strcmp(name, "row") == 0; // decided by the last
  }
  const size_t last = found->lengths[found->rank - 1];
  const size_t before = found->rank > 1 ? found->lengths[found->rank - 2] : 1;
  const size_t rows = found->transposed ? last : before, cols = found->transposed ? before : last;
  const bool upright = found->rank == 1 && s->grid->cols == 1 && last == s->grid->rows;
  MAM_REQUIRE(s->ctx, upright || (rows == s->grid->rows && cols == s->grid->cols), s->node, "",
              "%s in %s has %zu rows of %zu; the grid has %zu rows of %zu", s->name, s->path, rows, cols,
              s->grid->rows, s->grid->cols);
  return MAM_OK;
}

// Leaves `*value` as it is if there is no such attribute.
static mam_status read_attribute(const source *s, const char *name, double *value) {
  size_t length;
  const int code = nc_inq_attlen(s->file, s->variable, name, &length);
  if (code == NC_ENOTATT) return MAM_OK;
  NETCDF_TRY(s, code);
  MAM_REQUIRE(s->ctx, length == 1, s->node, "", "%s:%s in %s must be one number", s->name, name, s->path);
  NETCDF_TRY(s, nc_get_att_double(s->file, s->variable, name, value));
  return MAM_OK;
}

static double default_fill(nc_type type) {
  if (type == NC_SHORT) return NC_FILL_SHORT;
  if (type == NC_INT) return NC_FILL_INT;
  if (type == NC_INT64) return (double)NC_FILL_INT64;
  if (type == NC_FLOAT) return NC_FILL_FLOAT;
  return NC_FILL_DOUBLE;
}

// Applies the CF conventions for missing and packed values.
static mam_status unpack(const source *s, const double *stored, bool transposed, double *values) {
  const mam_grid *grid = s->grid;
  nc_type type;
  NETCDF_TRY(s, nc_inq_vartype(s->file, s->variable, &type));
  double fill = default_fill(type), missing = NAN, scale = 1, offset = 0;
  MAM_TRY(read_attribute(s, "_FillValue", &fill));
  MAM_TRY(read_attribute(s, "missing_value", &missing));
  MAM_TRY(read_attribute(s, "scale_factor", &scale));
  MAM_TRY(read_attribute(s, "add_offset", &offset));
  for (size_t i = 0; i < grid->size; i++) {
    const double value = stored[transposed ? i % grid->cols * grid->rows + i / grid->cols : i];
    if (value != fill && value != missing) values[i] = value * scale + offset;
  }
  return MAM_OK;
}

static mam_status read_variable(source *s, double *values) {
  shape found = {0};
  MAM_TRY(find_variable(s));
  MAM_TRY(read_shape(s, &found));
  size_t start[3] = {0};
  const bool picks = mam_node_find(s->node, "sample") != NULL;
  MAM_REQUIRE(s->ctx, !picks || found.rank == 3, s->node, "sample", "%s in %s has no samples", s->name,
              s->path);
  if (found.rank == 3) {
    start[0] = picks ? mam_node_count(s->node, "sample") : found.lengths[0] - 1;
    MAM_REQUIRE(s->ctx, start[0] < found.lengths[0], s->node, "sample",
                "%s in %s has %zu samples, counted from 0", s->name, s->path, found.lengths[0]);
    found.lengths[0] = 1;
  }
  double *stored;
  MAM_ALLOC(s->ctx, stored, s->grid->size);
  NETCDF_TRY(s, nc_get_vara_double(s->file, s->variable, start, found.lengths, stored));
  return unpack(s, stored, found.transposed, values);
}

static mam_status read_locked(source *s, double *values) {
  NETCDF_TRY(s, nc_open(s->path, NC_NOWRITE, &s->file));
  const mam_status status = read_variable(s, values);
  const int closed = nc_close(s->file);
  MAM_TRY(status);
  NETCDF_TRY(s, closed);
  return MAM_OK;
}

mam_status mam_agents_read_netcdf(mam_context *ctx, const mam_grid *grid, const mam_node *node,
                                  double *values) {
  source s = {ctx, grid, node, mam_node_text(node, "file")};
  // The library would fetch what looks like a URL. A resolved path never does.
  MAM_REQUIRE(ctx, s.path[0] == '/' && !strstr(s.path, "://"), node, "file", "%s is not a local file",
              s.path);
  const double start = mam_clock();
  const mam_resource *mark = mam_context_mark(ctx);
  mam_netcdf_lock();
  const mam_status status = read_locked(&s, values);
  mam_netcdf_unlock();
  mam_context_rewind(ctx, mark);
  ctx->file_seconds += mam_clock() - start;
  return status;
}
