// The C side of bench_python.py: prints the least seconds that an override and a run take, over some batches.
#include <mam/mam.h>

#include <stdio.h>
#include <time.h>

enum { BATCHES = 50, RUNS = 20 };

static double now(void) {
  struct timespec time;
  timespec_get(&time, TIME_UTC);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int count, char **words) {
  mam_session *session;
  mam_case *chip;
  if (count != 2 || mam_session_create(&session) || mam_case_load(session, words[1], &chip)) return 1;
  double least = 1e9;
  for (int batch = 0; batch < BATCHES; batch++) {
    const double start = now();
    for (int run = 0; run < RUNS; run++) {
      mam_outcome *outcome;
      if (mam_case_set(chip, "workload.utilization", "0.6") || mam_case_run(chip, NULL, &outcome)) return 1;
      if (!(mam_outcome_value(outcome, "mttd") > 0)) return 1;
      mam_outcome_destroy(outcome);
    }
    const double seconds = (now() - start) / RUNS;
    if (seconds < least) least = seconds;
  }
  printf("%g\n", least);
  mam_case_destroy(chip);
  mam_session_destroy(session);
  return 0;
}
