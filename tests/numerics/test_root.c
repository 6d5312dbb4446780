#include "support/support.h"

#include "numerics/root.h"

static double square_less(const void *data, double x) {
  return x * x - *(const double *)data;
}

static double jump_at_one(const void *data, double x) {
  (void)data;
  return x < 1 ? -1 : 1;
}

TEST(a_bracketed_root_has_full_precision_or_the_tolerance_asked) {
  const double two = 2;
  assert_close(mam_find_root(square_less, &two, 0, 1e6), sqrt(2), 1e-15, 0);
  assert_close(mam_find_root(square_less, &two, 0, -5), -sqrt(2), 1e-15, 0);
  assert_close(mam_find_root(jump_at_one, NULL, 0, 7), 1, 1e-14, 0);
  assert_close(square_less(&two, mam_find_root_within(square_less, &two, 0, 100, 1e-3)), 0, 0, 1e-3);
  assert_close(mam_find_root_within(square_less, &two, 1.4, 100, 0.1), 1.4, 0, 0);
}

static bool is_above(void *data, double x) {
  return x > *(double *)data;
}

static bool is_below(void *data, double x) {
  return x < *(double *)data;
}

TEST(bisection_keeps_the_change_between_its_ends) {
  double edge = 0.3;
  const mam_bracket exact = mam_bisect(is_above, &edge, (mam_bracket){0, 1}, 0);
  assert_true(exact.before == edge && exact.after == nextafter(edge, 1));
  const mam_bracket coarse = mam_bisect(is_below, &edge, (mam_bracket){1, 0}, 0.2);
  assert_true(coarse.before == 0.375 && coarse.after == 0.25);
}

// From beyond 1.39, Newton's method alone diverges on the arctangent.
TEST(newton_is_held_by_its_bracket) {
  mam_newton search = {10, -20, 30};
  while (fabs(search.x) > 1e-14)
    assert_true(mam_newton_step(&search, atan(search.x), atan(search.x) * (1 + search.x * search.x)));
  assert_in_range(search.steps, 1, 12);

  mam_newton blind = {0, -1, 4};
  while (mam_newton_step(&blind, jump_at_one(NULL, blind.x), NAN)) continue;
  assert_close(blind.x, 1, 1e-15, 0);
}

typedef struct probe {
  double target, last;
  int calls;
} probe;

static double exp_less(void *data, double x) {
  probe *seen = data;
  seen->last = x;
  seen->calls++;
  return x > 3.5 ? INFINITY : exp(x) - seen->target;
}

TEST(the_secant_needs_no_bracket_and_ends_on_its_root) {
  mam_secant root = {-5, 1, 1e-10};
  probe far = {30}, near = {30.001}, none = {-1};
  mam_find_root_near(exp_less, &far, &root);
  assert_close(root.x, log(30), 0, 1e-11);
  assert_true(far.last == root.x);
  mam_find_root_near(exp_less, &near, &root);
  assert_close(root.x, log(30.001), 0, 1e-11);
  assert_in_range(near.calls, 2, 4);
  mam_find_root_near(exp_less, &none, &root);
  assert_in_range(none.calls, 2, 201);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_bracketed_root_has_full_precision_or_the_tolerance_asked),
      cmocka_unit_test(bisection_keeps_the_change_between_its_ends),
      cmocka_unit_test(newton_is_held_by_its_bracket),
      cmocka_unit_test(the_secant_needs_no_bracket_and_ends_on_its_root),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
