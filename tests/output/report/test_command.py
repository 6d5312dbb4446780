"""What `mam report` refuses, and the map that `mam run` shows on a terminal."""

import os
import pty
import re
import subprocess

import netCDF4
import pytest
from result_files import ResultFile

CHIP = """model = "mcsoc"; layout = { map = ["SS.", "PPP"]; };
workload = { utilization = 0.8; policy = "spares"; }; thermal = { c0 = 300; c1 = 10; c2 = 0; c3 = 0; };"""


def write_bad_files(folder):
    """Gives each file's name and a part of its refusal."""
    with ResultFile(folder / "good.nc", [0, 1]) as file:
        file.add("x", "time", [1, 2])
    whole = (folder / "good.nc").read_bytes()
    for name, length in ("half.nc", len(whole) // 2), ("nearly.nc", len(whole) - 1), ("stub.nc", 3):
        (folder / name).write_bytes(whole[:length])
        yield name, "truncated or damaged"
    for name, kind in ("foreign.nc", "NETCDF4"), ("classic.nc", "NETCDF3_CLASSIC"):
        netCDF4.Dataset(folder / name, "w", format=kind).close()
        yield name, "not a result of mam"
    for name, value, refusal in ("mam_format", 2, "reads format 1"), ("mam_results", "[1]", "JSON array"):
        with ResultFile(folder / f"{name}.nc", [0]) as file:
            file.setncattr(name, value)
        yield f"{name}.nc", refusal
    with ResultFile(folder / "kind.nc", [0]) as file:
        file.add("x", "time row", [[1]], mam_kind="total")
    yield "kind.nc", "do not suit its mam_kind"
    (folder / "empty.nc").touch()
    yield "empty.nc", "is empty"
    os.mkfifo(folder / "pipe")
    yield "pipe", "not a regular file"
    yield "file:///absent.nc#mode=bytes", "local files only"


def test_bad_files_are_refused_by_name_and_leave_the_earlier_page(mam):
    page = mam.write("page.html", "earlier")
    for name, refusal in write_bad_files(mam.folder):
        message = mam("report", "good.nc", name, "-o", page, status=2).stderr
        assert name in message and refusal in message and message.count("\n") == 1
    assert page.read_text() == "earlier" and len(list(mam.folder.glob("*page*"))) == 1


def test_a_file_that_hangs_or_crashes_hdf5_does_neither_to_the_command(mam):
    """HDF5 1.10 loops on this file, and 1.14 reads past the damage."""
    with ResultFile(mam.folder / "heap.nc", [0, 1]) as file:
        file.add("x", "time", [1, 2])
    whole = (mam.folder / "heap.nc").read_bytes()
    heap = whole.index(b"GCOL") + 24  # an object's size in HDF5's global heap, which has no checksum
    (mam.folder / "heap.nc").write_bytes(whole[:heap] + (1 << 40).to_bytes(8, "little") + whole[heap + 8:])
    done = subprocess.run([mam.path, "report", "heap.nc", "-o", "page.html"], cwd=mam.folder, capture_output=True,
                          text=True, timeout=60)
    refused = done.returncode == 2 and "heap.nc: this netCDF file is damaged" in done.stderr
    assert refused or (done.returncode == 0 and (mam.folder / "page.html").exists())


def test_the_page_never_replaces_a_result(mam):
    mam.write("sweep", "a.b,r\n1,2\n")
    assert "-o FILE.html" in mam("report", "sweep", status=2).stderr
    assert "page.html" in mam("report", "-o", "first.nc", "sweep", status=2).stderr
    mam("report", "sweep", "-o", "./sweep", status=2)
    assert (mam.folder / "sweep").read_text() == "a.b,r\n1,2\n"


def on_terminal(mam, *arguments, case=None, **settings):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", "COLORTERM": "", **settings}
    subprocess.run([mam.path, "run", case or mam.write("chip.cfg", CHIP), *arguments], stdout=theirs,
                   env=environment, check=True, timeout=60)
    os.close(theirs)
    text = b""
    with pytest.raises(OSError):  # the end of a terminal's output
        while True:
            text += os.read(ours, 4096)
    os.close(ours)
    return text.decode().replace("\r", "")


def test_a_terminal_gets_a_map(mam):
    # At the start the spares are idle at c0, the lowest value, and the primaries are at c0 + 0.8 c1.
    plain = on_terminal(mam, NO_COLOR="1")
    assert "\033" not in plain and "near mttd" in plain
    assert re.search(r"^\.s\.s  .*\n@@@@@@ .*\ntemperature: 300 \[.*\] 308 K   s spare$", plain, re.M)
    assert "\033[48;2;0;0;4;97ms " in on_terminal(mam, COLORTERM="truecolor")  # inferno's first colour
    assert "\033[48;5;16;97ms " in on_terminal(mam)


def test_the_map_shows_only_a_field_that_was_filled(mam):
    assert re.search(r"^failed: 0 \[", on_terminal(mam, "--set", "output.fields=failed", NO_COLOR="1"), re.M)
    assert "t = " not in on_terminal(mam, "--set", "output.fields=[]")


def test_a_single_sample_gets_a_single_map(mam):
    assert on_terminal(mam, "--set", "time.samples=[2.0]").count("t = 2") == 1


def test_floorplans_and_graphs_get_no_map(mam):
    for case, result in ("mcsoc/stack", "mttd"), ("agents/towns", "attack_rate"):
        text = on_terminal(mam, case=mam.root / f"cases/{case}.cfg")
        assert result in text and "t = " not in text


def test_nothing_else_gets_a_map(mam):
    assert "near mttd" not in on_terminal(mam, "--json") + mam("run", "chip.cfg").stdout
    assert "near mttd" not in on_terminal(mam, "--set", "layout.map=[" + ",".join(['"PS"'] * 33) + "]")
