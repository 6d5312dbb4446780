#include "support/support.h"

#include <math.h>

// Active at 75 C and 2 W, idle at 52.5 C, asleep at 45.15 C; ten requests a second.
static const char *const CORE =
    "{ levels = ( { frequency = 1000; voltage = 1; active = 2; idle = 0.5; },"
    "             { frequency = 500; voltage = 0.8; active = 0.7; idle = 0.3; } );"
    "  sleep = { power = 0.01; }; workload = { utilization = 0.2; idle = 0.1; }; }";
static const char *const XSCALE = "cases/power/xscale.cfg";

static const char *chip(const char *cores, const char *rest) {
  return text_of("model = \"power\"; thermal = { resistance = 15; time_constant = 0; }; cores = { %s }; %s",
                 cores, rest);
}

static const char *one_core(void) {
  return chip(text_of("a = %s;", CORE), "");
}

static double speed_up(double energy, double celsius) {
  return exp(energy / 8.61673324e-5 * (1 / 333.15 - 1 / (273.15 + celsius)));
}

TEST(an_unmanaged_core_is_an_mm1_queue) {
  const solution *solved = solve(one_core(), NULL);
  assert_close(result_of(solved, "power"), 0.2 * 2 + 0.8 * 0.5, 1e-10, 0);
  assert_close(result_of(solved, "delay"), 1 / (50.0 - 10), 1e-10, 0);
  assert_close(result_of(solved, "penalty"), 0, 0, 0);
  assert_close(result_of(solved, "power_saving"), 0, 0, 0);
  assert_close(result_of(solved, "mttf"), 10 / (0.2 * speed_up(0.48, 75) + 0.8 / 16 * speed_up(0.48, 52.5)),
               1e-8, 0);
}

TEST(a_lower_level_stretches_work_and_eases_the_field) {
  const solution *solved =
      solve(one_core(), OVERRIDES("cores.a.policy.frequency=0.5 GHz", "aging.tddb.mttf=20"));
  assert_close(result_of(solved, "power"), 0.4 * 0.7 + 0.6 * 0.3, 1e-10, 0);
  assert_close(result_of(solved, "delay"), 1 / (25.0 - 10), 1e-10, 0);
  const double heat = 0.4 * speed_up(0.75, 55.5) + 0.6 * speed_up(0.75, 49.5);
  assert_close(result_of(solved, "mttf_tddb"), 20 / (heat * exp(2.5 * (4 - 5))), 1e-8, 0);
  assert_close(pow(result_of(solved, "mttf"), -2),
               pow(result_of(solved, "mttf_em"), -2) + pow(result_of(solved, "mttf_tddb"), -2), 1e-8, 0);
}

TEST(waking_adds_the_delay_of_a_queue_with_set_up) {
  const solution *solved =
      solve(one_core(), OVERRIDES("cores.a.policy.timeout=0", "cores.a.sleep.wake=30 ms"));
  const double rate = 10, wake = 0.03, waking = 0.8 * wake / (0.1 + wake);
  assert_close(result_of(solved, "delay"), 0.025 + (2 * wake + rate * wake * wake) / (2 * (1 + rate * wake)),
               1e-10, 0);
  assert_close(result_of(solved, "penalty"), waking, 1e-10, 0);
  assert_close(result_of(solved, "power"), (0.2 + waking) * 2 + (0.8 - waking) * 0.01, 1e-10, 0);
}

TEST(a_heavy_tail_leaves_its_mean_residual_to_sleep) {
  const double shapes[] = {1.1, 1.5, 4};
  for (size_t i = 0; i < MAM_COUNT(shapes); i++) {
    const double shape = shapes[i], base = 1 + 0.3 / (0.1 * (shape - 1));
    const solution *solved =
        solve(one_core(), OVERRIDES("cores.a.workload.distribution=pareto", "cores.a.policy.timeout=0.3",
                                    text_of("cores.a.workload.shape=%g", shape), "aging.cycling.period=1 s"));
    const double asleep = 0.8 * pow(base, 1 - shape), sleeps = pow(base, -shape);
    assert_close(result_of(solved, "power"), 0.4 + (0.8 - asleep) * 0.5 + asleep * 0.01, 1e-8, 0);
    const double damage = sleeps * pow(29.85 / 20, 2.35) + (1 - sleeps) * pow(22.5 / 20, 2.35);
    assert_close(result_of(solved, "mttf_cycling"), 30 / (8 * damage), 1e-8, 0);
  }
}

