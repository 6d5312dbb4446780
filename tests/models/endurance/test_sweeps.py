"""The points of a sweep share one reading of a trace, which a pipe shows."""

import csv
import io
import random

CASE = 'model = "endurance"; drive = { capacity = "8 MiB"; pages_per_block = 8; }; workload = { writes = "1 GB/day"; };'


def sweep(mam, trace, *axes, **options):
    draw = random.Random(1)
    lines = "".join(f"{i} {'ab'[i % 2]} write {4096 * draw.randrange(1024)} 4096\n" for i in range(10_000))
    mam.write("case.cfg", CASE)
    mam.write("trace", "fio version 3 iolog\n" + lines)
    words = [word for axis in axes for word in ("--vary", axis)]
    done = mam("sweep", "case.cfg", "--set", f"workload.trace={trace}", *words, input="fio version 3 iolog\n" + lines,
               **options)
    return list(csv.DictReader(io.StringIO(done.stdout)))


def test_a_pipe_serves_every_drive(mam):
    axes = "drive.spare_factor=0.07,0.2", "drive.page_size=4096,8192", "drive.capacity=8MiB,16MiB"
    piped = sweep(mam, "/dev/stdin", *axes)
    assert piped == sweep(mam, "trace", *axes)
    assert len({row["write_amplification"] for row in piped}) == 8


def test_a_pipe_cannot_be_read_in_two_ways(mam):
    rows = sweep(mam, "/dev/stdin", "workload.trace_device=a,b", status=1)
    assert sorted("read only once" in row["error"] for row in rows) == [False, True]
