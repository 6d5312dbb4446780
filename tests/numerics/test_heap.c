#include "support/support.h"

#include "numerics/heap.h"
#include "numerics/random.h"

#include <math.h>

// Keys repeat, and any node may be removed. A scan of the members gives the least key.
TEST(the_root_has_the_least_key_after_any_operations) {
  enum { NODES = 200 };
  mam_heap_node nodes[NODES + 1] = {{.key = INFINITY}};
  double keys[NODES + 1];
  for (size_t i = 0; i <= NODES; i++) keys[i] = INFINITY;
  mam_random random = mam_random_stream(1, 0);
  uint32_t root = 0;
  for (int step = 0; step < 20000; step++) {
    const uint32_t node = root && step % 5 == 0 ? root : 1 + (uint32_t)mam_random_below(&random, NODES);
    const bool absent = isinf(keys[node]);
    keys[node] = absent ? (double)mam_random_below(&random, 500) : INFINITY;
    root = absent ? mam_heap_add(nodes, root, node, keys[node]) : mam_heap_remove(nodes, root, node);
    double least = INFINITY;
    for (size_t i = 1; i <= NODES; i++) least = fmin(least, keys[i]);
    assert_true(keys[root] == least && nodes[root].key == least);
  }
}

TEST(two_melded_heaps_drain_in_order) {
  enum { NODES = 101 };
  mam_heap_node nodes[NODES + 1] = {{.key = INFINITY}};
  uint32_t roots[2] = {0};
  for (uint32_t node = 1; node <= NODES; node++)
    roots[node % 2] = mam_heap_add(nodes, roots[node % 2], node, node * 37 % NODES);
  uint32_t root = mam_heap_meld(nodes, roots[0], roots[1]);
  for (int key = 0; key < NODES; key++) {
    assert_close(nodes[root].key, key, 0, 0);
    root = mam_heap_remove(nodes, root, root);
  }
  assert_int_equal(root, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_root_has_the_least_key_after_any_operations),
      cmocka_unit_test(two_melded_heaps_drain_in_order),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
