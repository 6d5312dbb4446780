"""docs/your-chip.md runs as written, and says what it gives."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from conftest import Command


@pytest.mark.skipif(Command.sanitized, reason="other tests take these commands through the sanitizers")
def test_the_walk_from_hotspot_files_to_a_layout(mam):
    page = (mam.root / "docs" / "your-chip.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", page, flags=re.S))
    environment = dict(os.environ, MAM_CASES=str(mam.root / "cases"), OMP_NUM_THREADS="1",
                       PATH=f"{Path(mam.path).parent}:{os.environ['PATH']}")
    done = subprocess.run(["sh", "-ec", script], cwd=mam.folder, env=environment, capture_output=True,
                          text=True)
    assert done.returncode == 0, done.stderr

    assert re.search(r"lifetime = .*", done.stdout).group() in page
    assert f"lasts {mam.json('run', 'mesh.cfg')['results']['mttf']:.1f} years" in page
    assert f"sixteen {mam.json('run', 'spares.cfg')['results']['mttf']:.1f}." in page
    assert (mam.folder / "layouts.html").exists()
