"""Result files, as other tools read them."""

import csv
import os
import re
import subprocess
import warnings

import numpy as np
import pytest
import xarray

CHIP = 'model = "mcsoc"; layout = { map = ["SSS", "P.P"] }; workload = { total = 1.5 }; time = { end = 9 };'


def opened(path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with xarray.open_dataset(path, engine="netcdf4") as data:
            return data.load()


@pytest.fixture(scope="module", autouse=True)
def backends_imported():
    """Keeps what the first import says of Python itself out of the check for warnings."""
    import netCDF4  # noqa: F401
    xarray.backends.list_engines()


@pytest.mark.parametrize("model", ["mcsoc", "ssd", "agents", "redundancy", "power", "endurance"])
def test_files_open_cleanly_agree_and_reproduce_themselves(mam, model):
    mam.write("case.cfg", mam("new", model).stdout)
    printed = mam.json("run", "case.cfg", "-o", "out.nc", "--csv", "out.csv", "--set", "time.samples=7")
    dump = subprocess.run(["ncdump", "-hs", mam.folder / "out.nc"], capture_output=True, text=True, check=True)
    assert not dump.stderr and '_Format = "netCDF-4"' in dump.stdout and "_DeflateLevel" in dump.stdout

    data = opened(mam.folder / "out.nc")
    assert data.attrs["mam_format"] == 1 and data.time.attrs["units"] == printed["time_unit"]
    np.testing.assert_allclose(data.time, np.linspace(0, float(data.time[-1]), 7))
    for variable in data.data_vars.values():
        assert variable.dtype.kind in "OU" or {"units", "long_name"} <= set(variable.attrs)
    for name, value in printed["results"].items():
        stored = data.attrs.get("result_" + name, data.attrs.get(name))
        np.testing.assert_array_equal(np.ravel(stored), np.array(value, float).ravel())

    header, *rows = csv.reader((mam.folder / "out.csv").open())
    totals = {v.attrs["mam_name"]: v for v in data.data_vars.values() if v.attrs.get("mam_kind") == "total"}
    assert header[0] == "time" and set(header[1:]) == set(totals)
    for name, column in zip(header, zip(*rows)):
        np.testing.assert_array_equal([float(cell or "nan") for cell in column], totals.get(name, data.time))

    mam.write("again.cfg", data.attrs["case"])
    assert mam.json("run", "again.cfg")["results"] == printed["results"]


def test_samples_cross_chunks_in_order(mam):
    mam.write("case.cfg", CHIP)
    mam("run", "case.cfg", "-o", "out.nc", "--set", "time.samples=301")
    data = opened(mam.folder / "out.nc")
    assert data.failed.dims == ("time", "row", "col") and data.failed.shape == (301, 2, 3)
    assert np.isnan(data.failed[:, 1, 1]).all()
    np.testing.assert_allclose((1 - data.failed).sum(["row", "col"]), data.alive, atol=1e-12)
    assert (np.diff(data.alive) < 0).all()


def test_names_of_the_users_do_not_displace_ours(mam):
    mam.write("case.cfg", """model = "agents"; title = "caf\\xe9 \\"x\\""; time = { end = 1; unit = "days"; };
        classes = { c = { states = { x = 2; }; }; };
        measures = { case = { value = "total(x)"; }; mam_format = { value = 7; }; };""")
    mam("run", "case.cfg", "-o", "out.nc")
    data = opened(mam.folder / "out.nc")
    assert data.attrs["title"] == 'café "x"' and data.time.dtype == float
    assert (data.attrs["result_case"], data.attrs["result_mam_format"], data.attrs["mam_format"]) == (2, 7, 1)


def test_text_cannot_become_a_spreadsheet_formula(mam):
    mam.write("case.cfg", CHIP)
    _, *rows = csv.reader(mam("sweep", "case.cfg", "--vary", "title==1+1,@sum,+x,-y").stdout.splitlines())
    assert [row[0] for row in rows] == ["'=1+1", "'@sum", "'+x", "'-y"]


def numbered_grid(rows, cols):
    """A field that numbers the locations, so that a value in the wrong place shows, and one of noise."""
    return f"""model = "agents"; grid = {{ rows = {rows}; cols = {cols}; }}; time = {{ end = 1; samples = 3; }};
        classes = {{ c = {{ states = {{ x = 1; }}; }}; }};
        outputs = {{ place = "row * {cols} + col + t"; noise = "sin(1000 * (row * {cols} + col) + t)"; }};"""


def assert_as_small_as_zlib_makes_it(mam, name, data):
    """nccopy inflates each chunk with zlib and deflates it again. Unlike us, it compresses the coordinates too."""
    subprocess.run(["nccopy", "-d1", "-s", name, "zlib.nc"], cwd=mam.folder, check=True)
    assert (mam.folder / name).stat().st_size - data.col.nbytes < 1.1 * (mam.folder / "zlib.nc").stat().st_size


# One chunk for two samples, chunks that do not divide the rows, and rows longer than a chunk.
@pytest.mark.parametrize("rows, cols", [(150, 200), (301, 300), (2, 70001)])
def test_large_fields_are_whole_and_the_file_is_the_same_on_any_threads(mam, rows, cols):
    mam.write("case.cfg", numbered_grid(rows, cols))
    for threads in (1, 3):
        mam("run", "case.cfg", "-o", f"{threads}.nc", "--threads", threads)
    data = opened(mam.folder / "3.nc")
    place, time = np.arange(rows * cols).reshape(rows, cols), np.array([0, 0.5, 1])[:, None, None]
    np.testing.assert_array_equal(data.place, place + time)
    np.testing.assert_allclose(data.noise, np.sin(1000 * place + time), atol=1e-12)
    assert data.identical(opened(mam.folder / "1.nc"))
    assert_as_small_as_zlib_makes_it(mam, "3.nc", data)


@pytest.mark.parametrize("field", ["sin(1000 * (abs(row - 100) * 300 + col))", "sin(1000 * (mod(row, 50) * 300 + col))",
                                   "exp(-((row - 100)^2 + (col - 150)^2) / 5000)", "1 + (row * 300 + col) / 7e5",
                                   "max(0, sin(1000 * (row * 300 + col)))"])
def test_what_only_looks_like_noise_is_compressed(mam, field):
    mam.write("case.cfg", numbered_grid(201, 300))
    mam("run", "case.cfg", "-o", "out.nc", "--set", f"outputs.noise={field}", "--set", "output.fields=noise")
    assert_as_small_as_zlib_makes_it(mam, "out.nc", opened(mam.folder / "out.nc"))


@pytest.mark.parametrize("setting, kept", [('["age", "failed"]', {"age", "failed"}), ("age,failed", {"age", "failed"}),
                                           ("temperature", {"temperature"}), ("[]", set())])
def test_chosen_fields_are_all_that_changes(mam, setting, kept):
    mam.write("case.cfg", CHIP)
    mam("run", "case.cfg", "-o", "all.nc")
    mam("run", "case.cfg", "-o", "some.nc", "--set", f"output.fields={setting}")
    whole, some = opened(mam.folder / "all.nc"), opened(mam.folder / "some.nc")
    fields = {name for name in whole.data_vars if whole[name].attrs["mam_kind"] == "field"}
    assert kept < fields and some.equals(whole.drop_vars(fields - kept))
    mam("report", "some.nc", "-o", "page.html")


@pytest.mark.parametrize("name, advice", [("temprature", "did you mean temperature?"),
                                          ("voltage", "the fields are temperature, working")])
@pytest.mark.parametrize("command", [["check"], ["run", "-o", "out.nc"]])
def test_an_unknown_field_is_refused(mam, name, advice, command):
    mam.write("case.cfg", CHIP + f'output = {{ fields = ["age", "{name}"]; }};')
    error = mam(*command, "case.cfg", status=2).stderr
    assert f'output.fields.1: no field "{name}"; {advice}' in error
    assert not (mam.folder / "out.nc").exists()


def test_a_simulation_takes_a_case_that_chooses_fields(mam):
    mam.write("case.cfg", CHIP + 'output = { fields = ["age"]; };')
    mam("simulate", "case.cfg", "--trials", 20, "-o", "out.nc")
    assert "alive" in opened(mam.folder / "out.nc")


@pytest.mark.parametrize("digits", [1, 4, 15])
def test_digits_bound_the_error_of_fields_and_leave_the_rest_exact(mam, digits):
    mam.write("case.cfg", CHIP)
    mam("run", "case.cfg", "-o", "exact.nc")
    mam("run", "case.cfg", "-o", "rounded.nc", "--set", f"output.digits={digits}")
    exact, rounded = opened(mam.folder / "exact.nc"), opened(mam.folder / "rounded.nc")
    for name, variable in rounded.variables.items():
        is_field = variable.attrs.get("mam_kind") == "field"
        assert variable.attrs.get("mam_digits") == (digits if is_field else None)
        np.testing.assert_allclose(variable, exact[name], rtol=0.5 * 10.0**-digits if is_field else 0)
    assert float(abs(rounded.age / exact.age - 1).max()) > 0.1 * 10.0**-digits


def test_fewer_digits_make_a_smaller_file(mam):
    mam.write("case.cfg", numbered_grid(150, 200))
    mam("run", "case.cfg", "-o", "exact.nc")
    mam("run", "case.cfg", "-o", "rounded.nc", "--set", "output.digits=3")
    # Three digits leave 22 of a double's 64 bits.
    assert (mam.folder / "rounded.nc").stat().st_size < 0.4 * (mam.folder / "exact.nc").stat().st_size


def udunits_factor(have, want):
    """How many of `want` make one of `have`, or None if UDUNITS knows no such conversion."""
    done = subprocess.run(["udunits2", "-H", have, "-W", want], capture_output=True, text=True)
    return float(done.stdout.split(" = ")[1].split()[0]) if " = " in done.stdout else None


def test_files_do_not_claim_cf_and_give_udunits_our_year(mam):
    mam.write("chip.cfg", CHIP)
    mam("run", "chip.cfg", "-o", "chip.nc")
    chip = opened(mam.folder / "chip.nc")
    # CF admits only units that UDUNITS knows.
    assert udunits_factor(chip.alive.units, "1") is None and chip.Conventions == "mam-1"
    assert udunits_factor(chip.time.units, "day") == pytest.approx(365.242, abs=1e-3)
    assert udunits_factor(chip.time.mam_udunits, "day") == 365

    mam("run", "chip.cfg", "-o", "chip.nc", "--set", "time.end=730 days")
    assert float(opened(mam.folder / "chip.nc").time[-1]) == 2


def test_a_run_without_files_loads_no_library_for_them(mam):
    mam.write("case.cfg", CHIP)

    def loaded(*options):
        log = mam("run", "case.cfg", *options, env={**os.environ, "LD_DEBUG": "files"}).stderr
        return set(re.findall(r"file=\S*lib(netcdf|hdf5|isal|Clp|lapack)", log))

    assert loaded() == loaded("--csv", "out.csv") == set()
    assert loaded("-o", "out.nc") == {"netcdf", "hdf5", "isal"}


def test_no_cap_on_memory_crashes_the_writer_or_its_threads(mam):
    if mam.sanitized:
        pytest.skip("the sanitizers reserve more than any such cap")
    mam.write("case.cfg", numbered_grid(150, 200))

    def fits(kilobytes):
        done = subprocess.run(["prlimit", f"--as={kilobytes << 10}", mam.path, "run", "case.cfg", "-o", "out.nc",
                               "--threads", "3"], cwd=mam.folder, capture_output=True, text=True)
        assert done.returncode == 0 or (done.returncode == 1 and "out of memory" in done.stderr), done.stderr
        assert not list(mam.folder.glob(".*"))
        return done.returncode == 0

    # HDF5's own allocations are the last to fail, so the search closes in on them.
    low, high = 40_000, 1_000_000
    assert not fits(low) and fits(high)
    while high - low > 100:
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle) else (middle, high)
