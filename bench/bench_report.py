"""`mam report` turns the netCDF file of a chip of a million cores into an HTML page. The time is that of the whole
command, with its default threads.
"""

import subprocess
import tempfile
from pathlib import Path
from typing import Iterator

from harness import MAM, Row, mam, wall_seconds

CASE = """model = "mcsoc"; grid = { rows = 1024; cols = 1024; };
workload = { utilization = 0.45; }; time = { end = 10; samples = 25; };"""


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        case, result, page = (Path(folder, name) for name in ("chip.cfg", "chip.nc", "chip.html"))
        case.write_text(CASE)
        mam("run", case, "-o", result)
        command = [MAM, "report", str(result), "-o", str(page), "--quiet"]
        seconds = wall_seconds(lambda: subprocess.run(command, check=True), repeats=1)
        yield Row("Report of a 1024×1024 chip, 25 samples: size", page.stat().st_size / 1e6, "MB", at_most=15)
        yield Row("The same report: time to write", seconds, "s")
