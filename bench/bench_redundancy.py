"""The `redundancy` model finds the `mttf` of one group of cores, and the time that it spends in each state. A split
divides the extra cores between active ones and spares. The papers' rows are the five splits of four extra cores
under three lifetime distributions. The deeper splits need only 2 to 16 of the 36 cores, so they have up to 35
states. The times are those of the whole command, except that the last row compares the solves alone.
"""

from typing import Iterator

from harness import ONE_THREAD, Row, command_seconds, mam, solver_seconds


def split(case: str, cores: int, active: int, required: int) -> list[str]:
    keys = {"cores": cores, "active": active, "required": required, "load": required * 10 / 32}
    return [f"cases/redundancy/{case}.cfg", *(f"--set=groups.main.{key}={value}" for key, value in keys.items())]


def slowest(cases: list[str], cores: int, splits: list[tuple[int, int]]) -> float:
    return max(command_seconds("run", *split(case, cores, active, required), *ONE_THREAD, repeats=2)
               for case in cases for active, required in splits)


def measure() -> Iterator[Row]:
    cases = ["exponential", "weibull", "linear"]
    yield Row("Slowest 36-core row of the papers", slowest(cases, 36, [(m, 32) for m in range(32, 37)]),
              "s", at_most=0.05)
    others = [(active, required) for required in (2, 8, 16) for active in (16, 24, 30)]
    yield Row("Slowest of nine deeper 36-core splits", slowest(["weibull"], 36, others), "s", at_most=0.05)
    yield Row("1,000 cores, 100 extra, slowest of five splits",
              slowest(cases, 1000, [(m, 900) for m in (900, 925, 950, 975, 1000)]), "s", at_most=2)

    case = "cases/redundancy/weibull.cfg"
    sampled = mam("simulate", case, "--trials", 1000000, *ONE_THREAD)
    precision = sampled["errors"]["mttf"] / sampled["results"]["mttf"]
    yield Row("Speed of the solve over that of a simulation, for `weibull.cfg`",
              sampled["solver"]["seconds"] / solver_seconds("run", case, *ONE_THREAD), "x",
              basis=f"a million trials, good to {precision:.0e}: {sampled['solver']['seconds']:.2f} s")
