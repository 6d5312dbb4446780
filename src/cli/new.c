#include "command.h"

#include <mam/proposal.h>

#include <stdio.h>
#include <stdlib.h>

static const cli_option options[] = {
    {"--floorplan", NULL, "FILE", "propose an mcsoc case for this HotSpot .flp file, or .lcf stack"},
    {"--package", NULL, "FILE", "its HotSpot configuration (default: HotSpot's example package)"},
    {"--materials", NULL, "FILE", "the materials that the package or the stack names"},
    {"--power", NULL, "PTRACE", "its power trace (default: powers guessed from areas)"},
    {"--idle", NULL, "PTRACE", "a trace with all cores idle, if all of them work in --power"},
    {"--cores", NULL, "PATTERN", "the cores' units, as in 'C_#_*' (default: guessed from the names)"},
    {0}};

static int print_case(cli_call *call) {
  const mam_proposal_options chosen = {.floorplan = cli_value(call, "--floorplan"),
                                       .package = cli_value(call, "--package"),
                                       .materials = cli_value(call, "--materials"),
                                       .power = cli_value(call, "--power"),
                                       .idle = cli_value(call, "--idle"),
                                       .cores = cli_value(call, "--cores")};
  const bool proposed =
      chosen.floorplan || chosen.package || chosen.materials || chosen.power || chosen.idle || chosen.cores;
  char *text, *summary = NULL;
  const mam_status status =
      proposed ? mam_model_propose(call->session, call->operands[0], &chosen, &text, &summary)
               : mam_model_starter(call->session, call->operands[0], &text);
  if (summary && !cli_value(call, "--quiet")) fputs(summary, stderr);
  free(summary);
  return cli_print_text(call, status, text);
}

const cli_command cli_new_command = {
    .name = "new",
    .operands = "MODEL",
    .summary = "Print a commented case to start from",
    .min_operands = 1,
    .max_operands = 1,
    .options = options,
    .details =
        "With --floorplan, the units are grouped into cores, uncore and filler by their names. Whatever is\n"
        "guessed is marked GUESS in the case. Save it in the working directory, where its paths start.\n"
        "\n"
        "  mam new mcsoc --floorplan chip.flp --power chip.ptrace --package hotspot.config > chip.cfg\n",
    .body = print_case,
};
