"""Runs, counts, weights, warm-up and order, from a file to each command's result."""

import math
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from benchmarks.sampling.cases import importance, metropolis, queue, replications

INPUTS = Path(__file__).parent / "inputs"
NORMAL_ENTROPY = math.log(2 * math.pi * math.e) / 2
COMMANDS = {
    "inspect": ["inspect"],
    "entropy": ["entropy"],
    "kl-spacing": ["kl-spacing", "--against", "lognormal(0,0.5)"],
    "maxent": ["maxent"],
    "discriminate": ["discriminate", "--family", "lognormal", "--family", "gamma"],
}
each_command = pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)


def figures(outcome):
    assert outcome.code == 0, outcome.err
    found = [(it["estimate"], it["ci"]["low"], it["ci"]["high"]) for it in outcome.results]
    return np.array(found, float)


def near(result, truth):
    return abs(result["estimate"] - truth) < 4 * result["std_error"]


@pytest.fixture
def study():
    z, labels = replications(np.random.default_rng(1), 20, 2000, share=0.3, phi=0.5)
    return np.exp(z / 2), labels


@each_command
def test_runs_may_stand_anywhere_in_the_file(run, write, study, command):
    x, labels = study
    by_time = np.argsort(np.arange(len(x)) % 100, kind="stable")
    apart = run(*command, write("a.csv", x=x, batch=labels), "-c", "x", "--run", "batch", "--json")
    mixed = run(*command, write("b.csv", x=x[by_time], rep=labels[by_time]), "-c", "x", "--json")
    np.testing.assert_allclose(figures(mixed), figures(apart), rtol=1e-9)
    assert mixed.results[0]["details"]["runs"] == 20


def test_the_mean_over_runs_has_the_error_of_their_means(run, write, study):
    x, labels = study
    (result,) = run("inspect", write("a.csv", x=x, run=labels), "-c", "x", "--json").results
    expected = x.reshape(20, -1).mean(axis=1).std(ddof=1) / math.sqrt(20)
    assert result["std_error"] == pytest.approx(expected, rel=0.1)


def test_each_file_is_a_run(run, write, study, tmp_path):
    x, labels = study
    for label in range(20):
        write(f"night/{label:02}.csv", x=x[labels == label])
    folder = run("entropy", tmp_path / "night", "--run", "file", "--json")
    table = run("entropy", write("a.csv", x=x, seed=labels), "--json")
    np.testing.assert_allclose(figures(folder), figures(table), rtol=1e-9)


