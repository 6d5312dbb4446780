// What the Python package stands on, which runs here under the sanitizers too.
#include "support/support.h"

#include <mam/recorder.h>

#include <math.h>
#include <stdlib.h>

static const char decay[] =
    "model = \"agents\"; grid = { rows = 1; cols = 2; }; time = { samples = [1, 2, 3]; };"
    "classes = { c = { states = { x = 1; }; transitions = ({ from = \"x\"; rate = \"col\"; }); }; };";

TEST(a_copy_outlives_its_original_and_is_recorded) {
  mam_session *first, *second;
  mam_case *original, *copy;
  assert_int_equal(mam_session_create(&first), MAM_OK);
  assert_int_equal(mam_session_create(&second), MAM_OK);
  assert_int_equal(mam_case_parse(first, decay, &original), MAM_OK);
  assert_int_equal(mam_case_copy(second, original, &copy), MAM_OK);
  assert_int_equal(mam_case_set(original, "grid.cols", "9"), MAM_OK);
  mam_case_destroy(original);
  mam_session_destroy(first);

  mam_recorder *recorder;
  mam_outcome *outcome;
  char *description;
  assert_int_equal(mam_recorder_create(second, &recorder), MAM_OK);
  assert_int_equal(
      mam_case_run(copy, &(mam_outputs){.on_sample = mam_recorder_add, .data = recorder}, &outcome), MAM_OK);
  assert_int_equal(mam_recorder_finish(recorder, outcome, &description), MAM_OK);
  mam_outcome_destroy(outcome);
  assert_contains(
      description,
      "\"name\":\"x\",\"type\":\"double\",\"dimensions\":[\"time\",\"row\",\"col\"],\"shape\":[3,1,2]");
  enum { TIME, ROW, COL, X };
  const double *times = mam_recorder_values(recorder, TIME), *x = mam_recorder_values(recorder, X);
  assert_int_equal(((const int *)mam_recorder_values(recorder, COL))[1], 1);
  for (size_t i = 0; i < 3; i++) {
    assert_close(times[i], (double)i + 1, 0, 0);
    assert_close(x[2 * i], 1, 1e-12, 0);
    assert_close(x[2 * i + 1], exp(-times[i]), 1e-5, 0);
  }
  assert_null(mam_recorder_values(recorder, 99));
  free(description);
  mam_recorder_destroy(recorder);
  mam_case_destroy(copy);
  mam_session_destroy(second);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_copy_outlives_its_original_and_is_recorded)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
