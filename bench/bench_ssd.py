"""The `ssd` model solves the paper's drive of 48 blocks (`cases/ssd/printed.cfg`), and the same drive with 100 and
1,000 times the blocks and the writes. The times are those of the whole command.
"""

from typing import Iterator

from harness import Row, command_seconds, show

PAPER = "cases/ssd/printed.cfg"


def scaled(factor: int) -> list[str]:
    """The paper's drive with `factor` times the blocks and the writes."""
    settings = [f"drive.blocks={48 * factor}",
                f"workload.app.write={factor} * ramp(t, 40, 0.001, 10, 2)",
                f"workload.dat.write={factor} * ramp(t, 1, 25, 15, 5)",
                f"workload.tmp.write={8 * factor}"]
    return ["run", PAPER, "--threads", "1", *(word for setting in settings for word in ("--set", setting))]


def measure() -> Iterator[Row]:
    yield Row("The paper's drive, 1,200 days", command_seconds(*scaled(1)), "s", at_most=0.05)
    medium, large = command_seconds(*scaled(100), repeats=3), command_seconds(*scaled(1000), repeats=3)
    yield Row("48,000 blocks under first fit, 1,200 days", large, "s", at_most=20)
    yield Row("Time for 48,000 blocks over time for 4,800", large / medium, "x", at_most=15,
              basis=f"4,800 blocks: {show(medium, 's')}")
    yield Row("500 trials of the paper's drive with whole pages",
              command_seconds("simulate", PAPER, "--trials", 500, "--threads", 1, repeats=1), "s")
