// Puts the calling thread in the C locale for a while, so that a decimal point stays a point.
#ifndef MAM_BASE_C_LOCALE_H
#define MAM_BASE_C_LOCALE_H

#include <locale.h>

static inline locale_t mam_enter_c_locale(void) {
  return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static inline void mam_leave_c_locale(locale_t previous) {
  locale_t plain = uselocale(previous);
  if (plain != previous) freelocale(plain);
}

#endif
