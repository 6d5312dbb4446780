// The write frontier against the equations of all blocks, stepped plainly.
#include "support/support.h"

#include <math.h>

enum { BLOCKS = 5, PAGES = 16, DAYS = 40, STEPS_A_DAY = 5000 };
enum { HOT, COLD, DIRTY, EMPTY, FAILED, AGE, COUNTS };

static const char drive_case[] =
    "model = \"ssd\"; drive = { blocks = 5; pages_per_block = 16; };"
    "workload = { hot = { write = \"6 + 4 * sin(t)\"; delete = \"0.5 + t / 20\"; };"
    "             cold = { write = \"2 * exp(-t / 10)\"; delete = 0.01; }; };"
    "wear = { shape = 2; scale = 30; }; gc = { every = 4; threshold = 3; }; time = { end = 40; samples = 2; "
    "};";

// Decay for half a step on either side of the writes is of second order.
static void decay(double *block, double time, double length) {
  const double deletions[] = {[HOT] = 0.5 + time / 20, [COLD] = 0.01};
  for (size_t c = HOT; c <= COLD; c++) {
    const double deleted = -block[c] * expm1(-deletions[c] * length);
    block[c] -= deleted;
    block[DIRTY] += deleted;
  }
  const double failing = -expm1(-2.0 / 30 * (block[AGE] / 30) * length);
  for (size_t state = HOT; state <= EMPTY; state++) {
    block[FAILED] += failing * block[state];
    block[state] -= failing * block[state];
  }
}

static double step(double blocks[BLOCKS][COUNTS], double middle, double length) {
  const double hot = 6 + 4 * sin(middle), cold = 2 * exp(-middle / 10);
  double waiting = (hot + cold) * length;
  for (size_t b = 0; b < BLOCKS; b++) {
    decay(blocks[b], middle, length / 2);
    const double taken = fmin(waiting, blocks[b][EMPTY]);
    blocks[b][HOT] += taken * hot / (hot + cold);
    blocks[b][COLD] += taken * cold / (hot + cold);
    blocks[b][EMPTY] -= taken;
    waiting -= taken;
    decay(blocks[b], middle, length / 2);
  }
  return waiting;
}

TEST(every_block_agrees_with_small_steps) {
  double blocks[BLOCKS][COUNTS] = {{0}}, refused = 0;
  for (size_t b = 0; b < BLOCKS; b++) blocks[b][EMPTY] = PAGES;
  for (size_t k = 1; k <= DAYS * STEPS_A_DAY; k++) {
    refused += step(blocks, ((double)k - 0.5) / STEPS_A_DAY, 1.0 / STEPS_A_DAY);
    for (size_t b = 0; b < BLOCKS && k % (4 * STEPS_A_DAY) == 0; b++) {
      if (blocks[b][DIRTY] <= 3) continue;
      blocks[b][EMPTY] += blocks[b][DIRTY];
      blocks[b][AGE] += blocks[b][DIRTY];
      blocks[b][DIRTY] = 0;
    }
  }
  const solution *drive = solve_sampled(drive_case, NULL);
  const char *const names[COUNTS] = {"hot", "cold", "dirty", "empty", "failed", "age"};
  for (size_t b = 0; b < BLOCKS; b++)
    for (size_t i = 0; i < COUNTS; i++) assert_close(field_of(drive, names[i], 1)[b], blocks[b][i], 0, 1e-5);
  assert_true(refused > 1);
  assert_close(result_of(drive, "refused"), refused, 0, 1e-5);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_block_agrees_with_small_steps),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
