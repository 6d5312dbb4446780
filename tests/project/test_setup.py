"""scripts/setup, against stand-ins for apt that only record their calls."""

import os
import subprocess

import pytest


@pytest.mark.parametrize("offered, installs", [("5.8.0+dfsg-1build1", False), ("(none)", False),
                                               ("6.4.1+dfsg1-3", True), ("7.1.1+dfsg1-10", True)])
def test_an_old_sundials_is_refused_before_anything_is_installed(mam, offered, installs):
    bodies = {"apt-get": f'echo "$@" >> {mam.folder}/calls', "dpkg-query": "exit 1", "sudo": 'exec "$@"',
              "apt-cache": f'echo "  Candidate: {offered}"'}
    for name, body in bodies.items():
        mam.write(name, f"#!/bin/sh\n{body}\n").chmod(0o755)
    done = subprocess.run([mam.root / "scripts/setup"], capture_output=True, text=True,
                          env={"PATH": f"{mam.folder}:{os.defpath}"})
    assert (" install " in (mam.folder / "calls").read_text()) == installs == (done.returncode == 0)
    assert ("needs SUNDIALS 6" in done.stderr) != installs
