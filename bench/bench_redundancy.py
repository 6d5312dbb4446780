"""The redundancy model on one thread, by `solver.seconds`, for the sojourn times and `mttf` of one group.

The papers' rows are the five splits of four extra cores under three distributions. The deeper splits need 2 to 16
of the 36 cores, so that up to 35 states are integrated.
"""

from typing import Iterator

from harness import Row, mam, solver_seconds, table


def split(case: str, cores: int, active: int, required: int) -> list[str]:
    keys = {"cores": cores, "active": active, "required": required, "load": required * 10 / 32}
    return [f"cases/redundancy/{case}.cfg", *(f"--set=groups.main.{key}={value}" for key, value in keys.items())]


def slowest(cases: list[str], cores: int, splits: list[tuple[int, int]]) -> float:
    return max(solver_seconds("run", *split(case, cores, active, required), "--threads", 1, repeats=2)
               for case in cases for active, required in splits)


def measure() -> Iterator[Row]:
    cases = ["exponential", "weibull", "linear"]
    yield Row("Redundancy: slowest 36-core row of the papers", slowest(cases, 36, [(m, 32) for m in range(32, 37)]),
              "s", at_most=0.05)
    others = [(active, required) for required in (2, 8, 16) for active in (16, 24, 30)]
    yield Row("Redundancy: slowest of nine deeper 36-core splits", slowest(["weibull"], 36, others), "s", at_most=0.05)
    yield Row("Redundancy: 1,000 cores, 100 extra, slowest of five splits",
              slowest(cases, 1000, [(m, 900) for m in (900, 925, 950, 975, 1000)]), "s", at_most=2)

    case = "cases/redundancy/weibull.cfg"
    sampled = mam("simulate", case, "--trials", 1000000, "--threads", 1)
    precision = sampled["errors"]["mttf"] / sampled["results"]["mttf"]
    yield Row("Redundancy: quadrature against simulation, row 3+1",
              sampled["solver"]["seconds"] / solver_seconds("run", case, "--threads", 1), "x",
              basis=f"a million trials, good to {precision:.0e}: {sampled['solver']['seconds']:.2f} s")


if __name__ == "__main__":
    print(table(measure()))