// Over an exponential period, exp(-X / time_constant) has the distribution of U^(mean / time_constant).
TEST(a_slow_die_softens_cycles_and_stays_hot_longer) {
  const solution *solved =
      solve(one_core(),
            OVERRIDES("thermal.time_constant=0.1", "aging.cycling.period=1 s", "aging.cycling.exponent=3"));
  assert_close(result_of(solved, "mttf_cycling"), 30 / (8 * pow(22.5 / 20, 3) / 4), 1e-8, 0);
  double idle = 0;
  for (int i = 0; i < 2000; i++) idle += speed_up(0.48, 52.5 + 22.5 * (i + 0.5) / 2000) / 2000;
  assert_close(result_of(solved, "mttf_em"), 10 / (0.2 * speed_up(0.48, 75) + 0.8 / 16 * idle), 1e-7, 0);
}

TEST(networks_of_exponential_cores_have_their_closed_forms) {
  const char *three = text_of("a = %s; b = %s; c = %s;", CORE, CORE, CORE);
  const double alone = result_of(solve(one_core(), NULL), "mttf");
  const struct {
    const char *structure;
    double life, power;
  } cases[] = {{"series(a, b, c)", 1.0 / 3, 2.4},
               {"parallel(a, b, c)", 1 + 1.0 / 2 + 1.0 / 3, 2.4},
               {"standby(a, b, c)", 3, 0.8},
               {"series(a, standby(b, c))", 0.75, 1.6}};
  for (size_t i = 0; i < MAM_COUNT(cases); i++) {
    const solution *solved =
        solve(chip(three, text_of("structure = \"%s\";", cases[i].structure)), OVERRIDES("aging.em.shape=1"));
    assert_close(result_of(solved, "mttf"), cases[i].life * alone, 1e-7, 0);
    assert_close(result_of(solved, "power"), cases[i].power, 1e-9, 0);
  }
}

TEST(spares_add_their_lives_whatever_the_shapes) {
  const char *const shapes[] = {"aging.sm.shape=2", "aging.sm.shape=0.8"};
  for (size_t i = 0; i < MAM_COUNT(shapes); i++) {
    const solution *alone = solve(one_core(), OVERRIDES(shapes[i]));
    const solution *spared =
        solve(one_core(), OVERRIDES(shapes[i], "cores.a.spares=2", "cores.a.standby=sleep"));
    assert_close(result_of(spared, "mttf"), 3 * result_of(alone, "mttf"), 1e-7, 0);
    assert_close(result_of(spared, "power"), 0.82, 1e-9, 0);
  }
}

TEST(the_most_spares_allowed_add_their_lives_too) {
  const char *const shapes[] = {"aging.em.shape=0.7", "aging.em.shape=4", "aging.em.shape=100"};
  const double alone = result_of(solve(one_core(), NULL), "mttf");
  for (size_t i = 0; i < MAM_COUNT(shapes); i++)
    assert_close(result_of(solve(one_core(), OVERRIDES(shapes[i], "cores.a.spares=16")), "mttf"), 17 * alone,
                 1e-6, 0);
}

TEST(voltage_scaling_lengthens_life) {
  const char *const levels[] = {"624", "520", "208"};
  double life = 0, power = INFINITY;
  for (size_t i = 0; i < MAM_COUNT(levels); i++) {
    const solution *solved = solve(XSCALE, OVERRIDES(text_of("cores.cpu.policy.frequency=%s", levels[i])));
    assert_true(result_of(solved, "mttf") > life && result_of(solved, "power") < power);
    life = result_of(solved, "mttf");
    power = result_of(solved, "power");
  }
}

TEST(there_is_a_best_amount_of_sleep) {
  const solution *eager = solve(XSCALE, OVERRIDES("cores.cpu.policy.timeout=0"));
  const solution *patient = solve(XSCALE, NULL),
                 *never = solve(XSCALE, OVERRIDES("cores.cpu.policy.timeout=1e9"));
  assert_true(result_of(eager, "power") < result_of(patient, "power"));
  assert_true(result_of(eager, "mttf_tddb") > result_of(never, "mttf_tddb"));
  assert_true(result_of(eager, "mttf_cycling") < 0.5 * result_of(never, "mttf_cycling"));
  assert_true(result_of(eager, "mttf") < result_of(never, "mttf"));
  assert_true(result_of(never, "mttf") < result_of(patient, "mttf"));
}

