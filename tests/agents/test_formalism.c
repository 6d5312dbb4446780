// Locations, their neighbourhoods, and the places of states and rewards in the solver's vector.
#include "support/support.h"

#include "agents/grid.h"
#include "agents/state.h"

TEST(neighbours_end_at_an_edge_and_go_round_a_torus) {
  const mam_grid plane = {3, 4, 12, false}, torus = {3, 4, 12, true};
  size_t found;
  assert_true(mam_grid_neighbour(&plane, 1, 2, -1, &found));
  assert_int_equal(found, 8);
  assert_false(mam_grid_neighbour(&plane, 3, 0, 1, &found)); // not the start of the next row
  assert_false(mam_grid_neighbour(&plane, 3, -1, 0, &found));
  assert_true(mam_grid_neighbour(&torus, 3, -1, 1, &found));
  assert_int_equal(found, 8);
  assert_true(mam_grid_neighbour(&torus, 0, -31, -41, &found));
  assert_int_equal(found, 11);
}

TEST(a_step_back_undoes_a_step) {
  for (int wrap = 0; wrap < 2; wrap++) {
    const mam_grid grid = {3, 4, 12, wrap};
    size_t steps = 0, there, back;
    for (size_t location = 0; location < grid.size; location++) {
      if (!mam_grid_neighbour(&grid, location, 1, -2, &there)) continue;
      assert_true(mam_grid_neighbour(&grid, there, -1, 2, &back));
      assert_int_equal(back, location);
      steps++;
    }
    assert_int_equal(steps, wrap ? 12 : 2 * 2);
  }
}

TEST(states_and_rewards_lie_end_to_end) {
  mam_state_layout layout = {.locations = 3};
  const size_t states = mam_state_add(&layout, 2), age = mam_state_add(&layout, 1);
  const double vector[] = {1, 2, 3, 10, 20, 30, 100, 200, 300};
  assert_int_equal(mam_state_size(&layout), MAM_COUNT(vector));
  assert_close(vector[mam_state_index(&layout, states + 1, 2)], 30, 0, 0);
  assert_close(vector[mam_state_offset(&layout, age)], 100, 0, 0);
  assert_close(mam_state_total(&layout, vector, states + 1), 60, 0, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(neighbours_end_at_an_edge_and_go_round_a_torus),
      cmocka_unit_test(a_step_back_undoes_a_step),
      cmocka_unit_test(states_and_rewards_lie_end_to_end),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
