#include "output/report/text_map.h"

#include "base/text.h"
#include "output/report/palette.h"

#include <math.h>
#include <string.h>

// A location takes two characters, which makes it about square.
enum { MAX_SIDE = 32, CELL = 2, GAP = 3, SHADES = 10, PANELS = 2 };

struct mam_text_map {
  const mam_record *record;
  const mam_variable *field, *categories;
  const mam_result *instant; // NULL to show the end
  size_t columns;
  double times[PANELS], *frames[PANELS]; // the start, and the later one
};

static bool is_small_grid(const mam_variable *variable, size_t columns) {
  const mam_dimension *rows = variable->dimensions[0], *cols = variable->dimensions[1];
  return rows && cols && strcmp(rows->name, "row") == 0 && variable->size > 1 && rows->length <= MAX_SIDE &&
         cols->length <= MAX_SIDE && cols->length * CELL <= columns;
}

static const mam_variable *find_field(const mam_record *record, size_t columns, bool filled) {
  const mam_variable *found = NULL;
  for (const mam_variable *variable = record->variables; variable; variable = variable->next)
    if (variable->kind == MAM_FIELD && (variable->wanted || !filled) && is_small_grid(variable, columns) &&
        (!found || (variable->featured && !found->featured)))
      found = variable;
  return found;
}

const mam_variable *mam_text_map_field(const mam_record *record, size_t columns) {
  return find_field(record, columns, false);
}

static mam_status keep_sample(mam_context *ctx, void *data, const mam_record *record, double time) {
  (void)ctx;
  (void)record;
  mam_text_map *map = data;
  const double wanted = map->instant ? map->instant->values[0] : time;
  for (int panel = 0; panel < PANELS; panel++) {
    const bool nearer = panel > 0 && fabs(time - wanted) < fabs(map->times[panel] - wanted);
    if (!nearer && !isnan(map->times[panel])) continue;
    map->times[panel] = time;
    memcpy(map->frames[panel], map->field->values, map->field->size * sizeof(double));
  }
  return MAM_OK;
}

mam_status mam_text_map_attach(mam_context *ctx, const mam_record *solved, size_t columns, mam_record *record,
                               mam_text_map **map) {
  mam_text_map *made;
  MAM_ALLOC(ctx, made, 1);
  *made = (mam_text_map){record, find_field(record, columns, true), .columns = columns, .times = {NAN, NAN}};
  MAM_CHECK(ctx, mam_text_map_field(record, columns), MAM_ERROR_INPUT,
            "the outcome is not that of this case");
  *map = made;
  if (!made->field) return MAM_OK; // output.fields leaves none
  for (const mam_result *result = solved->results; result && !made->instant; result = result->next)
    if (result->is_instant && result->values[0] > 0) made->instant = result;
  for (const mam_variable *variable = record->variables; variable; variable = variable->next)
    if (variable->kind == MAM_CONSTANT && variable->flags && is_small_grid(variable, columns) &&
        variable->size == made->field->size)
      made->categories = variable;
  for (int panel = 0; panel < PANELS; panel++) MAM_ALLOC(ctx, made->frames[panel], made->field->size);
  return mam_record_add_sink(ctx, record, (mam_sink){.data = made, .sample = keep_sample});
}

// ---- Drawing

typedef struct brush {
  mam_buffer *text;
  mam_colours colours;
  const mam_palette *palette;
  double low, high;
} brush;

// The nearest of the levels 0, 95, 135, 175, 215 and 255 of the 256-colour cube.
static int cube_level(int channel) {
  return channel < 48 ? 0 : channel < 115 ? 1 : (channel - 35) / 40;
}

// Without colour, denser characters stand for higher values.
static void paint(const brush *pen, double share, char mark) {
  if (pen->colours == MAM_COLOURS_NONE) {
    static const char shades[SHADES + 1] = ".,:-=+*#%@";
    const char shade = shades[(int)fmin(share * SHADES, SHADES - 1)];
    mam_buffer_print(pen->text, "%c%c", shade, mark == ' ' ? shade : mark);
    return;
  }
  int rgb[3];
  mam_palette_colour(pen->palette, share, rgb);
  if (pen->colours == MAM_COLOURS_TRUE)
    mam_buffer_print(pen->text, "\033[48;2;%d;%d;%d", rgb[0], rgb[1], rgb[2]);
  else
    mam_buffer_print(pen->text, "\033[48;5;%d",
                     16 + 36 * cube_level(rgb[0]) + 6 * cube_level(rgb[1]) + cube_level(rgb[2]));
  mam_buffer_print(pen->text, ";%dm%c \033[0m", share > 0.6 ? 30 : 97, mark);
}

