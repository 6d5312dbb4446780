"""The RC model: wall time and peak memory of `mam fit` on a generated power trace, which it reads twice;
`solver.seconds` for a 32 x 32 mesh on random patterns; and wall time from the files of a stack to its lifetime."""

import os
import random
import tempfile
import time
from pathlib import Path
from typing import Iterator

from harness import Row, mam, peak_megabytes, solver_seconds, wall_seconds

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
    return Row(f"power: HotSpot's {files.name}, from its files to a lifetime", wall_seconds(lambda: mam("run", case)),
               "s", at_most=2)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        floorplan, trace = Path(folder, "mesh.flp"), Path(folder, "long.ptrace")
        write_trace(trace, write_mesh(floorplan, 8), 1000)
        start = time.perf_counter()
        peak = peak_megabytes("fit", floorplan, trace, *POWERS)
        seconds = time.perf_counter() - start
        yield Row("fit: a million rows of 64 units through the RC model", seconds, "s")
        yield Row("fit: memory for that trace", peak, "MB", at_most=100,
                  basis=f"the file: {trace.stat().st_size / 1e6:.0f} MB")
        write_mesh(floorplan, 32)
        yield Row("fit: 1,024 cores from the floorplan alone",
                  solver_seconds("fit", floorplan, *POWERS, repeats=2), "s")
        data = os.environ.get("MAM_TEST_DATA")
        for stack, name in [("stack3", "example"), ("stack4", "ev6_3D")] if data else []:
            yield measure_hotspot_stack(Path(folder), Path(str(data), "hotspot", stack).resolve(), name)
