"""When the machine or the user gets in the way: a clear message, the right status, earlier files intact."""

import os
import resource
import signal
import subprocess
import time

import pytest

CHIP = 'model = "mcsoc"; grid = { rows = 12; cols = 12; }; workload = { utilization = 0.45; };'
OUTPUTS = ["-o", "out.nc", "--csv", "out.csv"]
LONG = ["--set", "grid={rows=64; cols=64}", "--set", "time.samples=100000"]


@pytest.fixture
def earlier(mam):
    mam.write("case.cfg", CHIP)
    mam.write("out.nc", "earlier")
    mam.write("out.csv", "earlier")


def assert_intact(mam, tidy=True):
    assert (mam.folder / "out.nc").read_text() == (mam.folder / "out.csv").read_text() == "earlier"
    assert not tidy or sorted(os.listdir(mam.folder)) == ["case.cfg", "out.csv", "out.nc"]


def limited(kind, size):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (size, size))}


@pytest.mark.parametrize("arguments, message", [
    ([], "no command"),
    (["solve"], 'unknown command "solve"'),
    (["run"], "usage: mam run CASE"),
    (["run", "case.cfg", "extra"], 'unexpected "extra"'),
    (["run", "absent.cfg"], "cannot read absent.cfg: No such file"),
    (["run", "."], "it is a directory"),
    (["run", "case.cfg", "--jsno"], "no option --jsno"),
    (["run", "case.cfg", "-o"], "-o needs a value"),
    (["run", "case.cfg", "--threads", "-1"], "expected a whole number from 1"),
    (["run", "case.cfg", "--set", "grid.rows"], "expected KEY=VALUE"),
    (["run", "case.cfg", "--set", "grid..rows=1"], "is not a key"),
    (["run", "case.cfg", "--unset", "layout"], "cannot be unset"),
    (["run", "case.cfg", "--set", "model=mcsco"], 'did you mean "mcsoc"'),
    (["run", "case.cfg", "--set", "grid.rows=3000000000", *OUTPUTS], "limit of 67108864"),
    (["run", "case.cfg", "-o", "absent/out.nc", *LONG], "cannot write absent/out.nc: No such file"),
    (["run", "case.cfg", "-o", "out.nc/x"], "Not a directory"),
    (["run", "case.cfg", "--csv", "."], "Is a directory"),
    (["run", "case.cfg", "-o", "./case.cfg"], "the same file as case.cfg"),
    (["run", "case.cfg", "-o", "new", "--csv", "./new"], "the same file as new"),
    (["new", "chip"], "expected one of mcsoc"),
])
def test_bad_usage(mam, earlier, arguments, message):
    done = mam(*arguments, status=2)
    assert message in done.stderr and not done.stdout
    assert_intact(mam)


# A limit on file size fails a write as a full disk does, and needs no privilege.
@pytest.mark.parametrize("outputs, size", [(OUTPUTS, 100), (OUTPUTS, 300000), (OUTPUTS[2:], 3000),
                                           (OUTPUTS[:2] + LONG, 1500000)])
def test_full_disk(mam, earlier, outputs, size):
    done = mam("run", "case.cfg", *outputs, status=1, **limited(resource.RLIMIT_FSIZE, size))
    assert done.stderr.startswith("mam: error: cannot write out.") and done.stderr.endswith("File too large\n")
    assert_intact(mam)


