"""Studies, on two threads unless stated. The simulation is that of bench/caliper.cfg; the Monte Carlo tool
CALIPER took 77 s for the same 100,000 trials on one core of a like machine, a figure that is not
measured again here. Times are the wall time of the whole command, with its files. The release is commit 20d7eb2,
built from git's history; where the history is missing, so are the rows that compare with it."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import Iterator, Optional

from harness import MAM, ROOT, Row, mam, wall_seconds

RELEASE = "20d7eb2"
BAND = ["cases/mcsoc/band.cfg", "--set", "aging.closure=survivor", "--unset", "time"]
SIMULATE = ["simulate", "bench/caliper.cfg", "--trials", "100000"]
SWEEP = ["sweep", *BAND, "--vary", "workload.utilization=0.5:0.995:0.005", "--vary", "thermal.c1=10:19.9:0.1"]


def build_release(folder: Path) -> Optional[str]:
    """Gives the release's command. MAM_RELEASE names one that is built already."""
    if "MAM_RELEASE" in os.environ:
        return os.environ["MAM_RELEASE"]
    archive = subprocess.run(f"git archive {RELEASE}", shell=True, cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    for step in (["-S", ".", "-B", "build", "-DMAM_MPI=OFF"], ["--build", "build", "-j2", "--target", "mam_cli"]):
        subprocess.run(["cmake", *step], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return str(folder / "build" / "mam")


def command_seconds(*arguments: object, program: str = MAM) -> float:
    """Without --json, which would make a sweep write all its rows twice."""
    command = [program, *map(str, arguments)]
    return wall_seconds(lambda: subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL))


def scaling(what: str, *arguments: object) -> Iterator[Row]:
    one, two = (command_seconds(*arguments, "--threads", threads) for threads in (1, 2))
    yield Row(what, two, "s", at_most=3)
    yield Row("The same: two threads against one", one / two, "x", at_least=1.7, basis=f"one: {one:.2f} s")


def against_release(release: str) -> Iterator[Row]:
    jobs = {"Simulate 12×12": SIMULATE,
            "Simulate the band under `spares`": ["simulate", *BAND, "--trials", "20000"],
            "Optimize the band": ["optimize", *BAND, "--set", "optimize.effort=1000"]}
    for what, arguments in jobs.items():
        then, now = (command_seconds(*arguments, "--threads", 1, program=program) for program in (release, MAM))
        yield Row(f"{what}: one thread against the release's", then / now, "x", basis=f"{now:.2f} s against {then:.2f}")


def measure() -> Iterator[Row]:
    yield from scaling("Simulate 12×12, 100,000 trials", *SIMULATE)
    with tempfile.TemporaryDirectory() as folder:
        release = build_release(Path(folder))
        yield from against_release(release) if release else ()
    large = ["--set", "grid.rows=128", "--set", "grid.cols=128", "--trials", "200", "--threads", "2"]
    yield Row("Simulate 128×128, 200 trials", command_seconds(*SIMULATE[:2], *large), "s")
    with tempfile.TemporaryDirectory() as folder:
        yield from scaling("Sweep 12×12, 10,000 points", *SWEEP, "-o", Path(folder) / "sweep.csv")
    best = mam("optimize", *BAND, "--threads", "2")
    mttd, checkerboard = best["results"]["mttd"], best["patterns"]["checkerboard"]
    yield Row("Optimize the 12×12 band, default effort", best["solver"]["seconds"], "s", at_most=30,
              basis=f"{best['tried']:,} layouts")
    yield Row("The same: `mttd` gained over the checkerboard", 365 * (mttd - checkerboard), "days",
              at_least=365 * (5.215 - checkerboard),
              basis=f"{mttd:.4f} years against {checkerboard:.4f}; the target is 5.215")
