"""Each row is the time of the whole command on one thread over its time on two, so 2× would be perfect. The results
are the same to the last bit for any number of threads.
"""

import tempfile
from pathlib import Path
from typing import Iterator, Optional

from bench_chip import CASE, grid
from bench_studies import SIMULATE, SWEEP
from harness import Row, command_seconds, show


def scaling(what: str, target: Optional[float], *arguments: object) -> Row:
    one, two = (command_seconds(*arguments, "--threads", threads, repeats=2) for threads in (1, 2))
    return Row(what, one / two, "x", at_least=target, basis=f"{show(one, 's')} against {show(two, 's')}")


def measure() -> Iterator[Row]:
    for side in (512, 1024):
        yield scaling(f"Solving a {side}×{side} chip", None, "run", CASE, *grid(side))
    yield scaling("Simulating a 12×12 chip, 100,000 trials", 1.7, *SIMULATE)
    with tempfile.TemporaryDirectory() as folder:
        yield scaling("Sweeping a 12×12 chip over 10,000 points", 1.7, *SWEEP, "-o", Path(folder) / "sweep.csv")
