"""Prints the table of docs/chip-validation.md that sets mttf, b10 and b1 beside `mam simulate`."""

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


def main() -> None:
    print("| Case | Setting |", " | ".join(f"`{name}` | Difference" for name in RESULTS), "|")
    print("|---|---|" + "--:|--:|" * len(RESULTS))
    for case, *settings in CASES:
        arguments = [f"cases/mcsoc/{case}", *(word for setting in settings for word in ("--set", setting))]
        solved = mam("run", *arguments)["results"]
        simulated = mam("simulate", *arguments, "--trials", TRIALS)["results"]
        cells = [f"{solved[name]:.3f} | {solved[name] / simulated[name] - 1:+.1%}".replace("-", "−")
                 for name in RESULTS]
        print(f"| `{case}` |", " ".join(f"`{setting}`" for setting in settings), "|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
