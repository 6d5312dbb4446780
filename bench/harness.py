"""What the benchmarks share. Each bench/bench_NAME.py defines `measure()`, which yields rows."""

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterable, Optional

ROOT = Path(__file__).resolve().parent.parent
MAM = os.environ.get("MAM", str(ROOT / "build" / "mam"))
ONE_THREAD = ["--threads", "1"]


@dataclass
class Row:
    """One figure of the performance page. Its target stays out of the page."""

    what: str
    value: float
    unit: str  # "s", "MB", "MB/s", or "x" for a ratio
    at_least: Optional[float] = None
    at_most: Optional[float] = None
    basis: str = ""  # the baseline and its figure, from the same run

    def cells(self) -> list[str]:
        return [self.what, show(self.value, self.unit), self.basis]

    def missed_target(self) -> Optional[str]:
        if self.at_least is not None and not self.value >= self.at_least:
            return f"at least {show(self.at_least, self.unit)}"
        if self.at_most is not None and not self.value <= self.at_most:
            return f"at most {show(self.at_most, self.unit)}"
        return None


def show(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        value, unit = value * 1e3, "ms"
    digits = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return digits + ("×" if unit == "x" else f" {unit}")


def mam(*arguments: object) -> dict[str, Any]:
    """Runs the command from the project's root and gives its JSON."""
    done = subprocess.run([MAM, *map(str, arguments), "--json", "--quiet"], cwd=ROOT, check=True,
                          stdout=subprocess.PIPE)
    return dict(json.loads(done.stdout))


def solver_seconds(*arguments: object, repeats: int = 5) -> float:
    """The least `solver.seconds` of several runs, each in a new process."""
    return min(float(mam(*arguments)["solver"]["seconds"]) for _ in range(repeats))


def wall_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least wall time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command_seconds(*arguments: object, repeats: int = 3, program: str = MAM) -> float:
    """The least wall time of the whole command, with the output that a user gets."""
    command = [program, *map(str, arguments)]
    return wall_seconds(lambda: subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL), repeats)


def peak_megabytes(*arguments: object) -> float:
    """The command's largest resident size. GNU time measures it, since a fork of Python would count Python."""
    done = subprocess.run(["time", "-f", "%M", MAM, *map(str, arguments), "--quiet"], cwd=ROOT, check=True,
                          capture_output=True, text=True)
    return int(done.stderr.split()[-1]) * 1024 / 1e6


def table(rows: Iterable[Row]) -> str:
    lines = [["Measure", "Result", "Details"], ["---", "--:", "---"], *(row.cells() for row in rows)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
