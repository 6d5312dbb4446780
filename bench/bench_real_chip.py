"""Real chips, from their files to the results, on floorplans that this script writes.

Each time is the whole command's. What bounds them:

- **64 cores of 20 units**: the influence matrix, which takes one solve of the RC network for each unit.
- **A further point of a sweep** shares that matrix, and reduces it to one column a core for its own powers.
- **4,096 cores**: the matrix again, and then one pass over its 134 MB for each evaluation of the equations.
"""

import tempfile
from pathlib import Path
from typing import Iterator

from harness import Row, mam, peak_megabytes, show, wall_seconds

DIE = 0.016  # m


def write_chip(folder: Path, side: int, rows: int, cols: int) -> Path:
    """A square of cores, each cut into rows by cols units. The chip draws 160 W at work and 40 W idle."""
    width, height, units = DIE / side / cols, DIE / side / rows, side * side * rows * cols
    lines = [f"core{core}_u{part} {width:.9g} {height:.9g} {(core % side * cols + part % cols) * width:.9g} "
             f"{(core // side * rows + part // cols) * height:.9g}\n"
             for core in range(side * side) for part in range(rows * cols)]
    (folder / f"{side}.flp").write_text("".join(lines))
    entries = ", ".join(f'{{ name = "core#_u{part}"; working = {160 / units}; idle = {40 / units}; }}'
                        for part in range(rows * cols))
    case = folder / f"{side}.cfg"
    case.write_text(f'model = "mcsoc"; thermal = {{ floorplan = "{side}.flp"; }};\n'
                    f"cores = {{ core = {{ units = ( {entries} ); }}; }}; workload = {{ utilization = 0.5; }};\n")
    return case


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        case = write_chip(Path(folder), 8, 4, 5)
        first = wall_seconds(lambda: mam("run", case))
        yield Row("64 cores of 20 units, from files to `mttd`", first, "s", at_most=2)

        def sweep(points: int) -> float:
            loads = ",".join(str(0.3 + 0.01 * point) for point in range(points))
            return wall_seconds(lambda: mam("sweep", case, "--threads", 1, "--vary", f"workload.utilization={loads}"))

        further = (sweep(42) - sweep(2)) / 40
        yield Row("Each further point of its sweep, on one thread", further, "s", at_most=0.05,
                  basis=f"{show(first / further, 'x')} as fast as the first")

        large = write_chip(Path(folder), 64, 1, 1)
        yield Row("4,096 one-unit cores, from files to `mttd`", wall_seconds(lambda: mam("run", large), 1), "s",
                  at_most=10)
        yield Row("4,096 one-unit cores, peak memory", peak_megabytes("run", large), "MB", at_most=1000)
