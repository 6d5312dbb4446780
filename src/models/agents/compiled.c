#include "models/agents/compiled.h"

mam_agents_location mam_agents_locate(const mam_agents_compiled *model, size_t location) {
  mam_agents_location place;
  mam_print(place.text, sizeof place.text, "at row %zu, col %zu", location / model->grid.cols,
            location % model->grid.cols);
  return place;
}

mam_digits mam_agents_shown(double value) {
  mam_digits shown;
  if (isfinite(value))
    mam_print(shown.text, sizeof shown.text, value < 0 ? "negative (%.6g)" : "%.6g", value);
  else mam_print(shown.text, sizeof shown.text, "%s", isnan(value) ? "NaN (not a number)" : "infinite");
  return shown;
}
