"""`mam fit` finds a chip's thermal coefficients with the resistor-capacitor (RC) thermal model. It is timed on a
generated power trace, which it reads twice, and on a 32×32 floorplan with no trace. The rows for HotSpot's stacked
examples appear when `MAM_TEST_DATA` names a folder that holds them. The times are those of the whole command.
"""

import os
import random
import tempfile
import time
from pathlib import Path
from typing import Iterator
from unittest.mock import patch

from harness import ONE_THREAD, Row, command_seconds, peak_megabytes

POWERS = ["--on", "1", "--off", "0.25"]


def write_mesh(path: Path, side: int) -> list[str]:
    """Square cores on a die of 16 mm. Gives their names."""
    pitch = 0.016 / side
    names = [f"core{i}" for i in range(side * side)]
    path.write_text("".join(f"{name} {pitch} {pitch} {i % side * pitch} {i // side * pitch}\n"
                            for i, name in enumerate(names)))
    return names


def write_trace(path: Path, names: list[str], thousands: int) -> None:
    generator = random.Random(1)
    rows = "".join("\t".join(generator.choices(["1", "0.25"], k=len(names))) + "\n" for _ in range(1000))
    with path.open("w") as file:
        file.write("\t".join(names) + "\n")
        file.writelines([rows] * thousands)


def measure_hotspot_stack(folder: Path, files: Path, name: str) -> Row:
    case = folder / "stack.cfg"
    case.write_text(f"""model = "power"; trace = {{ power = "{files}/{name}.ptrace"; }};
                        thermal = {{ layers = "{files}/{name}.lcf"; package = "{files}/example.config"; }};""")
    return Row(f"HotSpot's {files.name}, from its files to a lifetime", command_seconds("run", case, *ONE_THREAD),
               "s", at_most=2)


def measure() -> Iterator[Row]:
    # `mam fit` has no --threads.
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, OMP_NUM_THREADS="1"):
        floorplan, trace = Path(folder, "mesh.flp"), Path(folder, "long.ptrace")
        write_trace(trace, write_mesh(floorplan, 8), 1000)
        start = time.perf_counter()
        peak = peak_megabytes("fit", floorplan, trace, *POWERS)
        seconds = time.perf_counter() - start
        yield Row("Fitting a million rows of 64 units through the RC model", seconds, "s")
        yield Row("The same: peak memory", peak, "MB", at_most=100,
                  basis=f"the file: {trace.stat().st_size / 1e6:.0f} MB")
        write_mesh(floorplan, 32)
        yield Row("Fitting 1,024 cores from the floorplan alone",
                  command_seconds("fit", floorplan, *POWERS, repeats=2), "s")
        data = os.environ.get("MAM_TEST_DATA")
        for stack, name in [("stack3", "example"), ("stack4", "ev6_3D")] if data else []:
            yield measure_hotspot_stack(Path(folder), Path(str(data), "hotspot", stack).resolve(), name)
