"""The tables of the `endurance` model's errors of `mam run` against `mam simulate`.

Takes some minutes of processor time.
"""

from typing import Iterator

from harness import mam

CASE = "cases/endurance/reference.cfg"
TRIALS = 4

HOT = ["workload.hot.writes=0.8", "workload.hot.data=0.2"]
HOTTER = ["workload.hot.writes=0.99", "workload.hot.data=0.01"]
SEPARATE = ["gc.frontiers=separate"]
STATIC = ["workload.static=0.5"]


def choices(count: int) -> list[str]:
    return ["gc.policy=d-choices", f"gc.choices={count}"]


POLICIES: dict[str, list[str]] = {
    "random": ["gc.policy=random"], "d = 2": choices(2), "d = 8": choices(8), "greedy": [], "FIFO": ["gc.policy=fifo"],
}
WORKLOADS: dict[str, list[str]] = {
    "Uniform": [],
    "80/20": HOT,
    "80/20, separate frontiers": HOT + SEPARATE,
    "99/1": HOTTER,
    "99/1, separate frontiers": HOTTER + SEPARATE,
    "80/20, static 0.5, trim 0.1": HOT + STATIC + ["workload.trim=0.1"],
}
LEVELINGS = {kind: [f"leveling.policy={kind}"] for kind in ("none", "dynamic", "static")}
LEVELINGS["static, gap 10"] = LEVELINGS["static"] + ["leveling.gap=10"]
DRIVES: dict[str, list[str]] = {
    "Greedy, uniform": [],
    "Greedy, 99/1": HOTTER,
    "d = 8, 99/1, separate": choices(8) + HOTTER + SEPARATE,
    "Greedy, 80/20, static 0.5": HOT + STATIC,
    "d = 8, 80/20, separate, static 0.5": choices(8) + HOT + SEPARATE + STATIC,
    "d = 16, static 0.7, fixed distribution": choices(16) + ["workload.static=0.7", "wear.distribution=fixed"],
    "FIFO, 80/20, static 0.5": POLICIES["FIFO"] + HOT + STATIC,
}
REPLAYED: dict[str, list[str]] = {
    "Zipf 1.0": ["workload.zipf=1"],
    "32 KiB requests": ["workload.request_size=32KiB"],
    "70% sequential": ["workload.sequential=0.7"],
}
COLLECTORS: dict[str, list[str]] = {"one open block": [], "own block": ["gc.own_block=true"]}


def compare(result: str, settings: list[str]) -> str:
    """The mean field's value, its error, and the standard error of that."""
    options = [word for setting in settings for word in ("--set", setting)]
    solved = mam("run", CASE, *options)["results"][result]
    simulation = mam("simulate", CASE, "--trials", TRIALS, *options)
    simulated, error = simulation["results"][result], simulation["errors"][result]
    return f"{solved:#.4g} ({100 * (solved / simulated - 1):+.1f} ± {100 * error / simulated:.1f}%)"


def table(result: str, rows: dict[str, list[str]], columns: dict[str, list[str]], shared: list[str]) -> str:
    lines = [f"| `{result}` | " + " | ".join(columns) + " |", "|---" * (len(columns) + 1) + "|"]
    for name, row in rows.items():
        cells = [compare(result, shared + row + column) for column in columns.values()]
        lines.append(f"| {name} | " + " | ".join(cells) + " |")
    return "\n".join(lines)


def blocks() -> Iterator[tuple[str, str]]:
    yield "endurance_accuracy/amplification", table("write_amplification", WORKLOADS, POLICIES, ["time.end=1 s"])
    yield "endurance_accuracy/lifetime", table("lifetime", DRIVES, LEVELINGS, [])
    yield "endurance_accuracy/replayed", table("lifetime", REPLAYED, COLLECTORS, [])
