"""Writes docs/mean-field-error.md: how far the mean field is from simulation, by chip size."""

import tempfile
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from harness import ROOT, mam

SIDES = [2, 4, 6, 8, 12, 16, 24, 32, 64]
PRECISION = "0.05%"
TOLERANCE = 0.01
RESULTS = ["mttd", "mttf", "b10", "b1"]
# A title, the policy, the utilization, and the share of the cores that are primary.
SCENARIOS = [
    ("Uniform load of 0.5", "uniform", 0.5, 1.0),
    ("Uniform load of 0.9", "uniform", 0.9, 1.0),
    ("Band of primaries at 0.9, half spares", "spares", 0.9, 0.5),
    ("The same band with standby spares", "standby", 0.9, 0.5),
]


@dataclass
class Comparison:
    """One chip. Errors are the mean field's figure over the simulated one, less 1."""

    name: str
    life: float
    standard_error: float
    spread: float
    errors: dict[str, float]

    def row(self) -> str:
        cells = [self.name, f"{self.life:.4f} ± {self.standard_error:.4f}",
                 f"{self.spread / self.life:.1%}", *(f"{error:+.2%}" for error in self.errors.values())]
        return "| " + " | ".join(cells) + " |"


def compare(name: str, *case: object) -> Comparison:
    # A large chip reaches the precision in too few trials for a percentile.
    found = mam("simulate", *case, "--precision", PRECISION)
    if found["trials"] < 5000:
        found = mam("simulate", *case, "--trials", 5000)
    simulated = {"mttd": found["results"]["mttf"], **found["results"]}
    errors = {result: found["mean_field"][result] / simulated[result] - 1 for result in RESULTS}
    return Comparison(name, simulated["mttf"], found["errors"]["mttf"], found["statistics"]["mttf"]["spread"], errors)


def compare_grid(folder: Path, side: int, policy: str, utilization: float, primary_share: float) -> Comparison:
    case = folder / "chip.cfg"
    case.write_text(f"""model = "mcsoc";
        grid = {{ rows = {side}; cols = {side}; }};
        layout = {{ pattern = "band"; primaries = {round(primary_share * side * side)}; }};
        workload = {{ utilization = {utilization}; policy = "{policy}"; }};""")
    return compare(f"{side}×{side}", case)


def trusted_from(chips: list[Comparison], name: str) -> str:
    """The smallest size from which all are within the tolerance."""
    first = max((i + 1 for i, chip in enumerate(chips) if abs(chip.errors[name]) > TOLERANCE), default=0)
    return chips[first].name if first < len(chips) else "none tried"


def table(heading: str, chips: list[Comparison]) -> str:
    head = f"| {heading} | Life | Spread | " + " | ".join(f"`{name}`" for name in RESULTS) + " |"
    return "\n".join([head, "|---" + "|--:" * (2 + len(RESULTS)) + "|", *(chip.row() for chip in chips)]) + "\n"


def prose(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 120) + "\n"


def page(studies: dict[str, list[Comparison]]) -> Iterator[str]:
    yield "# How far to trust the mean field\n"
    yield prose(f"""`python3 bench/mean_field_error.py` writes this page. It compares `mam run` with
        `mam simulate --precision {PRECISION}` (seed 1, at least 5,000 trials) on `mcsoc` chips with the
        default constants. Nothing here depends on the machine's speed. [chip-validation.md](chip-validation.md) has
        the errors on random floorplans and stacks, and under weights and variation.""")
    yield "## When to simulate\n"
    yield prose(f"""The mean field is within {TOLERANCE:.0%} of the simulation from these sizes up. Simulate
        anything smaller.""")
    yield "| Chip | `mttd` as the mean life | `mttf` | `b10` | `b1` |\n|---|---|---|---|---|"
    for title, chips in studies.items():
        yield f"| {title} | " + " | ".join(trusted_from(chips, name) for name in chips[0].errors) + " |"
    yield "\nAlso simulate:\n"
    yield "- when a few failures end the chip. The error follows their number more than the number of cores;"
    yield "- when you need early failures or the spread, as for a warranty;"
    yield "- when variation is spatially correlated, which the mean field takes as independent;"
    yield "- before you choose between designs whose lives differ by less than the errors below.\n"
    yield prose("""`mttd` lets fractions of a core fail, while a real chip lasts until a whole core too many
        has gone. `mttf` counts whole cores, which usually makes it the closer on a small chip. Both give each
        core the mean heat of its neighbours in place of the actual heat. That error is local, so it does not
        shrink as the chip grows.""")
    yield "## Error by chip size\n"
    yield prose("""Life is the simulated mean in years, with its standard error, and spread is the standard
        deviation over the mean. The errors of `mttd` and `mttf` are against that life. Those of `b10` and `b1`,
        the times by which 10% and 1% of chips have failed, are against the percentiles of the trials, which are
        themselves uncertain by some tenths of a percent. A positive error overstates life.""")
    for title, chips in studies.items():
        yield f"### {title}\n"
        yield table("Grid", chips)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        studies = {title: [compare_grid(Path(folder), side, policy, utilization, share) for side in SIDES]
                   for title, policy, utilization, share in SCENARIOS}
    (ROOT / "docs" / "mean-field-error.md").write_text("\n".join(page(studies)), encoding="utf-8")


if __name__ == "__main__":
    main()