def test_two_sources_may_name_their_runs_differently(run, write, study):
    x, labels = study
    sources = write("x.csv", x=x, day=labels), write("y.csv", x=x[::-1], rep=labels // 2)
    details = run("kl-spacing", *sources, "--run", "day", "--json").results[0]["details"]
    assert (details["runs"], details["reference_runs"]) == (20, 10)


@pytest.mark.parametrize("off", [["--run", "none"], ["--independent"]])
def test_a_run_column_can_be_switched_off(run, write, study, off):
    x, labels = study
    outcome = run("entropy", write("a.csv", x=x, run=labels), "-c", "x", *off, "--json")
    assert outcome.results[0]["details"]["runs"] == 1


def test_the_table_says_what_was_assumed(run, write, study):
    x, labels = study
    out = run("entropy", write("a.csv", x=x, run=labels), "--discard", "10%").out
    said = "Assumed: 20 independent runs, each in order of time; 200 rows of warm-up are left out."
    assert said in " ".join(out.split())


def test_a_row_with_no_run_is_no_run_of_its_own(run, write):
    labels = [0] * 20 + ["nan"] + [1] * 19
    path = write("a.csv", a=np.random.default_rng(1).normal(size=40), chain=labels)
    for columns in ([], ["-c", "a"]):
        outcome = run("inspect", path, *columns, "--json")
        details = outcome.result("mean", of="a")["details"]
        assert (details["runs"], details["n"]) == (2, 39)
        assert "missing_values" in outcome.warnings


@each_command
def test_counts_give_the_numbers_of_the_expanded_rows(run, write, command):
    x = np.round(np.random.default_rng(2).lognormal(0, 0.5, 3000), 1)
    values, counts = np.unique(x, return_counts=True)
    table = write("t.csv", x=[*values, 99.0], many=[*counts, 0])
    counted = run(*command, table, "-c", "x", "--count", "many", "--json")
    expanded = run(*command, write("e.csv", x=np.sort(x)), "--json")
    np.testing.assert_allclose(figures(counted), figures(expanded), rtol=1e-6, atol=1e-12)
    assert counted.results[0]["details"]["n"] == 3000


@each_command
def test_a_million_million_observations_take_the_memory_of_their_table(run, write, command):
    from scipy.stats import lognorm

    values = np.arange(1, 1501) / 100
    masses = np.diff(lognorm(0.5).cdf(np.append(0, values + 0.005)))
    counts = np.random.default_rng(3).multinomial(10**12, masses / masses.sum())
    arguments = [*command, write("t.csv", x=values, n=counts), "-c", "x", "--count", "n", "--json"]
    run(*arguments)  # so that no import is counted
    tracemalloc.start()
    outcome = run(*arguments)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2e8
    assert outcome.results[0]["details"]["n"] == 10**12
    name, truth = {
        "inspect": ("mean", math.exp(1 / 8)),
        "maxent": ("mean", math.exp(1 / 8)),
        "entropy": ("entropy", NORMAL_ENTROPY + math.log(0.5)),
        "kl-spacing": ("kl", 0),
        "discriminate": ("sigma", 0.5),
    }[command[0]]
    assert outcome.result(name)["estimate"] == pytest.approx(truth, abs=1e-4)


@each_command
def test_the_scale_of_weights_means_nothing(run, write, command):
    z, logs = importance(np.random.default_rng(4), 1000, 0.5, 1.5)
    path = write("w.csv", x=np.exp(z / 2), a=1e200 * np.exp(logs), b=logs - 5000)
    plain = run(*command, path, "-c", "x", "--weight", "a", "--json")
    logged = run(*command, path, "-c", "x", "--log-weight", "b", "--json")
    np.testing.assert_allclose(figures(plain), figures(logged), rtol=1e-5, atol=1e-9)


@each_command
@pytest.mark.parametrize("mean", [4, 8])
def test_weights_that_a_few_rows_carry_warn(run, write, command, mean):
    z, logs = importance(np.random.default_rng(5), 2000, mean, 1)
    path = write("w.csv", x=np.exp(z / 2), lw=logs)
    assert "heavy_tails" in run(*command, path, "-c", "x", "--log-weight", "lw", "--json").warnings


@pytest.mark.parametrize(
    ("option", "cell", "words"),
    [
        ("--count", -1, "line 4: -1 is not a count"),
        ("--count", "inf", "line 4: inf is not a count"),
        ("--count", 1.5, "give it as --weight"),
        ("--weight", -1, "line 4: -1 is not a weight"),
        ("--weight", "inf", "line 4: inf is not a weight"),
        ("--log-weight", "inf", "line 4: inf is not the logarithm"),
    ],
)
@each_command
def test_impossible_counts_and_weights(run, write, command, option, cell, words):
    path = write("t.csv", x=range(1, 9), m=[3, 4, cell, 5, 1, 2, 7, 2])
    outcome = run(*command, path, "-c", "x", option, "m")
    assert outcome.code == 1
    assert words in outcome.err


@pytest.mark.parametrize(
    ("option", "cell"), [("--count", 0), ("--weight", 0), ("--log-weight", "-inf")]
)
def test_rows_that_all_have_no_weight(run, write, option, cell):
    outcome = run("entropy", write("t.csv", x=range(9), m=[cell] * 9), "-c", "x", option, "m")
    assert outcome.code == 1
    assert "is 0." in outcome.err


def test_a_column_of_weights_is_pointed_out_but_a_body_weight_is_not(run, write):
    rng = np.random.default_rng(6)
    z, logs = importance(rng, 200, 0, 2)
    draws = write("d.csv", x=z, weight=np.exp(logs))
    people = write("p.csv", height=170 + 4 * z, weight=rng.normal(70, 10, 200))
    assert "unused_column" in run("entropy", draws, "-c", "x", "--json").warnings
    assert not run("entropy", draws, "-c", "x", "--weight", "none", "--json").warnings
    assert not run("entropy", people, "-c", "height", "--json").warnings


def test_a_queue_that_starts_full(run, write):
    path = write("q.csv", time=queue(np.random.default_rng(7), 20_000, 0.8, first=300))
    assert run("inspect", path, "--json").warnings == {"trend"}
    (result,) = run("inspect", path, "--discard", "auto", "--json").results
    assert near(result, 5) and result["std_error"] < 0.7 and not result["warnings"]
    assert 1000 < result["details"]["discarded"] < 8000


def test_a_metropolis_chain_has_its_law(run, write):
    path = write("c.csv", x=metropolis(np.random.default_rng(8), 20_000, 0.24))
    assert near(run("entropy", path, "--json").results[0], NORMAL_ENTROPY)
    assert run("kl-spacing", path, "--against", "normal(0,1)", "--fail-above", 0.02).code == 0


def test_a_life_table_with_counts(run):
    arguments = ["discriminate", INPUTS / "counts.csv", "-c", "hours", "--censored", "running"]
    assert "unused_column" in run(*arguments, "--json").warnings
    counted = run(*arguments, "--count", "count", "--quantile", 0.01, "--json")
    assert counted.result("quantile", of="weibull")["estimate"] == pytest.approx(434, abs=0.5)


@pytest.mark.parametrize("name", ["sorted_one_swap", "sorted_in_batches"])
def test_nearly_sorted_rows_are_not_autocorrelated(run, name):
    found, expected = (
        figures(run("discriminate", INPUTS / f"{it}.csv", "-c", "hours", "--json"))
        for it in (name, "sorted")
    )
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_rows_grouped_by_a_class_are_not_autocorrelated(run):
    arguments = ["discriminate", INPUTS / "two_groups.csv", "-c", "conc", "--json"]
    np.testing.assert_allclose(figures(run(*arguments)), figures(run(*arguments, "--independent")))


def test_a_trend_is_named(run):
    assert "trend" in run("discriminate", INPUTS / "trend.csv", "-c", "peak", "--json").warnings


def test_a_chain_with_multiplicities(run, write):
    chain = INPUTS / "weighted_chain.txt"
    (mean,) = run("inspect", chain, "-c", "x", "--json").results
    assert mean["estimate"] == pytest.approx(1.007, abs=5e-4)
    density = write("f.py", "def f(x):\n    return -x[:, 0]\n")
    options = ["--density", f"{density}:f", "--bounds", "x=0:inf", "--json"]
    assert near(run("warp-u", chain, "-c", "x", *options).result("log_constant"), 0)
