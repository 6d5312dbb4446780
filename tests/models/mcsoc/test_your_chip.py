"""docs/guides/your-chip.md runs as written, and says what it gives."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from conftest import Command

NUMBER = r"\d+\.\d+"


def agrees(shown, printed):
    """The same words, and numbers as near as another processor or a sample's error leaves them."""
    if re.sub(NUMBER, "", shown).split() != re.sub(NUMBER, "", printed).split():
        return False
    numbers = [[float(number) for number in re.findall(NUMBER, line)] for line in (shown, printed)]
    if "+-" in shown:
        return abs(numbers[0][0] - numbers[1][0]) < 4 * numbers[0][1]
    return numbers[0] == pytest.approx(numbers[1], rel=1e-3, abs=0.011)


@pytest.mark.skipif(Command.sanitized, reason="other tests take these commands through the sanitizers")
def test_the_walk_from_hotspot_files_to_a_layout(mam):
    page = next((mam.root / "docs").rglob("your-chip.md")).read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", page, flags=re.S))
    environment = dict(os.environ, MAM_CASES=str(mam.root / "cases"), OMP_NUM_THREADS="1",
                       PATH=f"{Path(mam.path).parent}:{os.environ['PATH']}")
    done = subprocess.run(["sh", "-ec", script], cwd=mam.folder, env=environment, capture_output=True,
                          text=True)
    assert done.returncode == 0, done.stderr

    printed = (done.stdout + done.stderr + (mam.folder / "chip.cfg").read_text(encoding="utf-8")).splitlines()
    shown = "".join(re.findall(r"```text\n(.*?)```", page, flags=re.S)).splitlines()
    assert len(shown) > 20
    for line in shown:
        assert line == "..." or any(agrees(line, other) for other in printed), line

    rotation = mam.json("run", "chip.cfg", "--set", "workload.policy=rotation")["results"]["mttf"]
    assert f"{rotation:.1f} years for `rotation`" in page
    simulated = mam.json("simulate", "best.cfg", "--trials", 20000)["results"]["mttf"]
    assert mam.json("run", "best.cfg")["results"]["mttf"] == pytest.approx(simulated, rel=0.015)
    assert (mam.folder / "layouts.html").exists()
