#include "cases.h"

static const char *refusal_of(const char *source, const char *const *overrides) {
  return failure_of(MAM_ERROR_INPUT, source, overrides);
}

TEST(impossible_groups_are_refused_by_name) {
  assert_contains(refusal_of(one_group(36, 31, 32, 10, WEAR), NULL),
                  "groups.g.required: 32 is more than `active`, which is 31");
  assert_contains(refusal_of(one_group(36, 37, 32, 10, WEAR), NULL),
                  "groups.g.active: 37 is more than `cores`, which is 36");
  assert_contains(refusal_of(one_group(36, 36, 40, 10, WEAR), NULL),
                  "groups.g.required: 40 is more than `cores`");
  assert_contains(refusal_of(one_group(36, 36, 32, 32.5, WEAR), NULL),
                  "groups.g.load: 32.5 is more than the `required` cores (32)");
  assert_contains(refusal_of(one_group(2, 2, 1, 1, WEAR), OVERRIDES("structure=series(g, gpu)")),
                  "column 11: unknown group \"gpu\"");
  assert_contains(refusal_of(case_of(""), NULL), "groups");
}

TEST(limits_are_stated) {
  assert_contains(refusal_of(one_group(5000, 100, 100, 1, WEAR), NULL),
                  "4900 cold spares; the limit is 2000");
  assert_contains(refusal_of(one_group(3000, 2000, 1000, 1, WEAR), NULL),
                  "the limit of their product is 250000");
}

TEST(laws_that_say_nothing_are_refused) {
  const char *const refusals[][2] = {
      {"shape = 2;", "lifetime.processing: is missing"},
      {"processing = 1; wait = \"warm\";", "found \"warm\""},
      {"processing = 1; wait = \"cold\";", "no core ever ages"},
      {"processing = 1; distribution = \"linear\";", "needs `a` or `b`"},
      {"processing = 1; rate = 2;", "processing"},
      {"rate = ();", "lifetime.rate"},
      {"rate = ({ active = 3; rate = 1; }, { active = 4; rate = 1; });", "no rate for 2 active cores"},
      {"rate = ({ active = 2; rate = 1; });", "no rate for 4 active cores"},
      {"rate = ({ active = 2; rate = 1; }, { active = 2; rate = 3; });", "2 has a rate already"},
  };
  for (size_t i = 0; i < MAM_COUNT(refusals); i++)
    assert_contains(refusal_of(one_group(4, 4, 2, 0, refusals[i][0]), NULL), refusals[i][1]);
  assert_contains(refusal_of(one_group(4, 4, 2, 1, WEAR), OVERRIDES("groups.g.tasks.service=hyperexponential",
                                                                    "groups.g.tasks.short_share=0.5")),
                  "it must be above 0.8");
}

TEST(keys_without_effect_draw_a_warning) {
  const char *source = one_group(4, 3, 2, 1, WEAR);
  assert_string_equal(solve(source, NULL)->warnings, "");
  assert_contains(solve(source, OVERRIDES("groups.g.lifetime.distribution=exponential"))->warnings,
                  "lifetime.shape: has no effect");
  assert_contains(solve(source, OVERRIDES("groups.g.rotation=true"))->warnings, "active: has no effect");
  assert_contains(solve(source, OVERRIDES("solver.method=bdf"))->warnings, "solved by quadrature");
  assert_contains(solve(source, OVERRIDES("groups.g.lifetime.wait=1"))->warnings,
                  "ages faster while it waits");
  assert_string_equal(solve(source, OVERRIDES("sampling.trials=500"))->warnings, "");
  assert_contains(solve(source, OVERRIDES("sampling.trials=500", "groups.g.active=2"))->warnings,
                  "simulate.curve_trials");
  const solution *partial = solve("cases/redundancy/heterogeneous.cfg", OVERRIDES("structure=b"));
  assert_contains(partial->warnings, "groups.main: has no effect");
  assert_non_null(mam_record_result(partial->run.record, "sojourn"));
}

TEST(defaults_make_a_busy_weibull_group) {
  const solution *solved = solve(case_of("g = { cores = 4; lifetime = { processing = 2; }; };"), NULL);
  assert_close(result_of(solved, "mttf"), sqrt(M_PI) / 2, 1e-9, 0);
  assert_close(result_of(solved, "utilization"), 1, 1e-15, 0);
  assert_string_equal(solved->warnings, "");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(impossible_groups_are_refused_by_name),
      cmocka_unit_test(limits_are_stated),
      cmocka_unit_test(laws_that_say_nothing_are_refused),
      cmocka_unit_test(keys_without_effect_draw_a_warning),
      cmocka_unit_test(defaults_make_a_busy_weibull_group),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
