import numpy as np
import pytest

RNG = np.random.default_rng(5)
VALUES = RNG.normal(size=900).round(2)
SITES = ["10", "9", "2"] * 300


def test_a_group_gives_what_its_rows_give_alone(run, write):
    path = write("x.csv", site=SITES, x=VALUES)
    grouped = run("entropy", path, "--by", "site", "--json").results
    assert [it["group"] for it in grouped] == [{"site": "2"}, {"site": "9"}, {"site": "10"}]
    (alone,) = run("entropy", path, "-c", "x", "--where", "site=9", "--json").results
    assert {**grouped[1], "group": None} == alone


def test_sources_are_paired_by_value_and_one_without_the_column_serves_all(run, write):
    x = write("x.csv", site=SITES, x=VALUES)
    y = write("y.csv", site=[f"{site}.0" for site in reversed(SITES)], x=VALUES[::-1])
    paired = run("kl-spacing", x, y, "--by", "site", "--json").results
    assert [it["estimate"] for it in paired] == pytest.approx([0, 0, 0], abs=0.03)
    served = run(
        "kl-spacing", x, write("all.csv", x=VALUES + 0.5), "--by", "site", "--json"
    ).results
    assert [it["estimate"] for it in served] == pytest.approx([0.125] * 3, abs=0.1)


def test_a_failed_group_leaves_the_others(run, write):
    path = write("x.csv", site=[*SITES, "lonely", ""], x=[*VALUES, 1, 1])
    outcome = run("entropy", path, "--by", "site", "--json")
    assert outcome.code == 1
    assert [it["estimate"] is None for it in outcome.results] == [False, False, False, True]
    assert outcome.warnings >= {"group_failed", "missing_values"}
    assert "error: site = lonely: " in outcome.err
    assert "No result for site = lonely" in run("entropy", path, "--by", "site").out


def test_gaps_in_one_column_cost_no_rows_of_another(run, write):
    path = write("x.csv", a=VALUES, b=["NA", *VALUES[1:]])
    a, b = run("entropy", path, "--all-columns", "--json").results
    assert (a["details"]["n"], a["warnings"], b["details"]["n"]) == (900, [], 899)
