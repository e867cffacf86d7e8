"""Life data in the layouts that engineers keep, and each remedy followed to the letter."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import divcli
from divcli.engine.discrimination import discriminate, goodness_of_fit

X = np.round(100 * np.sqrt(-np.log1p(-np.arange(0.5, 30) / 30)), 2)  # a Weibull law's quantiles
ALIVE, AGES = X > 110, np.minimum(X, 110)


@pytest.fixture
def fit(run, monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "life")
    monkeypatch.setattr(discriminate, "REPLICATIONS", 10)
    monkeypatch.setattr(goodness_of_fit, "BATCHES", 1)
    return lambda line: run("discriminate", *line.split(), "--json")


def weibull(done):
    return done.result("kl_excess", of="weibull")["details"]


def advice(done):
    return re.search(r"add (--[^;.]*)", done.err)[1]


def test_one_test_in_three_spellings(fit):
    ignored = fit("status_ignored.csv -c hours")
    assert "unused_column" in ignored.warnings
    assert "unused_column" not in fit("status_ignored.csv -c hours --status none").warnings
    lines = [f"status_ignored.csv -c hours {advice(ignored)}", "status_words.csv --censored state"]
    lines += ["status_words.csv --status state", "status_1_2.csv --status status --failed 2"]
    first, *rest = (weibull(fit(line)) for line in lines)
    assert first["censored"]
    assert all(it == first for it in rest)


def test_an_unknown_status_lists_those_found(fit, write):
    assert "The statuses are '1', '2'" in fit("status_1_2.csv --status status").err
    done = fit(f"{write('x.csv', x=[1, 2, 3], state=['F', 'S', 'Lost'])} --status state")
    assert done.code == 1
    assert "line 4: 'Lost' is not a known status" in done.err
    assert "no row has the status '3'" in fit("status_1_2.csv --status status --failed 3").err


@pytest.mark.parametrize(
    ("line", "kinds"),
    [
        ("nondetect.csv", {"left"}),
        ("plus.csv", {"right"}),
        ("interval.csv --low left --high right", {"left", "right", "interval"}),
    ],
)
def test_limits_and_bounds_are_censoring(fit, line, kinds):
    details = weibull(fit(line))
    assert {kind for kind, count in details["censoring"].items() if count} == kinds
    assert details["p_value"] > 0.05


def test_a_survivor_at_age_zero_says_nothing(fit, write):
    without = write("x.csv", Path("zero_survivor.csv").read_text().replace("\n0,1\n", "\n"))
    first, second = (fit(f"{it} --censored running") for it in ("zero_survivor.csv", without))
    assert first.results == second.results


def test_one_failure_gives_the_total_time_on_test(fit):
    done = fit("one_failure.csv --censored running --family exponential")
    assert done.result("scale")["estimate"] == approx(6840)
    assert "small_sample" in done.warnings


def test_a_few_weak_units(fit):
    line = "weak_few.csv --censored running --quantile 0.1"
    plain = fit(line)
    assert "extrapolation" in {it["code"] for it in plain.result("quantile")["warnings"]}
    assert advice(plain) == "--limited"
    limited = fit(f"{line} --limited")
    assert "poor_fit" not in limited.warnings
    assert limited.result("susceptible", of="weibull")["estimate"] == approx(16 / 416, rel=0.01)


def test_a_threshold(fit):
    assert "extrapolation" in fit("threshold.csv --quantile 0.01").warnings
    ends = fit("threshold.csv --quantile 0.01 --threshold").result("quantile", of="average")["ci"]
    assert ends["low"] < 100.3 < ends["high"]


LAYOUTS = {
    "--status s": {"x": AGES, "s": np.where(ALIVE, "Right-Censored", "FAILED")},
    "--observed s": {"x": AGES, "s": np.where(ALIVE, "F", "T")},
    "--observed s ": {"x": AGES, "s": np.where(ALIVE, "S", "F")},
    "--status s --failed a --failed b": {"x": AGES, "s": np.where(ALIVE, "c", ["a", "B"] * 15)},
    "": {"x": np.where(ALIVE, ["110+", "> 110"] * 15, X.astype(str))},
    "--low a --high b": {"a": AGES, "b": np.where(ALIVE, "", X.astype(str))},
    "--low a --high b --status s": {"a": AGES, "b": AGES, "s": np.where(ALIVE, "Right", "Exact")},
    "--survivors b": {"a": X[~ALIVE], "b": ["110"] * ALIVE.sum() + [""] * (30 - 2 * ALIVE.sum())},
    "--censored s --truncated-below 0": {"x": AGES, "s": ALIVE},
}


@pytest.mark.parametrize("options", LAYOUTS)
def test_every_layout_gives_the_same_fit(fit, write, options):
    done = fit(f"{write('x.csv', **LAYOUTS[options])} {options} --family weibull")
    expected = divcli.discriminate(AGES, censored=ALIVE, family="weibull")[0].details
    assert weibull(done)["log_likelihood"] == approx(expected["log_likelihood"])
    assert not done.warnings & {"unused_column", "missing_values"}


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("a,b,n 0,6,8 6,12,16 12,18,17 18,,41", "--low a --high b"),
        ("a,b,n 5,Failed,8 9,Failed,16 17,Failed,17 18,Censored,41", "--status b"),
        ("a,b,n 5,Failed,8 9,Failed,16 17,Failed,17 18,Censored,41 49,Total,82", "--status b"),
    ],
)
def test_survivors_as_many_as_the_failures_are_no_total(fit, write, rows, options):
    path = write("x.csv", "\n".join([*rows.split(), ""]))
    assert weibull(fit(f"{path} {options} --count n --family weibull"))["n"] == 82


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"Event": np.where(ALIVE, "Suspended", "Failed")}, "--status Event"),
        ({"failed": (~ALIVE).astype(int)}, "--observed failed"),
        ({"entry_age": AGES / 2}, "--truncated-below entry_age"),
        ({"state": ["TX", "NY", "OH", "CA", "WA"] * 6}, None),
        ({"censored": [0] * 30}, None),
    ],
)
def test_a_column_left_unused(fit, write, columns, said):
    done = fit(f"{write('x.csv', x=AGES, **columns)} -c x --family weibull")
    assert f"add {said}" in done.err if said else "unused_column" not in done.warnings


@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        ("1,2 4,3 5,6", "--low a --high b", "line 3: the low bound, 4, is above"),
        ("3,2 4,5 7,6", "--truncated-below b", "line 3: this unit was last seen at 4"),
        ("1,2 4,3 5,6", "--truncated-above b", "line 3: this unit reached 4"),
        ("1,F 2,Interval 3,F", "--status b", "line 3: an interval needs two"),
        ("1,F >2,F 3,F", "--status b", "line 3: the mark on this value contradicts"),
        ("<1,0 <2,0 <1,0", "-c a", "every value lies below its limit"),
        ("1,0 2,0 3,0", "-c a --fix threshold=1", "the threshold can't be 1"),
    ],
)
def test_contradictions_are_located(fit, write, rows, options, said):
    path = write("x.csv", "\n".join(["a,b", *rows.split(), ""]))
    done = fit(f"{path} {options}")
    assert done.code == 1
    assert said in done.err


@pytest.mark.parametrize(
    "options",
    [
        "--failed 2",
        "--status status --censored status",
        "--status status --survivors hours",
        "--fix slope=2",
        "--fix shape=-1",
        "--fix scale=1 --family exponential",
        "--threshold --family normal",
        "--limited --paper",
        "--exceed inf",
    ],
)
def test_wrong_usage(fit, options):
    assert fit(f"status_1_2.csv {options}").code == 2


def test_the_mean_stops_a_strict_script_only_if_nothing_else_was_asked(fit, write):
    line = f"{write('x.csv', x=AGES, s=ALIVE)} --censored s --strict"
    asked = fit(f"{line} --quantile 0.5")
    assert (asked.code, asked.err) == (0, "")
    assert asked.result("mean")["warnings"][0]["code"] == "extrapolation"
    assert fit(line).code == 3
