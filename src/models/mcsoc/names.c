#include "models/mcsoc/names.h"

#include "base/text.h"

size_t mam_mcsoc_pattern_numbers(const char *pattern) {
  size_t count = 0;
  for (; *pattern; pattern++) count += *pattern == '#';
  return count;
}

static int lower(char c) {
  return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

typedef struct cursor {
  const char *pattern, *name;
  size_t numbers;
} cursor;

// Passes one character of the pattern, other than `*`, if the name has it.
static bool advance(cursor *at, uint64_t *numbers) {
  if (*at->pattern != '#') return lower(*at->pattern++) == lower(*at->name++);
  if (!mam_is_digit(*at->name)) return false;
  uint64_t number = 0;
  for (; mam_is_digit(*at->name); at->name++) number = 10 * number + (uint64_t)(*at->name - '0');
  if (at->numbers < MAM_MCSOC_MAX_NUMBERS) numbers[at->numbers++] = number;
  at->pattern++;
  return true;
}

// Only the last `*` ever needs to take more, so the time is at most quadratic.
bool mam_mcsoc_name_matches(const char *pattern, const char *name, uint64_t *numbers) {
  cursor at = {pattern, name}, star = {0};
  while (*at.name || *at.pattern == '*') {
    if (*at.pattern == '*') {
      at.pattern++;
      star = at;
    } else if (!advance(&at, numbers)) {
      if (!star.pattern) return false;
      star.name++;
      at = star;
    }
  }
  return !*at.pattern;
}
