#include "command.h"

#include <mam/fit.h>

#include <math.h>
#include <stdio.h>

static const cli_option options[] = {
    {"--on", NULL, "POWER", "power of a working core (default: the highest in PTRACE, less spikes)"},
    {"--off", NULL, "POWER", "power of an idle core (default: the lowest in PTRACE)"},
    {"--uncore", NULL, "POWER", "power of all other units together, without PTRACE"},
    {"--package", NULL, "FILE", "HotSpot configuration for the RC model"},
    {"--cores", NULL, "PATTERN", "names of the cores, as in 'core*' (default: the commonest size)"},
    {"--scale", NULL, "SCALE", "kelvin or celsius (default: Celsius if TTRACE is below 200)"},
    {"--no-c4", NULL, NULL, "fit the paper's four coefficients alone"},
    {0}};

static void print_cores(const mam_outcome *fit) {
  enum { WIDTH = 90, MOST_LINES = 8 };
  const size_t count = (size_t)mam_outcome_value(fit, "cores");
  int column = printf("# The cores are"), lines = 1;
  for (size_t core = 0; core < count; core++) {
    if (column > WIDTH && lines++ == MOST_LINES) {
      printf(" and %zu more, which --json lists", count - core);
      break;
    }
    if (column > WIDTH) column = printf("\n#  ");
    column += printf(" %s", mam_fit_core_name(fit, core));
  }
  printf("\n");
}

// All of it is valid in a case file, so it can be pasted or included as it is.
static void print_group(const mam_outcome *fit, bool modelled) {
  static const char *const names[] = {"c0", "c1", "c2", "c3", "c4"};
  printf("# %.0f cores on a mesh of %.0f x %.0f, at %g W working and %g W idle\n",
         mam_outcome_value(fit, "cores"), mam_outcome_value(fit, "rows"), mam_outcome_value(fit, "cols"),
         mam_outcome_value(fit, "on"), mam_outcome_value(fit, "off"));
  print_cores(fit);
  const double patterns = mam_outcome_value(fit, "patterns");
  printf("# Error over %.0f pattern%s%s: %.2f K rms, %.2f K at most\n", patterns, patterns == 1 ? "" : "s",
         modelled ? " of the RC model" : "", mam_outcome_value(fit, "rms_error"),
         mam_outcome_value(fit, "max_error"));
  printf("thermal = {\n");
  for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
    const int width = printf("  %s = %.6g;", names[k], mam_outcome_value(fit, names[k]));
    const double error = mam_outcome_error(fit, names[k]);
    if (!isnan(error)) printf("%*s# +- %.2g K", width < 20 ? 20 - width : 1, "", error);
    printf("\n");
  }
  printf("};\n");
}

static int fit(cli_call *call) {
  const mam_fit_options chosen = {.floorplan = call->operands[0],
                                  .powers = call->operand_count > 1 ? call->operands[1] : NULL,
                                  .temperatures = call->operand_count > 2 ? call->operands[2] : NULL,
                                  .package = cli_value(call, "--package"),
                                  .on = cli_value(call, "--on"),
                                  .off = cli_value(call, "--off"),
                                  .uncore = cli_value(call, "--uncore"),
                                  .cores = cli_value(call, "--cores"),
                                  .scale = cli_value(call, "--scale"),
                                  .without_c4 = cli_value(call, "--no-c4") != NULL};
  mam_outcome *outcome = NULL;
  const mam_status status = mam_fit(call->session, &chosen, &outcome);
  if (status != MAM_OK || cli_value(call, "--json")) return cli_print_outcome(call, status, outcome);
  print_group(outcome, !chosen.temperatures);
  mam_outcome_destroy(outcome);
  return CLI_DONE;
}

const cli_command cli_fit_command = {
    .name = "fit",
    .operands = "FLOORPLAN [PTRACE [TTRACE]]",
    .summary = "Fit the thermal regression to HotSpot files",
    .min_operands = 1,
    .max_operands = 3,
    .shared = CLI_TAKES_JSON,
    .options = options,
    .details =
        "Prints a `thermal` group for an mcsoc case. Each row of TTRACE is the steady state of that row of\n"
        "PTRACE. Without TTRACE, the built-in RC model gives the temperatures; without PTRACE too, the\n"
        "cores are set at random to --on and --off. FLOORPLAN may be a stack's .lcf file.\n"
        "\n"
        "  mam fit chip.flp chip.ptrace chip.ttrace\n"
        "  mam fit chip.flp --on 4 --off 0.92 --package hotspot.config\n",
    .body = fit};
