"""The `power` model reads a trace of 64 powers a row for an 8×8 mesh, finds the temperatures with its resistor-
capacitor (RC) thermal model, and saves its series as netCDF. It reads the trace twice. The times are those of the
whole command.
"""

import math
import subprocess
import tempfile
from pathlib import Path
from typing import Iterator

from harness import ONE_THREAD, Row, command_seconds, peak_megabytes, wall_seconds

SIDE = 8
ROWS = 1_000_000
BLOCK = 1000
CASE = """model = "power";
trace = { power = "mesh.ptrace"; interval = "10 ms"; };
thermal = { floorplan = "mesh.flp"; };
aging = { tddb = {}; nbti = {}; sm = {}; cycling = {}; };
"""


def write_case(folder: Path) -> Path:
    """A mesh of 2 mm cores, each with a power that swings at its own pace."""
    units = range(SIDE * SIDE)
    (folder / "mesh.flp").write_text(
        "".join(f"c{i} 0.002 0.002 {i % SIDE * 0.002:.3f} {i // SIDE * 0.002:.3f}\n" for i in units))
    block = "".join("\t".join(f"{1.5 + math.sin(row * (0.1 + i / 40)):.2f}" for i in units) + "\n"
                    for row in range(BLOCK))
    with open(folder / "mesh.ptrace", "w") as trace:
        trace.write("\t".join(f"c{i}" for i in units) + "\n")
        for _ in range(ROWS // BLOCK):
            trace.write(block)
    (folder / "mesh.cfg").write_text(CASE)
    return folder / "mesh.cfg"


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        case, trace = write_case(folder), folder / "mesh.ptrace"
        what = f"A million rows of {SIDE * SIDE} units, RC model, five mechanisms"
        peaks: list[float] = []
        command = ["run", case, "-o", folder / "out.nc", *ONE_THREAD]
        seconds = wall_seconds(lambda: peaks.append(peak_megabytes(*command)), 1)
        words = wall_seconds(lambda: subprocess.run(["wc", "-w", trace], check=True, capture_output=True), 1)
        yield Row(f"{what}: memory", peaks[0], "MB", at_most=100,
                  basis=f"the trace is {trace.stat().st_size / 1e6:.0f} MB")
        yield Row(f"{what}: time", seconds, "s", basis=f"`wc -w` reads the trace in {words:.2g} s")
    yield Row("Finding the best power policy for a five-core SoC",
              command_seconds("optimize", "cases/power/soc.cfg", *ONE_THREAD), "s", at_most=1,
              basis="Coskun et al. report under a second")
