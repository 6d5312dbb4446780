#include "support/support.h"

#include "reliability/structure.h"

#include <math.h>

static const char *const names[] = {"a", "b", "c", "main-bus"};
static const mam_parts parts = {"group", MAM_COUNT(names), names};

static const mam_structure *parsed(const char *text) {
  const mam_structure *structure;
  assert_ok(mam_structure_parse(test_context(), text, &parts, &structure));
  return structure;
}

static double exponential(const void *rates, size_t part, double time) {
  return exp(-((const double *)rates)[part] * time);
}

static double mttf_of(const char *text, const double *rates) {
  const mam_survival *survival;
  assert_ok(mam_structure_survival(test_context(), parsed(text), exponential, rates, &survival));
  return mam_survival_mean(survival);
}

TEST(exponential_networks_have_their_closed_forms) {
  const double rates[] = {1, 2, 3, 4};
  assert_close(mttf_of(NULL, rates), 0.1, 1e-10, 0);
  assert_close(mttf_of("b", rates), 0.5, 1e-10, 0);
  assert_close(mttf_of(" Parallel ( a,b, ) ", rates), 1 + 1. / 2 - 1. / 3, 1e-10, 0);
  assert_close(mttf_of("series(main-bus, parallel(a, b))", rates), 1. / 5 + 1. / 6 - 1. / 7, 1e-10, 0);
  assert_close(mttf_of("at_least(2, a, b, c)", rates), 1. / 3 + 1. / 4 + 1. / 5 - 2. / 6, 1e-10, 0);
  assert_close(mttf_of("standby(a, series(b, c), main-bus)", rates), 1 + 1. / 5 + 1. / 4, 1e-10, 0);
  // The standby's curve is 2 exp(-t) - exp(-2 t).
  assert_close(mttf_of("series(c, standby(a, b))", rates), 2. / 4 - 1. / 5, 1e-10, 0);
}

TEST(a_long_standby_adds_its_members_means) {
  enum { MEMBERS = 20 };
  const char *members[MEMBERS], *text = "standby(";
  double rates[MEMBERS], mean = 0;
  for (size_t i = 0; i < MEMBERS; i++) {
    members[i] = text_of("m%zu", i);
    text = text_of("%s%s,", text, members[i]);
    rates[i] = (double)(1 + i % 3);
    mean += 1 / rates[i];
  }
  const mam_parts many = {"group", MEMBERS, members};
  const mam_structure *structure;
  const mam_survival *survival;
  assert_ok(mam_structure_parse(test_context(), text_of("%s)", text), &many, &structure));
  assert_ok(mam_structure_survival(test_context(), structure, exponential, rates, &survival));
  assert_close(mam_survival_mean(survival), mean, 1e-8, 0);
}

TEST(any_time_scale_will_do) {
  const double rates[] = {1e-30, 1e25, 1e-3, 0};
  assert_close(mttf_of("parallel(a, b)", rates), 1e30, 1e-9, 0);
  assert_close(mttf_of("series(a, b)", rates), 1e-25, 1e-9, 0);
  assert_close(mttf_of("standby(b, c)", rates), 1e3, 1e-9, 0);
  assert_close(mttf_of("standby(c, b)", rates), 1e3, 1e-9, 0);
  assert_close(mttf_of("series(c, standby(b, main-bus))", rates), 1e3, 1e-9, 0);
  assert_true(isinf(mttf_of("parallel(c, main-bus)", rates)));
}

TEST(lifetimes_combine) {
  const double lifetimes[] = {3, 1, 7, 5};
  const struct {
    const char *text;
    double lifetime;
    size_t last;
  } cases[] = {{NULL, 1, 1},
               {"parallel(a, b, c, main-bus)", 7, 2},
               {"at_least(2, a, b, c, main-bus)", 5, 3},
               {"at_least(3, a, b, c, main-bus)", 3, 0},
               {"series(c, standby(parallel(a, b), main-bus))", 7, 2},
               {"series(c, standby(series(a, b), main-bus))", 6, 3}};
  for (size_t i = 0; i < MAM_COUNT(cases); i++) {
    size_t last;
    assert_close(mam_structure_lifetime(parsed(cases[i].text), lifetimes, &last), cases[i].lifetime, 0, 0);
    assert_int_equal(last, cases[i].last);
  }
}

TEST(parts_know_their_roles) {
  const mam_structure *structure = parsed("standby(a, standby(b, c))");
  assert_true(!mam_structure_waits(structure, 0) && mam_structure_waits(structure, 1));
  assert_true(mam_structure_uses(structure, 2) && !mam_structure_uses(structure, 3));
  assert_false(mam_structure_is_series(structure));
  assert_false(mam_structure_is_series(parsed("series(a, parallel(b, c))")));
  assert_true(mam_structure_is_series(parsed("series(a, parallel(b), standby(c))")));
}

static const char *refusal_of(const char *text) {
  const mam_structure *structure;
  assert_int_equal(mam_structure_parse(test_context(), text, &parts, &structure), MAM_ERROR_INPUT);
  return test_context()->message;
}

TEST(bad_text_is_refused_with_its_column) {
  assert_contains(refusal_of("series(a, mainbus)"),
                  "column 11: unknown group \"mainbus\"; did you mean \"main-bus\"");
  assert_contains(refusal_of("series(a, graphics)"),
                  "unknown group \"graphics\"; the case has a, b, c, main-bus");
  assert_contains(refusal_of("parallel(a, a)"), "column 13: group \"a\" is named twice");
  assert_contains(refusal_of("serial(a, b)"), "unknown network \"serial\"");
  assert_contains(refusal_of("series(a, b"), "but the text ends");
  assert_contains(refusal_of("series()"), "column 8: expected a name");
  assert_contains(refusal_of(""), "expected a name");
  assert_contains(refusal_of("a, b"), "expected the end, found \", b\"");
  assert_contains(refusal_of("at_least(a, b)"), "expected the number");
  assert_contains(refusal_of("at_least(3, a, b)"), "from 1 to its 2 members, found 3");
  assert_contains(refusal_of("at_least(1.5, a, b)"), "found 1.5");
}

TEST(nesting_is_limited) {
  const char *text = "a";
  for (int depth = 0; depth < MAM_STRUCTURE_MAX_DEPTH; depth++) text = text_of("standby(%s)", text);
  assert_close(mttf_of(text, (const double[]){2}), 0.5, 1e-10, 0);
  assert_contains(refusal_of(text_of("series(%s)", text)), "more than 32 deep");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(exponential_networks_have_their_closed_forms),
      cmocka_unit_test(a_long_standby_adds_its_members_means),
      cmocka_unit_test(any_time_scale_will_do),
      cmocka_unit_test(lifetimes_combine),
      cmocka_unit_test(parts_know_their_roles),
      cmocka_unit_test(bad_text_is_refused_with_its_column),
      cmocka_unit_test(nesting_is_limited),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
