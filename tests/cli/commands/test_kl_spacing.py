import numpy as np
import pytest

import divcli
from divcli.engine.result import Results
from divcli.engine.settings import Settings
from divcli.engine.spacing import kl_between
from divcli.report.blocks import Chart
from divcli.report.tables.kl_spacing import layout


@pytest.fixture
def normals():
    return np.random.default_rng(0).normal(size=(4, 600))


@pytest.fixture
def files(write, normals):
    """Column a has the same law in both files, and b is shifted by 1."""
    site = ["north", "south"] * 300
    x = write("x.csv", site=site, a=normals[0], b=normals[1])
    return x, write("y.csv", b=normals[2] + 1, a=normals[3], site=site)


def test_gives_the_same_numbers_as_the_function(run, files, normals):
    found = run("kl-spacing", *files, "-c", "b", "--json").result("kl", of="b")
    expected = divcli.kl_spacing(normals[1], normals[2] + 1)
    assert (found["estimate"], found["ci"]["low"]) == (expected.estimate, expected.ci.low)
    assert found["ci"]["low"] < 0.5 < found["ci"]["high"]
    assert {"n", "effective_n", "window", "tied_share", "regions"} <= found["details"].keys()


def test_columns_pair_by_name_and_fail_above_names_those_that_drifted(run, files):
    outcome = run("kl-spacing", *files, "--all-columns", "--fail-above", 0, "--json")
    assert [(it["of"], it["ci"]["low"] > 0) for it in outcome.results] == [
        ("a", False),
        ("b", True),
    ]
    assert (outcome.code, "above 0 for b." in outcome.err) == (3, True)
    assert run("kl-spacing", *files, "-c", "a", "--fail-above", 0).code == 0
    assert run("kl-spacing", *files, "-c", "b", "--fail-above", 0.5).code == 0


def test_reference_column_in_either_file(run, files):
    other = run("kl-spacing", *files, "-c", "a", "--reference-column", "b", "--json").results[0]
    same = run("kl-spacing", files[1], "--reference-column", "b", "--json").results[0]
    for found in (other, same):
        assert (found["of"], found["details"]["reference_column"]) == ("a", "b")
        assert found["ci"]["low"] < 0.5 < found["ci"]["high"]


def test_a_lone_column_serves_whatever_its_name_and_every_group(run, files, write, normals):
    model = write("model.csv", simulated=normals[3])
    outcome = run("kl-spacing", files[0], model, "-c", "a", "--by", "site", "--json")
    assert [it["group"] for it in outcome.results] == [{"site": "north"}, {"site": "south"}]
    alone = divcli.kl_spacing(normals[0][1::2], normals[3])
    assert outcome.results[1]["ci"]["high"] == alone.ci.high


def test_the_same_file_twice_is_zero(run, sample_data):
    path = sample_data / "queue_real.csv"
    found = run("kl-spacing", path, path, "--json").results[0]
    assert (found["estimate"], found["ci"]["low"], found["warnings"]) == (0, 0, [])


def test_an_infinite_divergence_is_null_and_passes_any_limit(run, files):
    outcome = run(
        "kl-spacing", files[0], "-c", "a", "--against", "gamma(2,1)", "--json", "--fail-above", 9
    )
    assert (outcome.code, outcome.results[0]["estimate"], outcome.warnings) == (
        3,
        None,
        {"infinite"},
    )


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("X -c a", 2, "nothing to compare"),
        ("X Y -c a --against normal(0,1)", 2, "contradicts a sample Y"),
        ("X -c a --against normol(0,1)", 2, "Did you mean normal"),
        ("X Y -c a --fail-above -1", 2, "Give 0 or more"),
        ("X Y -c a --window 0", 2, "Give 1 or more"),
        ("X Y -c a --support 2 1", 2, "not a range"),
        ("X Y -c a --reference-column a,b", 2, "one for each -c"),
        ("X Y -c a --window 400", 1, "at most 150"),
        ("X SHORT -c a", 1, "short.csv: too few rows"),
        ("X OTHER -c a", 1, "other.csv: there is no column 'a'"),
        ("X BAD -c a", 1, "bad.csv, line 4: inf is not a finite number"),
    ],
)
def test_mistakes_get_one_clear_message(run, files, write, arguments, code, message):
    paths = dict(zip("XY", files, strict=True))
    paths["OTHER"] = write("other.csv", c=range(9), d=range(9))
    paths["SHORT"] = write("short.csv", a=[1, 2])
    paths["BAD"] = write("bad.csv", a=[1, 2, "inf", 4, 5, 6])
    outcome = run("kl-spacing", *(paths.get(word, word) for word in arguments.split()))
    assert (outcome.code, outcome.out) == (code, "")
    assert message in outcome.err


def test_the_table_tells_the_story_in_80_columns(run, sample_data, files):
    real, good, bad = (sample_data / f"queue_{name}.csv" for name in ("real", "good", "bad"))
    tables = [run("kl-spacing", real, other).out for other in (good, bad)]
    tables.append(run("kl-spacing", *files, "--all-columns", "--by", "site").out)
    assert "may be equal" in tables[0]
    assert "too much" in tables[1]
    assert "differ in 2 of 4" in tables[2]
    assert max(len(line) for table in tables for line in table.splitlines()) <= 80


def test_the_chart_shows_y_to_the_right_of_x(normals):
    result = kl_between(normals[0], normals[1] + 2, Settings(curves=True))
    (chart,) = (block for block in layout(Results([result])) if isinstance(block, Chart))
    points = np.linspace(chart.low, chart.high, len(chart.curves["X"]))
    means = [np.average(points, weights=curve) for curve in chart.curves.values()]
    assert means == pytest.approx([0, 2], abs=0.2)


@pytest.mark.parametrize("reference", [(), ("--against", "exponential(1)")])
def test_plot(run, files, tmp_path, reference):
    path = tmp_path / "plot.svg"
    run("kl-spacing", files[0], *(reference or files[1:]), "--all-columns", "--plot", path)
    assert "Y has too much" in path.read_text()
