#include "models/redundancy/history.h"

#include <math.h>

// The ages at which the woken spares will fail, soonest first.
typedef struct heap {
  double *ages;
  size_t count;
} heap;

static void push(heap *due, double age) {
  size_t at = due->count++;
  for (; at > 0 && due->ages[(at - 1) / 2] > age; at = (at - 1) / 2) due->ages[at] = due->ages[(at - 1) / 2];
  due->ages[at] = age;
}

static double pop(heap *due) {
  const double soonest = due->ages[0], moved = due->ages[--due->count];
  size_t at = 0;
  for (size_t child = 1; child < due->count; at = child, child = 2 * at + 1) {
    if (child + 1 < due->count && due->ages[child + 1] < due->ages[child]) child++;
    if (moved <= due->ages[child]) break;
    due->ages[at] = due->ages[child];
  }
  due->ages[at] = moved;
  return soonest;
}

// The first cores fail in order, at exponential gaps of cumulative hazard, so only those that fail are drawn.
typedef struct first_cores {
  size_t alive;
  double hazard, next_age;
} first_cores;

static void draw_next(first_cores *first, const mam_lifetime *lifetime, mam_random *random) {
  first->next_age = INFINITY;
  if (first->alive == 0) return;
  first->hazard += mam_random_exponential(random) / (double)first->alive;
  first->next_age = mam_lifetime_age(lifetime, first->hazard);
}

mam_redundancy_life mam_redundancy_history(const mam_redundancy_group *group, mam_random *random,
                                           double *scratch, double *sojourns) {
  mam_redundancy_life life = {0};
  heap woken = {.ages = scratch};
  first_cores first = {.alive = group->ageing};
  bool drawn = false;
  for (size_t state = 0; state < group->states; state++) {
    if (!drawn) draw_next(&first, &group->lifetime, random);
    drawn = woken.count > 0 && woken.ages[0] < first.next_age;
    const double age = drawn ? pop(&woken) : first.next_age;
    if (!drawn) first.alive--;
    if (state < group->spares) push(&woken, age + mam_lifetime_draw(&group->lifetime, random));

    const double years = (age - life.age) / group->rates[state];
    if (sojourns) sojourns[state] = years;
    life = (mam_redundancy_life){life.years + years, age};
  }
  return life;
}
