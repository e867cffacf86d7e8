import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from benchmarks.maxent.simulators import draw_levels
from divcli import maxent
from divcli.readers import source
from sample_data import gbm

VALUES = np.random.default_rng(0).gamma(3, size=400)
LEVELS = draw_levels(gbm.simulate, [300, 100, 50], np.random.default_rng(0))


def estimates(outcome):
    return [result["estimate"] for result in outcome.results]


def level_files(write, names):
    """The lowest level has one column, under any name."""
    rows = [
        {key: LEVELS[key][LEVELS["level"] == it] for key in ("fine", "coarse")} for it in range(3)
    ]
    rows[0] = {"price": rows[0]["fine"]}
    return [write(name, **columns) for name, columns in zip(names, rows, strict=True)]


def test_it_gives_what_is_asked_as_the_api_does(run, write):
    asked = ["--quantile", 0.9, "--exceed", 5, "--at", 2, "--grid", 3, "--json"]
    outcome = run("maxent", write("x.csv", wait=VALUES), *asked)
    expected = maxent(VALUES, quantile=0.9, exceed=5, at=2, grid=3)
    assert estimates(outcome) == pytest.approx([result.estimate for result in expected])
    assert [it["name"] for it in outcome.results] == (
        ["entropy", "mean", "sd"] + ["quantile"] * 6 + ["exceedance"] + ["density"] * 4
    )
    entropy = outcome.result("entropy", of="wait")
    assert {"moments", "support", "transform", "coefficients"} <= set(entropy["details"])


def test_the_table_says_what_was_allowed_for(run, write):
    waits = np.where(VALUES < 2, 0, np.random.default_rng(1).exponential(size=400)).round(1)
    out = run("maxent", write("x.csv", wait=waits), "--exceed", 1).out
    assert "chance of exactly 0" in out and "chance above 1" in out and "rounded to 0.1" in out
    assert max(map(len, out.splitlines())) <= 80


def test_each_column_and_group_is_drawn(run, write, tmp_path):
    path = write("x.csv", a=VALUES, b=-VALUES, site=["north", "south"] * 200)
    outcome = run("maxent", path, "--all-columns", "--by", "site", "--plot", tmp_path / "p.svg")
    assert outcome.out.count("Distribution of") == 4
    assert (tmp_path / "p.svg").read_text().count("Maximum-entropy density") == 4


def test_levels_are_read_from_a_table_or_from_files(run, write):
    expected = estimates(run("maxent", write("all.csv", **LEVELS), "--json"))
    renamed = write("named.csv", l=LEVELS["level"], p=LEVELS["fine"], q=LEVELS["coarse"])
    for arguments in (
        [renamed, "--level", "l", "--fine", "p", "--coarse", "q"],
        level_files(write, ["a.csv", "b.csv", "c.csv"]),
        level_files(write, ["level0.csv", "level1.csv", "level2.csv"])[::-1],
    ):
        assert estimates(run("maxent", *arguments, "--json")) == pytest.approx(expected)


@pytest.mark.parametrize("command", ["maxent", "mlmc"])
def test_a_level_that_is_missing_or_has_one_row_is_named(run, write, command):
    table = write("all.csv", **LEVELS)
    for arguments, message in (
        ([table, "--where", "level!=1"], "level 1 is missing"),
        ([table, "--where", "level>0"], "level 0 is missing"),
        ([write("cut.csv", **{k: v[:401] for k, v in LEVELS.items()})], "level 2 has one row"),
        (level_files(write, ["level0.csv", "level1.csv", "level3.csv"]), "level 2 is missing"),
    ):
        outcome = run(command, *arguments)
        assert outcome.code == 1 and message in outcome.err


def test_a_bad_row_is_placed_in_its_own_file(run, write):
    files = level_files(write, ["a.csv", "b.csv", "c.csv"])
    write("c.csv", "fine,coarse\n1,2\n3,\n")
    assert "c.csv, line 3" in run("maxent", *files).err


def test_moments_are_read_from_a_file(run, write):
    options = ["--support", -1, 1, "--basis", "power"]
    good = run("maxent", "--from-moments", write("m.csv", order=[1, 2], value=[0, 1 / 3]), *options)
    assert "0.693147" in good.out
    bad = run("maxent", "--from-moments", write("m.csv", order=[1, 2], value=[0.5, 0.1]), *options)
    assert bad.code == 1 and "no density" in bad.err


@pytest.mark.parametrize(
    ("values", "options", "code", "message"),
    [
        ([1, 2, 3], [], 1, "too few rows"),
        ([5] * 20, [], 1, "constant"),
        ([*range(20), "inf"], [], 1, "line 22"),
        (range(-5, 20), ["--transform", "log"], 1, "log transform"),
        (range(20), ["--support", 0, 10], 1, "outside the support"),
        (range(20), ["--support", 1, 0], 2, "not a range"),
        (range(20), ["--moments", 201], 2, "1 to 200"),
        (range(20), ["--quantile", 99], 2, "0.99"),
        (range(20), ["--grid", 1e9], 2, "limits"),
        (range(20), ["--basis", "power"], 2, "--from-moments"),
        (range(20), ["--paper", "--transform", "asinh"], 2, "no transform"),
    ],
)
def test_bad_input_is_refused(run, write, values, options, code, message):
    outcome = run("maxent", write("x.csv", x=list(values)), *options)
    assert outcome.code == code and message in outcome.err


def test_memory_does_not_grow_with_a_parquet_file(run, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "LARGE_ROWS", 0)
    peaks = []
    for n in (600_000, 3_000_000):
        parquet.write_table(
            pa.table({"x": np.random.default_rng(0).normal(size=n)}), tmp_path / "x"
        )
        tracemalloc.start()
        outcome = run("maxent", tmp_path / "x", "--moments", 2, "--json")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert outcome.result("entropy")["details"]["n"] == n
    assert peaks[1] - peaks[0] < 2_400_000, "that is a byte for each further row"
