"""The table that sets a chip's mttf, b10 and b1 beside those of `mam simulate`."""

from typing import Iterator

from harness import mam

TRIALS = 20000
RESULTS = ["mttf", "b10", "b1"]
CASES = [
    ["patterns.cfg"],
    ["patterns.cfg", "variation.sigma=0.6"],
    ["patterns.cfg", "variation.common=0.2"],
    ["edge-first.cfg"],
    ["big-little.cfg"],
    ["big-little.cfg", "uncore.0.essential=true"],
    ["stack.cfg"],
    ["patterns.cfg", "workload.total=40*1.1^t"],
    ["patterns.cfg", "workload.policy=standby"],
    ["big-little.cfg", "workload.policy=standby"],
]


def lines() -> Iterator[str]:
    yield "| Case | Setting | " + " | ".join(f"`{name}` | Difference" for name in RESULTS) + " |"
    yield "|---|---|" + "--:|--:|" * len(RESULTS)
    for case, *settings in CASES:
        arguments = [f"cases/mcsoc/{case}", *(word for setting in settings for word in ("--set", setting))]
        solved = mam("run", *arguments)["results"]
        simulated = mam("simulate", *arguments, "--trials", TRIALS)["results"]
        cells = [f"{solved[name]:.3f} | {solved[name] / simulated[name] - 1:+.1%}".replace("-", "−")
                 for name in RESULTS]
        yield "| " + " | ".join([f"`{case}`", " ".join(f"`{setting}`" for setting in settings), *cells]) + " |"


def blocks() -> Iterator[tuple[str, str]]:
    yield "chip_accuracy", "\n".join(lines())
