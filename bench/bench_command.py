"""These rows measure what surrounds the solve: writing a netCDF file, starting the program, and sharing the cores with
other runs.

The large chip has 256×256 cores, a quarter of them spares at random places, so its fields have no symmetry for a
compressor to find. xarray writes the same arrays from memory, with shuffle and deflate level 1. Our time also
includes solving the case and waiting until the file is on the disk. The empty program does nothing, but is linked
with CVODE, libconfig, Jansson and OpenMP.
"""

import os
import random
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Iterator

import xarray

from harness import MAM, ROOT, Row, show, wall_seconds

# As a user has it: with no settings for OpenMP.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("OMP_", "GOMP_"))}


def run_together(*commands: list[object]) -> None:
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    started = [os.posix_spawn(str(words[0]), list(map(str, words)), ENVIRONMENT, file_actions=quiet)
               for words in commands]
    if any([os.waitpid(process, 0)[1] for process in started]):
        raise RuntimeError(f"failed: {commands[0]}")


def write_random_chip(folder: Path) -> Path:
    draw = random.Random(1)
    rows = ", ".join('"' + "".join(draw.choice("PPPS") for _ in range(256)) + '"' for _ in range(256))
    path = folder / "chip.cfg"
    path.write_text(f'model = "mcsoc"; layout = {{ map = [{rows}]; }};'
                    'workload = { utilization = 0.45; policy = "spares"; };')
    return path


def ratio(what: str, numerator: float, denominator: float, unit: str = "s") -> Row:
    return Row(what, numerator / denominator, "x", basis=f"{show(numerator, unit)} against {show(denominator, unit)}")


def measure_writing(folder: Path, case: Path) -> Iterator[Row]:
    ours, theirs = folder / "mam.nc", folder / "xarray.nc"

    def write(*options: object) -> float:
        times = []
        for _ in range(3):
            ours.unlink(missing_ok=True)
            times.append(wall_seconds(lambda: run_together([MAM, "run", case, "-o", ours, *options]), 1))
        return min(times)

    def megabytes(path: Path) -> float:
        return path.stat().st_size / 1e6

    one, default = write("--threads", 1), write()
    data, whole = xarray.load_dataset(ours), megabytes(ours)
    encoding = {name: {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": array.encoding["chunksizes"]}
                for name, array in data.data_vars.items()}
    baseline = wall_seconds(lambda: data.to_netcdf(theirs, encoding=encoding), 1)
    yield Row("256×256 chip with `-o`, on one thread: the whole command", one, "s")
    yield ratio("The same: xarray's time over ours", baseline, one)
    yield ratio("The same: our file's size over xarray's", whole, megabytes(theirs), "MB")
    yield ratio("The same: time on one thread over time with the default threads", one, default)
    for setting in ("output.fields=temperature", "output.digits=4"):
        yield ratio(f"With `{setting}`: time over that of the whole file", write("--threads", 1, "--set", setting),
                    one)
        yield ratio(f"With `{setting}`: size over that of the whole file", megabytes(ours), whole, "MB")


def measure_start(folder: Path) -> Iterator[Row]:
    empty = folder / "empty"
    subprocess.run([os.environ.get("CC", "cc"), "-x", "c", "-", "-o", empty, "-fopenmp", "-Wl,--no-as-needed",
                    "-lsundials_cvode", "-lconfig", "-ljansson"], input=b"int main(void) { return 0; }", check=True)
    commands: list[list[object]] = [[MAM, "run", ROOT / "cases/mcsoc/benchmark.cfg"], [empty]]
    times = [[wall_seconds(lambda: run_together(command), 1) for command in commands] for _ in range(100)]
    ours, baseline = (statistics.median(pair[i] for pair in times) for i in range(2))
    yield ratio("12×12 chip: median time of the whole command over that of an empty program", ours, baseline)


def measure_sharing(folder: Path, case: Path) -> Iterator[Row]:
    def times(runs: int) -> list[tuple[float, ...]]:
        """With default threads and with one, in turns."""
        def seconds(*options: object) -> float:
            commands: list[list[object]] = [[MAM, "run", case, "--csv", folder / f"{run}.csv", *options]
                                            for run in range(runs)]
            return wall_seconds(lambda: run_together(*commands), 1)
        return list(zip(*((seconds(), seconds("--threads", 1)) for _ in range(5))))

    default, one = (max(column) for column in times(4))
    yield ratio("Four 256×256 chips at once with `--csv`: default threads over one each, slowest of five", default, one)
    default, one = (min(column) for column in times(1))
    yield ratio("One such chip alone: one thread over default threads", one, default)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        case = write_random_chip(folder)
        yield from measure_writing(folder, case)
        yield from measure_start(folder)
        yield from measure_sharing(folder, case)
