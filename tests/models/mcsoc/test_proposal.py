"""`mam new mcsoc --floorplan` groups units as their names' authors meant, and its cases run."""

import random
import re

import pytest


def lay_out(mam, names, path="chip.flp"):
    """A row of units, 1 mm wide unless a name ends in `:width`."""
    lines, left = [], 0
    for name, _, width in (entry.partition(":") for entry in names.split()):
        width = float(width or 1) * 1e-3
        lines.append(f"{name} {width:.6f} 0.001 {left:.6f} 0\n")
        left += width
    mam.write(path, "".join(lines))


def propose(mam, *options, floorplan="chip.flp"):
    """Runs the proposal. Gives each kind's cores and units, as the model itself counts them, and the case."""
    mam.write("chip.cfg", mam("new", "mcsoc", "--floorplan", floorplan, *options).stdout)
    line = re.search(r"^Cores: .*", mam("run", "chip.cfg").stdout, re.M).group()
    kinds = {kind: (int(cores), int(units)) for cores, kind, units in re.findall(r"(\d+) (\w+) in (\d+)", line)}
    return kinds, mam.json("check", "chip.cfg")


def uncore(case):
    return {entry["name"] for entry in case.get("uncore", [])}


@pytest.mark.parametrize("names, kinds, shared", [
    ("C_0_ALU C_0_L2 C_1_ALU C_1_L2 L3", {"C": (2, 4)}, {"L3"}),
    ("Core3-L1 Core3-L2 Core4-L1 Core4-L2 Core5-L1 Core5-L2", {"Core": (3, 6)}, set()),
    ("c2_5 c2_6 c3_5 _0 X1", {"c": (3, 3)}, set()),
    ("r0c0 r0c1 r1c0 noc0 noc1", {"r_c": (3, 3)}, {"noc#"}),
    ("big0:3 big1:3 little0 little1 mc0 mc1 mc2", {"big": (2, 2), "little": (2, 2)}, {"mc#"}),
    ("Icache_0 Bpred_0_0 Bpred_1_0 odd_0 Icache_1 Bpred_0_1 Bpred_1_1 odd_1 L2_0 L2_1", {"core": (2, 8)}, {"L2_#"}),
    ("Icache FPReg_0 FPReg_1 FPReg_2 IntExec Other L2", {"core": (1, 6)}, {"L2"}),
    ("alu_core0 L2_core0 alu_core1 L2_core1", {"core": (2, 4)}, set()),
    ("cluster0_core0 cluster0_core1 cluster1_core0 cluster0_l2 cluster1_l2", {"cluster_core": (3, 3)},
     {"cluster#_l2"}),
    ("core0 core1 FPU core0x", {"core0": (1, 2), "core1": (1, 1)}, {"FPU"}),
    ("core0:2 core1", {"core0": (1, 1), "core1": (1, 1)}, set()),
    ("far0 far1 near0 near1", {"far": (2, 2), "near": (2, 2)}, set()),
    ("cpu gpu:2 dram", {"cpu": (1, 1), "gpu": (1, 1)}, {"dram"}),
    ("7 8 9", {"core": (3, 3)}, set()),
    ('rdzeń"0 rdzeń"1 a\\b', {"rdze": (2, 2)}, {"a\\b"}),
])
def test_names_are_grouped(mam, names, kinds, shared):
    lay_out(mam, names)
    found, case = propose(mam)
    assert (found, uncore(case)) == (kinds, shared)


def test_any_names_give_a_case_that_runs_or_a_refusal_with_the_remedy(mam):
    draw = random.Random(1)
    words = "core C big alu Icache L2 L1 x mem foo r layer 0 1 2 01 _ -".split()
    for _ in range(10 if mam.sanitized else 30):
        names = {"".join(draw.choices(words, k=draw.randint(1, 4))).lower() for _ in range(draw.randint(2, 14))}
        lay_out(mam, " ".join(["core9"] + sorted(names - {"core9"})))
        assert propose(mam)[0]
    lay_out(mam, "B_0 B_1 B_10 LC_0")
    assert "--cores 'B_#'" in mam("new", "mcsoc", "--floorplan", "chip.flp", status=2).stderr
    assert propose(mam, "--cores", "B_#")[0] == {"core": (3, 3)}
    kinds, case = propose(mam, "--cores", "B_1#")
    assert (kinds, uncore(case)) == ({"core": (1, 1)}, {"B_0", "B_1", "LC_0"})


def test_a_core_keeps_the_digits_of_its_units(mam):
    lay_out(mam, "core00 core01 core10")
    propose(mam)
    assert 'spares = [ "core00" ]' in (mam.folder / "chip.cfg").read_text(encoding="utf-8")
    assert mam.json("optimize", "chip.cfg", "--set", 'layout.spares=["core00"]')["spares"][0] in (
        "core00", "core01", "core10")