def test_full_device(mam, earlier):
    assert "No space left" in mam("run", "case.cfg", "-o", "out.nc", "--csv", "/dev/full", status=1).stderr
    assert_intact(mam)
    with open("/dev/full", "w") as full:
        done = subprocess.run([mam.path, "run", "case.cfg"], cwd=mam.folder, stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"No space left" in done.stderr


@pytest.mark.parametrize("sent, status", [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_signal_in_mid_write(mam, earlier, sent, status):
    command = [mam.path, "run", "case.cfg", *OUTPUTS, *LONG]
    with subprocess.Popen(command, cwd=mam.folder, stderr=subprocess.PIPE) as run:
        while run.poll() is None and not any(p.stat().st_size > 100000 for p in mam.folder.glob(".out.nc*")):
            time.sleep(0.01)
        run.send_signal(sent)
        assert run.wait(60) == status
        assert sent == signal.SIGKILL or b"interrupted" in run.stderr.read()
    assert_intact(mam, tidy=sent != signal.SIGKILL)
    mam("run", "case.cfg", *OUTPUTS)


@pytest.mark.parametrize("side, status, message", [(8192, 1, "out of memory"), (100000, 2, "limit")])
def test_memory_cap(mam, earlier, side, status, message):
    if mam.sanitized:
        pytest.skip("AddressSanitizer cannot start under a memory cap")
    done = mam("run", "case.cfg", *OUTPUTS, "--threads", 1, "--set", f"grid={{rows={side}; cols={side}}}",
               status=status, **limited(resource.RLIMIT_AS, 600 << 20))
    assert message in done.stderr
    assert_intact(mam)


@pytest.mark.parametrize("joined", [False, True])
def test_a_closed_pipe_loses_no_file_and_leaves_none_hidden(mam, earlier, joined):
    with subprocess.Popen([mam.path, "run", "case.cfg", "--csv", "/dev/stdout", "-o", "out.nc", "--set",
                           "time.samples=5000"], cwd=mam.folder, env={**os.environ, "TMPDIR": str(mam.folder)},
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT if joined else subprocess.DEVNULL) as run:
        assert run.stdout.readline().startswith(b"time,")
        run.stdout.close()
    assert run.returncode == -signal.SIGPIPE
    assert sorted(os.listdir(mam.folder)) == ["case.cfg", "out.csv", "out.nc"]
    assert (mam.folder / "out.nc").read_bytes().startswith(b"\x89HDF")


@pytest.mark.parametrize("name, vary", [
    ("2.csv", "parameters.p.file=1.csv,2.csv"), ("2.csv", 'parameters.p.file="1.csv","2.csv"'),
    ("2", "parameters.p.file=1.csv,2"), ("2", "parameters.p.file=1:2:1"),
    ("2.csv", 'parameters.p=3,{file="2.csv"}'), ("2.csv", "parameters.p.file=1.csv,hard-link.csv")])
def test_a_sweep_never_replaces_a_file_that_a_point_reads(mam, name, vary):
    mam.write("case.cfg", 'model = "agents"; parameters = { p = { file = "1.csv" } };'
                          'classes = { c = { states = { x = "p" } } };')
    for path in ("1.csv", "1", name):
        mam.write(path, "7\n")
    os.link(mam.folder / name, mam.folder / "hard-link.csv")
    before = sorted(os.listdir(mam.folder))
    assert "same file" in mam("sweep", "case.cfg", "--vary", vary, "-o", name, status=2).stderr
    assert (mam.folder / name).read_text() == "7\n" and sorted(os.listdir(mam.folder)) == before
    mam("sweep", "case.cfg", "--vary", vary, "-o", "new.csv")


def test_links_permissions_and_streams_are_respected(mam, earlier):
    (mam.folder / "link.csv").symlink_to("out.csv")
    (mam.folder / "out.csv").chmod(0o640)
    mam("run", "case.cfg", "--csv", "link.csv")
    assert (mam.folder / "link.csv").is_symlink() and (mam.folder / "out.csv").stat().st_mode & 0o777 == 0o640
    piped = mam("run", "-", "--csv", "/dev/stdout", input=CHIP).stdout
    assert piped.startswith((mam.folder / "out.csv").read_text()) and "mttd" in piped


@pytest.mark.parametrize("model", ["endurance", "power", "redundancy"])
def test_a_key_with_no_effect_is_warned_of(mam, model):
    mam.write("case.cfg", mam("new", model).stdout)
    assert "has no effect, since" in mam("check", "case.cfg", "--set", "solver.method=bdf").stderr
    assert mam("check", "case.cfg").stderr == ""


def test_an_alias_serves_wherever_its_key_does(mam):
    mam.write("case.cfg", 'model = "endurance"; drive = { pages_per_block = 32 }; workload = { writes = "1 TB/day" };')
    for words, pages in [((), 32), (("--set", "drive.pages=16"), 16), (("--unset", "drive.pages"), 64)]:
        drive = mam.json("check", "case.cfg", *words)["drive"]
        assert drive["pages"] == drive["pages_per_block"] == pages