// The name of a category that gets a mark, which ends at a space; else NULL. Holes get none, and nor does the
// first category after them, which is the ordinary one.
static const char *marked_name(const char *flags, double category) {
  bool past_ordinary = false;
  for (int index = 0; *flags; index++) {
    const size_t length = strcspn(flags, " ");
    const bool hole = length == 4 && strncmp(flags, "hole", length) == 0;
    if (index == category) return past_ordinary && !hole ? flags : NULL;
    past_ordinary = past_ordinary || !hole;
    flags += length + strspn(flags + length, " ");
  }
  return NULL;
}

static void draw_location(const mam_text_map *map, const brush *pen, const double *frame, size_t location) {
  if (!isfinite(frame[location])) {
    mam_buffer_add(pen->text, "  ");
    return;
  }
  const char *name =
      map->categories ? marked_name(map->categories->flags, map->categories->values[location]) : NULL;
  const double share = (frame[location] - pen->low) / (pen->high - pen->low);
  paint(pen, isfinite(share) ? share : 0.5, (name ? name : " ")[0]);
}

static const char *unit_of(const char *unit) {
  return unit && strcmp(unit, "1") != 0 ? unit : "";
}

static void draw_legend(const mam_text_map *map, const brush *pen) {
  const char *unit = unit_of(map->field->unit);
  mam_buffer_print(pen->text, "%s: %.4g [", map->field->name, pen->low);
  for (int shade = 0; shade < SHADES; shade++) paint(pen, shade / (SHADES - 1.0), ' ');
  mam_buffer_print(pen->text, "] %.4g%s%s", pen->high, *unit ? " " : "", unit);
  for (size_t i = 0; map->categories && i < map->categories->size; i++) {
    const double *categories = map->categories->values;
    size_t first = 0;
    while (first < i && categories[first] != categories[i]) first++;
    const char *name = first == i ? marked_name(map->categories->flags, categories[i]) : NULL;
    if (name) mam_buffer_print(pen->text, "   %c %.*s", name[0], (int)strcspn(name, " "), name);
  }
  mam_buffer_add(pen->text, "\n");
}

static void find_range(const mam_text_map *map, int first, brush *pen) {
  for (int panel = first; panel < PANELS; panel++)
    for (size_t i = 0; i < map->field->size; i++) {
      const double value = map->frames[panel][i];
      if (!isfinite(value)) continue;
      pen->low = fmin(pen->low, value);
      pen->high = fmax(pen->high, value);
    }
}

void mam_text_map_draw(const mam_text_map *map, mam_colours colours, mam_buffer *text) {
  if (!map->field) return;
  const size_t rows = map->field->dimensions[0]->length, cols = map->field->dimensions[1]->length;
  const char *unit = unit_of(map->record->time_unit);
  char start[64], later[128];
  const size_t start_width = mam_print(start, sizeof start, "t = %.4g", map->times[0]);
  const size_t later_width =
      mam_print(later, sizeof later, "t = %.4g%s%s%s%s", map->times[1], *unit ? " " : "", unit,
                map->instant ? ", near " : "", map->instant ? map->instant->name : "");
  const size_t width = cols * CELL, indent = (width > start_width ? width : start_width) + GAP;
  const bool both_fit = indent + (width > later_width ? width : later_width) <= map->columns;
  const int first = both_fit && map->times[0] < map->times[1] ? 0 : 1;

  brush pen = {text, colours, mam_palette_for(map->field->unit), NAN, NAN};
  find_range(map, first, &pen);
  if (isnan(map->times[0]) || isnan(pen.low)) return;
  if (first == 0) mam_buffer_print(text, "%-*s", (int)indent, start);
  mam_buffer_print(text, "%s\n", later);
  for (size_t row = 0; row < rows; row++)
    for (int panel = first; panel < PANELS; panel++) {
      for (size_t col = 0; col < cols; col++) draw_location(map, &pen, map->frames[panel], row * cols + col);
      if (panel == 0) mam_buffer_print(text, "%*s", (int)(indent - width), "");
      else mam_buffer_add(text, "\n");
    }
  draw_legend(map, &pen);
}
