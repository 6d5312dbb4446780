"""Samples at listed or logarithmic times, in every model."""

import csv

import numpy as np
import pytest

ENDS = {"mcsoc": 8, "ssd": 400, "agents": 80, "redundancy": 4, "power": 4, "endurance": 4}
each_model = pytest.mark.parametrize("model", ENDS)


def totals(mam, model, *keys, command=("run",)):
    mam.write("case.cfg", mam("new", model).stdout)
    printed = mam.json(*command, "case.cfg", "--csv", "out.csv", *(word for key in keys for word in ("--set", key)))
    with open(mam.folder / "out.csv") as file:
        rows = list(csv.reader(file))
    return printed["results"], np.array([[float(cell or "nan") for cell in row] for row in rows[1:]]), rows[0]


@each_model
def test_listed_samples_are_those_of_an_even_run(mam, model):
    end = ENDS[model]
    results, even, names = totals(mam, model, f"time.end={end}", "time.samples=9")
    same, listed, _ = totals(mam, model, f"time.end={end}", f"time.samples=[{end / 8}, {end / 4}, {end * 7 / 8}]")
    assert same == results
    kept = [name != "write_amplification" for name in names]  # a mean since the sample before
    np.testing.assert_allclose(listed[:, kept], even[[1, 2, 7]][:, kept], rtol=1e-6, atol=1e-9)


@each_model
def test_logarithmic_samples(mam, model):
    end = ENDS[model]
    _, series, _ = totals(mam, model, f"time.end={end}", "time.samples=4", "time.spacing=log",
                          f"time.first={end / 1e3}")
    np.testing.assert_allclose(series[:, 0], end * np.logspace(-3, 0, 4), rtol=1e-14)


@pytest.mark.parametrize("model", ["mcsoc", "ssd", "agents", "redundancy", "power"])
def test_a_simulation_takes_a_list_that_stops_early(mam, model):
    end, simulate = ENDS[model], ("simulate", "--trials", 4)
    results, series, _ = totals(mam, model, f"time.end={end}", f"time.samples=[{end / 4}, {end / 2}]", command=simulate)
    whole, _, _ = totals(mam, model, f"time.end={end}", f"time.samples=[{end / 4}, {end / 2}, {end}]", command=simulate)
    assert list(series[:, 0]) == [end / 4, end / 2] and results == whole


def test_the_last_listed_time_is_the_default_end(mam):
    mam.write("case.cfg", 'model = "agents"; classes = { c = { states = { x = 1 } } }; time = { samples = [1, 250] };')
    assert mam.json("check", "case.cfg")["time"]["end"] == 250


@pytest.mark.parametrize("keys, message", [
    ("samples = [1, 3, 2]", "must rise"), ("samples = [1, 3]; end = 2", "after time.end"),
    ("samples = [0]", "after 0"), ('spacing = "log"; first = 3; end = 2', "needs a later time.end")])
def test_bad_times_are_refused(mam, keys, message):
    mam.write("case.cfg", f'model = "mcsoc"; layout = {{ map = ["PP"] }}; workload = {{ total = 1 }};'
                          f'time = {{ {keys} }};')
    assert message in mam("run", "case.cfg", status=2).stderr
