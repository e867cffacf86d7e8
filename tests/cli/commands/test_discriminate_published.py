"""Published life data, read as they stand, against R's fits."""

import csv

import numpy as np
import pytest
from pytest import approx

from divcli.engine.discrimination import discriminate

BOUNDS, TABLE = "--low left --high right", "--status event --count count"
LAYOUTS = {
    **dict.fromkeys(["salinity", "smokedfish", "fluazinam"], BOUNDS),
    "fremale": "-c AgeOut --observed Death --truncated-below AgeIn",
    "lung": "-c time --status status --failed 2",
    **dict.fromkeys(
        ["bearingcage", "fan", "lfp1370", "at7987", "locomotivecontrol", "rocketmotor"], TABLE
    ),
    "shockabsorber": "--status event",
    "deviceg": "--status mode --failed Wearout --failed Surge",
    **dict.fromkeys(["heatexchanger", "berkson200", "v7tube"], f"--low lower --high upper {TABLE}"),
    "atrazinejune": "--status event",
    "alloyc": "--low ksil --high ksiu --count count",
    "lfptrun100": "--count count --truncated-above truntime",
    "rel_electronics": "--status category --count quantity",
    "rel_automotive": "--survivors right_censored",
    "bofors_steel": "--count n",
    **dict.fromkeys(["turbine", "cracks"], "--low low --high high --count count"),
}


@pytest.fixture
def folder(shared, monkeypatch):
    monkeypatch.setattr(discriminate, "REPLICATIONS", 10)
    return shared / "data" / "life_as_published"


def reshaped(path, write):
    columns = np.loadtxt(path, delimiter=",", skiprows=1).T
    if path.stem == "turbine":
        hours, inspected, failed = columns
        none = [""] * len(hours)
        low, high, count = [*none, *hours], [*hours, *none], [*failed, *inspected - failed]
    else:
        days, failed = columns
        low, high, count = [0, *days], [*days, ""], [*failed, 167 - failed.sum()]
    return write("reshaped.csv", low=low, high=high, count=count)


@pytest.mark.parametrize("name", LAYOUTS)
def test_log_likelihoods_match(run, write, folder, name):
    path = folder / f"{name}.csv"
    path = reshaped(path, write) if name in ("turbine", "cracks") else path
    done = run("discriminate", path, *LAYOUTS[name].split(), "--json")
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    expected = [row for row in rows if row["file"] == f"{name}.csv"]
    assert len(expected) == 3
    for row in expected:
        details = done.result("kl_excess", of=row["family"])["details"]
        assert details["log_likelihood"] == approx(float(row["log_likelihood"]), abs=1e-5)
        assert details["n"] == int(row["units"])
    assert not done.warnings & {"unused_column", "missing_values", "not_converged"}


def test_a_limited_population_is_meeker_and_escobars(run, folder):
    words = ["discriminate", folder / "lfp1370.csv", *TABLE.split(), "--quantile", 0.1, "--json"]
    plain = run(*words)
    assert plain.warnings >= {"extrapolation", "poor_fit"}
    assert "add --limited" in plain.err
    limited = run(*words, "--limited")
    assert limited.result("susceptible", of="weibull")["estimate"] == approx(0.00674, abs=1e-5)
    assert limited.result("quantile", of="average")["estimate"] is None


def test_the_flood_of_a_century_is_evds(run, folder):
    done = run("discriminate", folder / "sask.csv", "--family", "gev", "--quantile", 0.99, "--json")
    assert done.result("quantile", of="gev")["estimate"] == approx(244, abs=1)
