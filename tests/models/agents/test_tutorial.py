"""The tutorial's commands run, and print what it shows."""

import re
import shlex

import pytest


def numbers_and_words(line):
    return [float(word) if re.fullmatch(r"[\d.]+", word) else word for word in line.split()]


def test_tutorial(mam):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", (mam.root / "docs/guides/tutorial.md").read_text(), re.M | re.S)
    assert {kind for kind, _ in blocks} == {"", "console"}
    for kind, text in blocks:
        if not kind:
            mam.write("room.cfg", text)
            continue
        for command, shown in re.findall(r"^\$ mam (.*)\n((?:[^$].*\n)*)", text, re.M):
            if command.startswith("simulate"):  # its figures are random, and its trials slow
                command, shown = command.replace("--trials 20", "--trials 2 --set time.end=100"), ""
            done = mam(*shlex.split(command), status=2 if "error:" in shown else 0)
            printed = [numbers_and_words(line) for line in (done.stdout + done.stderr).splitlines()]
            for line in shown.splitlines():
                assert pytest.approx(numbers_and_words(line), rel=1e-4) in printed
