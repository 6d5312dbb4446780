"""`mam fit`, as a user runs it."""

import json
import random

import pytest

NAMES = ["c0", "c1", "c2", "c3", "c4"]


def coefficients(answer):
    return [answer["results"][name] for name in NAMES]


def write_mesh(mam, places):
    lines = [f"u{r}_{c} 0.002 0.002 {c * 0.002} {r * 0.002}" for r, c in places]
    return mam.write("mesh.flp", "\n".join(lines))


def write_traces(mam, places, truth, offset=0.0):
    """Temperatures that follow the regression exactly, with their columns in another order."""
    generator = random.Random(1)
    powers, temperatures = [[f"u{r}_{c}" for r, c in places]], [[f"u{r}_{c}" for r, c in places[::-1]]]
    for _ in range(30):
        w = {place: generator.choice([0, 0.25, 1]) for place in places}
        powers.append([1 + 2 * w[place] for place in places])
        temperatures.append([])
        for r, c in places[::-1]:
            sides = sum(w.get(p, 0) for p in [(r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1)])
            corners = sum(w.get((r + i, c + j), 0) for i in (-1, 1) for j in (-1, 1))
            terms = [1, w[r, c], sides, corners, sum(w.values()) - w[r, c]]
            temperatures[-1].append(offset + sum(a * b for a, b in zip(truth, terms)))
    return [mam.write(name, "\n".join("\t".join(map(str, row)) for row in rows))
            for name, rows in [("p.ptrace", powers), ("t.ttrace", temperatures)]]


def test_hotspot_patterns_give_the_reference_fit(mam, data):
    files = [data / "hotspot" / name for name in ["mesh6.flp", "patterns.ptrace", "patterns.ttrace"]]
    reference = [324.304, 4.482, 0.441, 0.371, 0.390]
    full = mam.json("fit", *files)
    assert coefficients(full) == pytest.approx(reference, abs=1e-3)
    assert full["results"]["rms_error"] == pytest.approx(0.35, abs=0.005)
    assert full["results"]["max_error"] == pytest.approx(1.39, abs=0.005)
    short = mam.json("fit", *files, "--no-c4")
    assert coefficients(short) == pytest.approx([327.918, 5.739, 1.615, 1.004, 0], abs=1e-3)
    assert short["results"]["rms_error"] == pytest.approx(2.14, abs=0.005)

    package = ["--package", data / "hotspot" / "example.config"]
    assert coefficients(mam.json("fit", *files[:2], *package)) == pytest.approx(reference, abs=0.01)
    alone = mam.json("fit", files[0], "--on", "4", "--off", "920 mW", *package)
    assert coefficients(alone) == pytest.approx(reference, abs=0.1)
    assert "not a mesh" in mam("fit", data / "hotspot" / "ev6.flp", "--on", 2, "--off", 1, status=2).stderr


@pytest.mark.parametrize("offset", [0, -273.15])
def test_an_exact_law_is_recovered_around_a_hole(mam, offset):
    places = [(r, c) for r in range(3) for c in range(5) if (r, c) != (1, 1)]
    truth = [320, 9, 2, 0.7, 0.1]
    answer = mam.json("fit", write_mesh(mam, places), *write_traces(mam, places, truth, offset))
    assert coefficients(answer) == pytest.approx(truth, abs=1e-8)
    assert [answer["results"][name] for name in ["rows", "cols", "cores"]] == [3, 5, 14]
    assert answer["results"]["max_error"] < 1e-8


def test_standard_errors_follow_their_closed_form(mam):
    """One core: two groups of two points, each 1 K from its group's mean."""
    answer = mam.json("fit", write_mesh(mam, [(0, 0)]), mam.write("p", "u0_0\n1\n1\n2\n2"),
                      mam.write("t", "u0_0\n319\n321\n329\n331"))
    assert coefficients(answer) == pytest.approx([320, 10, 0, 0, 0])
    assert [answer["errors"]["c0"], answer["errors"]["c1"]] == pytest.approx([1, 2 ** 0.5])


def test_a_steady_file_belongs_to_the_mean_power(mam):
    done = mam("fit", write_mesh(mam, [(0, 0), (0, 1)]), mam.write("p", "u0_0 u0_1\n1 3\n1 1"),
               mam.write("t.steady", "u0_1 325\nu0_0 320\nhsp_u0_0 319"))
    assert "c0 = 320;" in done.stdout and "c1 = 10;" in done.stdout
    assert "c2 is left at 0" in done.stderr


def test_the_printed_group_runs_in_a_case(mam):
    floorplan = write_mesh(mam, [(r, c) for r in range(4) for c in range(4)])
    group = mam("fit", floorplan, "--on", 5, "--off", 1).stdout
    case = 'model = "mcsoc"; grid = { rows = 4; cols = 4; }; workload = { utilization = 0.5; };\n' + group
    assert mam.json("run", mam.write("chip.cfg", case))["results"]["mttd"] > 0


def test_mistakes_are_refused(mam):
    places = [(0, 0), (0, 1)]
    floorplan, (powers, temperatures) = write_mesh(mam, places), write_traces(mam, places, [320, 1, 1, 1, 1])
    for arguments, message in [
        ([], "--on and --off"),
        (["--on", 1, "--off", 2], "--on must be above --off"),
        (["--on", "3 K", "--off", 2], "--on"),
        ([powers, mam.write("short", "u0_0 u0_1\n320 320")], "p.ptrace:3: this is row 2"),
        ([powers, temperatures, "--package", "p.config"], "does not use"),
        ([powers, temperatures, "--scale", "fahrenheit"], "kelvin or celsius"),
        ([temperatures, powers], "swapped"),
        ([mam.write("flat", "u0_0 u0_1\n2 2")], "every core draws 2 W"),
    ]:
        assert message in mam("fit", floorplan, *arguments, status=2).stderr


