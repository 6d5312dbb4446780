"""Under any cap on memory a command ends with its right answer or a message, and never with a signal."""

import functools
import os
import resource
import subprocess

import pytest

MEGABYTE = 1 << 20
STIFF = ["--set", "solver.method=bdf"]
UNIFORM = ["--unset", "layout", "--set", "workload={utilization=0.45}"]
JOBS = {
    "chip": ("mcsoc", "run", "--set", "grid={rows=400; cols=400}", *UNIFORM),
    "stiff chip": ("mcsoc", "run", "--set", "grid={rows=96; cols=96}", *UNIFORM, *STIFF),
    "chip with files": ("mcsoc", "run", "--set", "grid={rows=128; cols=128}", *UNIFORM,
                        "--set", "time.samples=3", "-o", "out.nc", "--csv", "out.csv"),
    "simulated chip": ("mcsoc", "simulate", "--set", "grid={rows=128; cols=128}", *UNIFORM, "--trials", 2),
    "sweep": ("mcsoc", "sweep", "--vary", "thermal.c1=10:19.99:0.01", "-o", "out.csv"),
    "ssd": ("ssd", "run", "--set", "drive.blocks=50000", "--set", "time.end=30"),
    "agents": ("agents", "run", "--set", "grid={rows=96; cols=96}", "--set", "time.end=1"),
    "stiff agents": ("agents", "run", "--set", "grid={rows=64; cols=64}", "--set", "time.end=1", *STIFF),
    "redundancy": ("redundancy", "run", "--csv", "out.csv"),
    "power": ("power", "run", "--csv", "out.csv"),
    "endurance": ("endurance", "run", "--csv", "out.csv"),
}


def capped(path, arguments, cap, folder=None):
    return subprocess.run([path, *map(str, arguments)], cwd=folder, capture_output=True, text=True, timeout=120,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap)))


def answer(done):
    """The first results. Where SUNDIALS is built with MPI, its UCX library prints a line when it lacks memory."""
    return [line for line in done.stdout.split("\n") if " UCX " not in line][:4]


@functools.cache
def least_cap(path):
    """What the command needs to start, within a quarter of a megabyte."""
    low, high = MEGABYTE, 512 * MEGABYTE
    while high - low > MEGABYTE // 4:
        middle = (low + high) // 2
        low, high = (low, middle) if capped(path, ["--version"], middle).returncode == 0 else (middle, high)
    return high


@pytest.mark.parametrize("job", JOBS)
def test_every_cap_gives_the_answer_or_a_message(mam, job):
    if mam.sanitized:
        pytest.skip("AddressSanitizer cannot start under a memory cap")
    model, command, *options = JOBS[job]
    mam.write("case.cfg", mam("new", model).stdout)
    arguments = [command, "case.cfg", *options, "--quiet", "--threads", 2]
    right = answer(mam(*arguments))
    start = least_cap(mam.path)
    growth = float(os.environ.get("MAM_TEST_CAP_GROWTH", 1.4))
    room, statuses = MEGABYTE / 4, []
    while statuses[-2:] != [0, 0]:
        for path in mam.folder.glob("out.*"):
            path.unlink()
        done = capped(mam.path, arguments, start + int(room), mam.folder)
        statuses.append(done.returncode)
        if done.returncode == 0:
            assert answer(done) == right, room
        else:
            assert done.returncode == 1 and "mam: error" in done.stderr, (room, done.returncode, done.stderr)
            assert "memory" in done.stderr or "points failed" in done.stderr, (room, done.stderr)
        assert not list(mam.folder.glob(".*")) and room < 4096 * MEGABYTE
        room *= growth
