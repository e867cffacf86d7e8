"""Durations are seconds, however they were saved."""

import json

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from divcli.errors import DataError
from divcli.readers.text import durations

SPELT = {
    "0 days 00:00:01.25": 1.25,
    "2 days": 172_800,
    "-1 days +23:59:58.5": -1.5,
    "1 day, 2:03:04": 93_784,
    "0:03:12": 192,
    "-0:00:30": -30,
    "100:00:00.5": 360_000.5,
    "1-02:03:04": 93_784,
    "P1DT2H3M4.5S": 93_784.5,
    "PT90S": 90,
    "P-1DT23H59M0S": -60,
    "P2D": 172_800,
    "1:02.5": 62.5,
    "1m30s": 90,
    "0m1.500s": 1.5,
    "250 ms": 0.25,
    "1 h 30 min": 5400,
}


@pytest.mark.parametrize("name", ["timedelta.csv", "duration_ns.parquet", "duration_units"])
def test_as_pandas_saves_them(run, inputs, name):
    (result,) = run("inspect", inputs / name, "--json").results
    assert result["estimate"] == pytest.approx(1.1578, abs=5e-5)
    assert result["details"]["layout"]["seconds"] == ["wait"]
    assert "in seconds" in run("inspect", inputs / name).out


def test_a_stopwatch(summary, inputs):
    assert summary(inputs / "hms.csv")[:2] == (6, 348)


@pytest.mark.parametrize(
    ("header", "line"), [("t", "{}"), ("site;t;x", "a;{};1.5"), ("t,site", '"{}",a')]
)
def test_every_spelling(read, header, line):
    text = "\n".join([header, *map(line.format, [*SPELT, "NaT"]), ""])
    np.testing.assert_array_equal(read(text, "t")["t"], [*SPELT.values(), np.nan])
    assert {cell: durations.seconds(cell) for cell in SPELT} == SPELT


@pytest.mark.parametrize(("unit", "ticks"), [("s", 1), ("ms", 10**3), ("us", 10**6), ("ns", 10**9)])
def test_typed_durations(read, tmp_path, unit, ticks):
    values = np.array([2 * ticks, "NaT"], f"m8[{unit}]")
    parquet.write_table(pa.table({"1": values}), tmp_path / "t")
    np.save(tmp_path / "t.npy", values)
    for name in ("t", "t.npy"):
        np.testing.assert_array_equal(read((tmp_path / name).read_bytes())["1"], [2, np.nan])


def test_duckdbs_intervals(summary, inputs):
    """The file holds 1.5 seconds, NULL, and 2 days and 3 minutes."""
    n, mean, _ = summary(inputs / "duckdb_interval.parquet")
    assert (n, mean) == (2, (1.5 + 172_980) / 2)


def test_a_time_of_day_is_not_picked(read):
    assert read("time,x\n09:15:00,1.5\n10:15:00,2.5\n") == {"x": [1.5, 2.5]}
    assert read("run,elapsed\n1,0:15:00\n2,0:16:00\n")["elapsed"] == [900, 960]


def test_settings_and_metres_are_not_picked(read):
    assert read("window,depth,x\n24h,5m,1.5\n48h,7m,2.5\n") == {"x": [1.5, 2.5]}
    with pytest.raises(DataError, match="'5m'"):
        read("depth,x\n5m,1.5\n7m,2.5\n", "depth")


@pytest.mark.parametrize("condition", ["duration>0:05:00", "duration>300"])
def test_where_compares_seconds(summary, inputs, condition):
    assert summary(inputs / "hms.csv", "--where", condition)[:2] == (3, (340 + 723 + 451) / 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t\n3:12\n5:40\n", "hours, minutes and seconds"),
        ("t\n0:03:12\n0:05:40\n17\n", "line 4: '17'"),
        ("t\n12\n17\n0:05:40\n", "line 4: '0:05:40' in the column t is a duration"),
    ],
)
def test_an_unknown_unit_is_never_guessed(read, text, words):
    with pytest.raises(DataError, match=words):
        read(text, "t")


def test_durations_and_plain_numbers_are_not_pooled(run, write, tmp_path):
    write("parts/a.csv", wait=["0:00:01", "0:00:02"])
    write("parts/b.csv", wait=[1000, 2000])
    assert "b.csv: wait holds plain numbers" in run("inspect", tmp_path / "parts").err


@pytest.mark.parametrize("command", ["entropy", "discriminate", "maxent"])
def test_every_command_says_that_they_are_seconds(run, inputs, command):
    path = inputs / "duration_ns.parquet"
    assert "The durations in wait were read as seconds." in run(command, path).out
    assert json.loads(run(command, path, "--json").out)["inputs"][0]["seconds"] == ["wait"]


def test_of_two_sources_the_one_with_durations_is_named(run, write, inputs):
    plain = write("y.csv", wait=np.random.default_rng(0).exponential(1, 40))
    words = " ".join(run("kl-spacing", inputs / "timedelta.csv", plain).out.split())
    assert "timedelta.csv were read as seconds" in words and "y.csv were" not in words


@pytest.mark.parametrize(
    "cells", ["1,500 ms\n2,500 ms", "1,5 kg\n2,5 kg", "2.5 kg\n300 g", "1:00:00 AM\n2:00:00 PM"]
)
def test_a_quantity_is_not_cut_from_its_unit(run, write, cells):
    outcome = run("inspect", write("t.csv", f"t\n{cells}\n"))
    assert (outcome.code, "in one unit" in outcome.err) == (1, "AM" not in cells)