def test_hotspots_matrix_gives_the_fit_of_the_rc_model(mam):
    chips = mam.root / "tests" / "data" / "chips"
    header, *rows = [line.split(",") for line in (chips / "mesh6-influence.csv").read_text().splitlines()]
    generator = random.Random(1)
    powers = [[4 if generator.random() < load / 40 else 0.92 for _ in rows] for load in range(40)]
    kelvin = [[318.15 + sum(float(g) * p for g, p in zip(row[1:], watts)) for row in rows] for watts in powers]
    files = [mam.write(name, "\n".join(" ".join(map(str, row)) for row in [header[1:], *table]))
             for name, table in [("p", powers), ("t", kelvin)]]
    theirs = mam("fit", chips / "mesh6.flp", *files, "--json")
    ours = mam.json("fit", chips / "mesh6.flp", files[0])
    assert coefficients(ours) == pytest.approx(coefficients(json.loads(theirs.stdout)), abs=0.002)
    assert theirs.stderr == ""


def test_the_cores_are_named_and_a_doubtful_choice_is_warned_of(mam):
    big = [f"big{i} 0.003 0.003 {i % 2 * 0.003} {i // 2 * 0.003}" for i in range(4)]
    small = [f"mc{i} 0.0015 0.0015 {0.006 + i % 4 * 0.0015} {i // 4 * 0.0015}" for i in range(16)]
    arguments = ["fit", mam.write("a.flp", "\n".join(big + small)), "--on", 8, "--off", 1, "--uncore", 6]
    guessed = mam(*arguments)
    assert "# The cores are mc0 mc1 " in guessed.stdout
    assert "and not the 4 like big0" in guessed.stderr
    assert mam.json(*arguments, "--cores", "big*")["core_names"] == ["big0", "big1", "big2", "big3"]


@pytest.mark.parametrize("glitch, message", [("9", "1 spike of up to 9 W"), ("1e5", "1 spike"), ("0", "1 dip")])
def test_a_glitch_in_the_powers_does_not_move_the_fit(mam, glitch, message):
    places, truth = [(r, c) for r in range(4) for c in range(4)], [320, 9, 2, 0.7, 0.1]
    powers, temperatures = write_traces(mam, places, truth)
    rows = powers.read_text().split("\n")
    rows[7] = "\t".join([glitch, *rows[7].split("\t")[1:]])
    done = mam("fit", write_mesh(mam, places), mam.write("glitch", "\n".join(rows)), temperatures, "--json")
    assert coefficients(json.loads(done.stdout)) == pytest.approx(truth, abs=1e-8)
    assert message in done.stderr


def test_one_core_at_a_time_is_no_spike(mam):
    places = [(r, c) for r in range(12) for c in range(12)]
    rows = [[f"u{r}_{c}" for r, c in places]]
    rows += [[3 if i == j else 1 + j % 2 / 10 for j in range(144)] for i in range(144)]
    powers = mam.write("p", "\n".join(" ".join(map(str, row)) for row in rows))
    assert mam.json("fit", write_mesh(mam, places), powers)["results"]["on"] == 3


def test_a_transient_trace_is_noticed(mam):
    cases = mam.root / "cases" / "power"
    done = mam("fit", cases / "mesh.flp", cases / "mesh.ptrace", mam.root / "tests/data/chips/mesh.ttrace")
    assert "looks like a transient trace" in done.stderr

    # Rows that go most of the way to their steady states.
    places = [(r, c) for r in range(4) for c in range(4)]
    powers, temperatures = write_traces(mam, places, [320, 9, 2, 0.7, 0.3])
    assert mam("fit", write_mesh(mam, places), powers, temperatures).stderr == ""
    header, *rows = temperatures.read_text().split("\n")
    rows = [[float(cell) for cell in row.split()] for row in rows]
    for before, row in zip(rows, rows[1:]):
        row[:] = [0.8 * steady + 0.2 * last for steady, last in zip(row, before)]
    lagging = mam.write("lag", "\n".join([header, *(" ".join(map(str, row)) for row in rows)]))
    assert "depend on the power of the row before" in mam("fit", "mesh.flp", powers, lagging).stderr


def test_a_units_own_material_is_not_taken_in_silence(mam):
    floorplan = mam.write("b.flp", "a 0.002 0.002 0 0 4e6 0.25\nb 0.002 0.002 0.002 0 4e6 0.25")
    assert "HotSpot ignores them" in mam("fit", floorplan, "--on", 4, "--off", 1).stderr


def test_one_die_of_a_stack_can_be_fitted(mam):
    """Its c1 is the mean of the diagonal of HotSpot's matrix."""
    chips = mam.root / "tests" / "data" / "chips"
    rows = [line.split(",") for line in (chips / "stack-influence.csv").read_text().splitlines()]
    arguments = ["fit", chips / "stack.lcf", "--on", 2, "--off", 1]
    far = mam.json(*arguments, "--cores", "far*")["results"]["c1"]
    assert far == pytest.approx(sum(float(rows[i][i]) for i in range(1, 17)) / 16, rel=0.02)
    assert "different layers" in mam(*arguments, status=2).stderr
