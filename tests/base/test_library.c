// Libraries that are opened on first use.
#include "support/support.h"

#include "base/library.h"

#include <gnu/lib-names.h>
#include <math.h>

#define MATH_FUNCTIONS(F) F(cbrt) F(hypot)

typedef struct math_functions {
  MATH_FUNCTIONS(MAM_FUNCTION_POINTER)
} math_functions;

static mam_status load(const char *file, const char *names, math_functions *math) {
  return mam_library_load(test_context(), &(mam_library){file, "libexample1", names}, "a cube root", math);
}

TEST(each_pointer_gets_its_own_function) {
  math_functions math;
  assert_ok(load(LIBM_SO, MATH_FUNCTIONS(MAM_FUNCTION_NAME), &math));
  assert_close(math.cbrt(27), 3, 1e-15, 0);
  assert_close(math.hypot(3, 4), 5, 1e-15, 0);
}

TEST(what_is_missing_is_named_with_its_package) {
  math_functions math;
  assert_int_equal(load("libmam-absent.so.1", "cbrt\0", &math), MAM_ERROR_RUN);
  assert_contains(test_context()->message,
                  "a cube root needs libmam-absent.so.1, from the Debian package libexample1");
  assert_int_equal(load(LIBM_SO, "cbrt\0absent\0", &math), MAM_ERROR_RUN);
  assert_contains(test_context()->message, "needs the function absent");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_pointer_gets_its_own_function),
      cmocka_unit_test(what_is_missing_is_named_with_its_package),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