TEST(the_monte_carlo_agrees_under_a_mixed_policy) {
  const char *policy = "cores.cpu.policy={ mix = ({ probability = 0.3; timeout = 0.01; },"
                       "                          { probability = 0.7; frequency = 520; timeout = 0.2; }); }";
  const solution *solved =
      solve_sampled(XSCALE, OVERRIDES(policy, "cores.cpu.sleep.enter=20 ms", "cores.cpu.spares=1",
                                      "aging.tddb.shape=1", "simulate.rounds=200", "time.samples=5"));
  const char *const names[] = {"mttf", "power", "penalty", "delay"};
  for (size_t i = 0; i < MAM_COUNT(names); i++) {
    const estimate found = simulated_result(solved, names[i], 0, 300, 1);
    assert_close(found.mean, result_of(solved, names[i]), 0, 4 * found.error);
    assert_true(found.error < 0.04 * found.mean);
  }
  const estimate alive = simulated_total(solved, "reliability", 2, 300, 1);
  assert_close(alive.mean, total_of(solved, "reliability", 2), 0, 4 * alive.error);
}

TEST(bad_cores_are_refused_by_key) {
  const char *const cases[][2] = {
      {"cores.cpu.policy.frequency=600", "the core has 624, 520, 208, 104"},
      {"cores.cpu.policy.frequency=104", "cannot keep up"},
      {"cores.cpu.levels.0.active=925", "bare powers are watts"},
      {"cores.cpu.levels.1.idle=1", "must not exceed the active power"},
      {"cores.cpu.levels.1.frequency=624", "its own frequency"},
      {"cores.cpu.sleep.power=0.1", "cores.cpu.sleep.power"},
      {"cores.cpu.workload.distribution=exponential", "cores.cpu.workload.shape"},
      {"cores.cpu.policy={ mix = ({ probability = 0.5; }); }", "add up to 0.5"},
      {"cores.cpu.policy={ dvs = true; }", "follows a utilization trace"},
      {"cores.cpu.switch_time=1 ms", "only to a utilization trace"},
      {"structure=series(cpu, gpu)", "gpu"},
  };
  for (size_t i = 0; i < MAM_COUNT(cases); i++)
    assert_contains(failure_of(MAM_ERROR_INPUT, XSCALE, OVERRIDES(cases[i][0])), cases[i][1]);
  assert_contains(failure_of(MAM_ERROR_INPUT, "model = \"power\";", NULL), "at least one core");
}

TEST(keys_without_effect_draw_a_warning) {
  assert_string_equal(solve(XSCALE, NULL)->warnings, "");
  assert_contains(solve(XSCALE, OVERRIDES("solver.rtol=1e-3"))->warnings,
                  "solver.rtol (overridden): has no effect");
  assert_contains(solve(XSCALE, OVERRIDES("cores.cpu.standby=sleep"))->warnings, "waits as a spare");
  assert_string_equal(solve(XSCALE, OVERRIDES("cores.cpu.standby=sleep", "cores.cpu.spares=1"))->warnings,
                      "");
}

TEST(earlier_names_of_keys_keep_working) {
  const solution *earlier = solve(
      XSCALE, OVERRIDES("optimize.min_mttf=12",
                        "cores.cpu.policy={ mix = ({ chance = 0.3; timeout = 0; }, { chance = 0.7; }); }"));
  const solution *present = solve(
      XSCALE,
      OVERRIDES("cores.cpu.policy={ mix = ({ probability = 0.3; timeout = 0; }, { probability = 0.7; }); }"));
  assert_close(result_of(earlier, "power"), result_of(present, "power"), 0, 0);
  assert_close(mam_node_number(earlier->run.settings, "optimize.lifetime"), 12, 0, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(an_unmanaged_core_is_an_mm1_queue),
      cmocka_unit_test(a_lower_level_stretches_work_and_eases_the_field),
      cmocka_unit_test(waking_adds_the_delay_of_a_queue_with_set_up),
      cmocka_unit_test(a_heavy_tail_leaves_its_mean_residual_to_sleep),
      cmocka_unit_test(a_slow_die_softens_cycles_and_stays_hot_longer),
      cmocka_unit_test(networks_of_exponential_cores_have_their_closed_forms),
      cmocka_unit_test(spares_add_their_lives_whatever_the_shapes),
      cmocka_unit_test(the_most_spares_allowed_add_their_lives_too),
      cmocka_unit_test(voltage_scaling_lengthens_life),
      cmocka_unit_test(there_is_a_best_amount_of_sleep),
      cmocka_unit_test(the_monte_carlo_agrees_under_a_mixed_policy),
      cmocka_unit_test(bad_cores_are_refused_by_key),
      cmocka_unit_test(keys_without_effect_draw_a_warning),
      cmocka_unit_test(earlier_names_of_keys_keep_working),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
