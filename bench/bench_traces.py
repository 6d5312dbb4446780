"""Each row gives the megabytes of trace text that the whole `mam run` command reads in a second. All but a few of the
trace's writes go to a device that is not chosen, so the figure is that of reading alone. The baseline is awk summing
the request sizes of the same file, or the compressor's own command.
"""

import random
import subprocess
import tempfile
from pathlib import Path
from typing import Iterator

from harness import Row, mam, show, wall_seconds

MEGABYTES = 40
CASE = ('model = "endurance"; drive = { capacity = "16 MiB"; spare_factor = 0.5; };'
        'workload = { writes = "1 TB/day"; };')

# A heading, a line, the column of the size, and the name of device 0.
FORMATS = {
    "DiskSim": ("", "{s}.{us:06} {device} {sector} {sectors} {read}", 4, "0"),
    "MSR": ("", "1281663{s:04}{us:06}0,web,{device},{word},{offset},{size},900", 6, "web_0"),
    "SPC": ("", "{device},{sector},{size},{letter},{s}.{us:06}", 3, "0"),
    "Alibaba": ("", "{device},{letter},{offset},{size},157790{s:04}{us:06}", 4, "0"),
    "Tencent": ("", "153840{s:04},{sector},{sectors},{write},{device}", 3, "0"),
    "SYSTOR": ("", "145610{s:04}.{us:06}000,0.000500000,{letter},{device},{offset},{size}", 6, "0"),
    "FIU": ("", "9{s:04}{us:06}000 400 nfsd {sector} {sectors} {letter} 6 {device} {offset:032x}", 5, "6,0"),
    "blkparse": ("", "  8,{device}   0  {us:7} {s:5}.{us:06}000  1234  D   {letter} {sector} + {sectors} [db]",
                 10, "8,0"),
    "fio": ("fio version 3 iolog\n", "{s}{us:06} /dev/nvme{device}n1 {action} {offset} {size}", 5, "/dev/nvme0n1"),
}
COMPRESSORS = {"gzip": "-1", "zstd": "-3", "xz": "-0", "bzip2": "-1"}


def lines_of(form: str) -> bytes:
    """Longer than the window of any compressor above, so that repeating it does not help them."""
    draw = random.Random(1)
    lines = []
    for i in range(100_000):
        write, offset, size = draw.random() < 0.7, 4096 * draw.randrange(10**8), 4096 << draw.randrange(5)
        lines.append(form.format(
            s=i // 100, us=draw.randrange(10**6), device=int(i >= 10), offset=offset, size=size,
            sector=offset // 512, sectors=size // 512, write=int(write), read=int(not write), letter="RW"[write],
            word=["Read", "Write"][write], action=["read", "write"][write]) + "\n")
    return "".join(lines).encode()


def seconds_of(case: Path, trace: Path, device: str) -> float:
    return wall_seconds(lambda: mam("run", case, "--threads", 1, "--set", f"workload.trace={trace}",
                                    "--set", f"workload.trace_device={device}"), repeats=2)


def command_seconds(*command: object) -> float:
    return wall_seconds(lambda: subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL),
                        repeats=1)


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        case, trace = Path(folder) / "case.cfg", Path(folder) / "trace"
        case.write_text(CASE)
        for name, (heading, form, column, device) in FORMATS.items():
            lines = lines_of(form)
            trace.write_bytes(heading.encode() + lines * (MEGABYTES * 10**6 // len(lines)))
            megabytes = trace.stat().st_size / 1e6
            awk = command_seconds("awk", "-F", " " if " " in form else ",", f"{{s += ${column}}}", trace)
            yield Row(f"Reading {name}", megabytes / seconds_of(case, trace, device), "MB/s", at_least=200,
                      basis=f"awk: {show(megabytes / awk, 'MB/s')}")
        lines = lines_of(FORMATS["MSR"][1])
        for name, level in COMPRESSORS.items():
            trace.write_bytes(8 * subprocess.run([name, level], input=lines, check=True, capture_output=True).stdout)
            megabytes = 8 * len(lines) / 1e6
            yield Row(f"Reading MSR under {name}", megabytes / seconds_of(case, trace, "web_0"), "MB/s",
                      basis=f"`{name} -dc`: {show(megabytes / command_seconds(name, '-dc', trace), 'MB/s')}")