def powers(case):
    return {unit["name"]: (unit["working"], unit["idle"]) for unit in case["cores"]["core"]["units"]}


def test_a_trace_gives_the_working_and_the_idle_power(mam):
    lay_out(mam, "core0_alu core0_l1 core1_alu core1_l1 l2")
    header = "l2 core0_alu core0_l1 core1_alu core1_l1\n"
    mam.write("mixed.ptrace", header + "1 3.9 1 0.5 0.25\n1 0.5 0.25 4.1 1\n1 4 1 4 1\n")
    assert powers(propose(mam, "--power", "mixed.ptrace")[1]) == {"core#_alu": (4, 0.5), "core#_l1": (1, 0.25)}
    mixed = mam.json("run", "chip.cfg")["results"]["mttf"]

    mam.write("busy.ptrace", header + "1 3.5 1 3.5 1\n1 4.5 1 4.5 1\n")
    assert powers(propose(mam, "--power", "busy.ptrace")[1]) == {"core#_alu": (4, 0.8), "core#_l1": (1, 0.2)}
    assert "never idles" in (mam.folder / "chip.cfg").read_text(encoding="utf-8")

    mam.write("idle.ptrace", header + "1 0.5 0.25 0.5 0.25\n")
    propose(mam, "--power", "busy.ptrace", "--idle", "idle.ptrace")
    assert mam.json("run", "chip.cfg")["results"]["mttf"] == pytest.approx(mixed, rel=1e-9)


def test_each_guess_is_in_the_case_and_on_stderr(mam):
    (mam.folder / 'my "files"').mkdir()
    path = 'my "files"/chip.flp'
    lay_out(mam, "big0:4 little0 little1 l3", path)
    with (mam.folder / path).open("a", encoding="utf-8") as file:
        file.write("pad 0 0 0 0\n")
    done = mam("new", "mcsoc", "--floorplan", path)
    guesses = re.findall(r"^# GUESS: (.*)\.$", done.stdout, re.M)
    assert guesses == re.findall(r"warning: guess: (.*)", done.stderr)
    for subject in "package", "powers", "capacity", "load", "aging":
        assert any(subject in guess for guess in guesses)
    assert "2 cores of the kind little" in done.stderr
    assert done.stderr.count("no area") == 1
    assert propose(mam, floorplan=path)[1]["cores"]["big"]["capacity"] == 2
    assert mam("new", "mcsoc", "--floorplan", path, "--quiet").stderr == ""


@pytest.mark.parametrize("arguments, words", [
    ("ssd --floorplan chip.flp", "mcsoc does"),
    ("mcsoc --power p.ptrace", "needs --floorplan"),
    ("mcsoc --floorplan chip.flp --idle p.ptrace", "needs --power"),
    ("mcsoc --floorplan none.flp", "none.flp"),
    ("mcsoc --floorplan chip.flp --cores gpu#", "matches no unit"),
    ("mcsoc --floorplan chip.flp --power p.ptrace", "core1"),
])
def test_refusals(mam, arguments, words):
    lay_out(mam, "core0 core1")
    mam.write("p.ptrace", "core0\n1\n")
    done = mam("new", *arguments.split(), status=2)
    assert words in done.stderr and done.stdout == ""


def test_a_stack_with_the_same_names_on_two_dies(mam):
    lay_out(mam, "core0 core1 l2")
    layers = [f"{n}\nY\n{powered}\n1.75e6\n0.01\n1e-4\nchip.flp\n" for n, powered in enumerate("YNY")]
    mam.write("two.lcf", "".join(layers))
    kinds, case = propose(mam, floorplan="two.lcf")
    assert kinds == {"layer_0_core": (2, 2), "layer_2_core": (2, 2)}
    assert uncore(case) == {"layer_0_l2", "layer_2_l2"}
    assert "as thermal.layers" in mam("run", "chip.cfg", "--set", "thermal.floorplan=two.lcf", status=2).stderr
    assert "as thermal.floorplan" in mam("run", "chip.cfg", "--set", "thermal.layers=chip.flp", status=2).stderr


@pytest.mark.parametrize("path, kinds", [
    ("hotspot/ev6.flp", {"core": (1, 27)}),
    ("hotspot/stack3/example.lcf", {"core": (1, 15)}),
    ("hotspot/stack4/ev6_3D.lcf", {"core": (4, 108)}),
    ("comet/3Dmem_subcore/cores.lcf", {"C": (4, 84)}),
    ("comet/2_5D/core_and_mem_ctrl.flp", {"C": (4, 4)}),
])
def test_the_chips_of_other_tools(mam, data, path, kinds):
    assert propose(mam, floorplan=data / path)[0] == kinds
