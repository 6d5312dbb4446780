// Our vector and our corrector against SUNDIALS' stock serial vector and fixed-point solver.
#include "support/support.h"

#include "solver/corrector.h"
#include "solver/driver.h"
#include "solver/vector/nvector.h"

#include <math.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

static void free_vector(void *vector) {
  N_VDestroy(vector);
}

static mam_status wrap(mam_context *ctx, SUNContext sundials, size_t length, double *values, N_Vector *made) {
  *made = N_VMake_Serial((sunindextype)length, values, sundials);
  return mam_defer(ctx, free_vector, *made);
}

static void weigh(N_Vector state, double rtol, double atol, const double *scales, N_Vector weights) {
  for (sunindextype i = 0; i < N_VGetLength(state); i++)
    NV_Ith_S(weights, i) = 1 / (rtol * fabs(NV_Ith_S(state, i)) + atol * (scales ? scales[i] : 1));
}

static bool is_finite(N_Vector vector) {
  return isfinite(N_VL1Norm(vector));
}

static void free_corrector(void *solver) {
  assert_int_equal(SUNNonlinSolFree(solver), 0);
}

static mam_status create_corrector(mam_context *ctx, N_Vector state, SUNNonlinearSolver *made) {
  *made = SUNNonlinSol_FixedPoint(state, 0, state->sunctx);
  return mam_defer(ctx, free_corrector, *made);
}

static const mam_vector_kind stock_vector = {wrap, weigh, is_finite};
static const mam_corrector_kind stock_corrector = {create_corrector};

// Logistic growth at random rates, with diffusion round a ring.
typedef struct ring {
  size_t size;
  double *growth, *scales;
} ring;

static mam_status derivative(mam_context *ctx, void *data, double time, const double *y, double *change) {
  (void)ctx, (void)time;
  const ring *r = data;
  for (size_t i = 0; i < r->size; i++) {
    const double left = y[(i + r->size - 1) % r->size], right = y[(i + 1) % r->size];
    change[i] = r->growth[i] * y[i] * (1 - y[i]) + 0.1 * (left + right - 2 * y[i]);
  }
  return MAM_OK;
}

static const double *solve_ring(size_t size, mam_method method, const mam_vector_kind *vector,
                                const mam_corrector_kind *corrector) {
  mam_random random = mam_random_stream(1, size);
  ring r = {size, test_allocate(size, sizeof(double)), test_allocate(size, sizeof(double))};
  double *state = test_allocate(size, sizeof(double)), reached;
  for (size_t i = 0; i < size; i++) {
    r.growth[i] = 0.5 + mam_random_uniform(&random);
    r.scales[i] = 0.5 + mam_random_uniform(&random);
    state[i] = 0.1 * mam_random_uniform(&random);
  }
  const mam_system system = {size, &r, derivative, r.scales, .vector = vector, .corrector = corrector};
  mam_record record = {0};
  assert_ok(
      mam_drive(test_context(), &system, &(mam_plan){{1e-8, 1e-9, method}, 4}, &record, state, &reached));
  return state;
}

// In the norm that the solver controls: the root mean square.
static void assert_same_state(size_t size, const double *ours, const double *stock, double tolerance) {
  double squares = 0;
  for (size_t i = 0; i < size; i++) squares += pow(ours[i] / stock[i] - 1, 2);
  assert_close(sqrt(squares / (double)size), 0, 0, tolerance);
}

// Operations run at once; wait for a sum; and run out of order. BDF is dense for the first, else Krylov.
static const size_t sizes[] = {5, 700, 17000};

// The two differ in rounding alone, so they agree to better than the tolerance of a step.
TEST(our_vector_follows_the_path_of_the_stock_one) {
  for (size_t k = 0; k < MAM_COUNT(sizes); k++)
    for (mam_method method = MAM_METHOD_ADAMS; method <= MAM_METHOD_BDF; method++) {
      const double *ours = solve_ring(sizes[k], method, NULL, NULL);
      const double *stock = solve_ring(sizes[k], method, &stock_vector, NULL);
      assert_same_state(sizes[k], ours, stock, 1e-8);
    }
}

// These take different steps, whose errors add up to some tens of tolerances.
TEST(our_corrector_agrees_with_the_stock_one) {
  for (size_t k = 0; k < MAM_COUNT(sizes); k++) {
    const double *ours = solve_ring(sizes[k], MAM_METHOD_ADAMS, NULL, NULL);
    const double *stock = solve_ring(sizes[k], MAM_METHOD_ADAMS, &stock_vector, &stock_corrector);
    assert_same_state(sizes[k], ours, stock, 1e-6);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(our_vector_follows_the_path_of_the_stock_one),
      cmocka_unit_test(our_corrector_agrees_with_the_stock_one),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
