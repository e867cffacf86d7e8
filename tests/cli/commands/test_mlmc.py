import shlex
import subprocess
import sys
import time

import numpy as np
import pytest
from pyarrow import parquet

from benchmarks.maxent.simulators import PRICE

# It hangs in its eighth call while the flag file exists, to be killed there.
STALLING = """
import os, time
calls = []
def simulate(level, n, rng):
    calls.append(level)
    if len(calls) == 8 and os.path.exists({flag!r}):
        open({flag!r} + ".reached", "w").close()
        time.sleep(60)
    exact, error = rng.normal(size=n), rng.normal(0, 0.05, n) / 2**level
    return exact + error, exact + 2 * error if level else None, 2**level
"""
PROGRAM = """
import random, sys
level, n, seed = map(int, sys.argv[1:])
random.seed(seed)
for _ in range(n):
    exact, error = random.gauss(5, 1), random.gauss(0, 0.05) / 2**level
    print(exact + error, exact + 2 * error, 2**level, sep=",")
"""


def test_it_reports_each_level_and_a_plan(run, sample_data, tmp_path):
    arguments = "mlmc", sample_data / "gbm_levels.parquet", "--tolerance", 1e-5
    outcome = run(*arguments, "--json")
    table = parquet.read_table(arguments[1])
    steps = np.array(table["fine"], float) - np.array(table["coarse"], float)
    steps = steps[np.array(table["level"]) == 2]
    level = outcome.result("correction", at=2)
    assert level["estimate"] == pytest.approx(steps.mean())
    assert level["details"]["variance"] == pytest.approx(steps.var(ddof=1))
    assert (level["details"]["n"], level["details"]["cost"]) == (2000, 12)
    assert outcome.result("correction", at=0)["details"]["needed"] > 0
    assert not outcome.warnings
    out = run(*arguments, "--plot", tmp_path / "p.svg").out
    assert "to add" in out and max(map(len, out.splitlines())) <= 80
    assert "Variance" in (tmp_path / "p.svg").read_text()


def test_without_costs_it_says_what_it_assumes(run, write):
    x = np.random.default_rng(0).normal(size=300)
    path = write("x.csv", level=[0, 1, 2] * 100, fine=x, coarse=x * 1.01)
    assert "assumed to double" in run("mlmc", path).out


def test_maxent_reads_what_the_driver_stored(run, sample_data, tmp_path):
    simulator, folder = f"{sample_data}/gbm.py:simulate", tmp_path / "run"
    outcome = run(
        "mlmc", "--simulate", simulator, "--tolerance", 3e-3, "--samples", folder, "--json"
    )
    assert outcome.result("density_error")["estimate"] < 3e-3
    median = run("maxent", folder, "--json").result("quantile", at=0.5)
    assert median["estimate"] == pytest.approx(PRICE.median(), abs=3 * median["std_error"])
    again = run("mlmc", folder, "--json").result("density_error")
    assert again["estimate"] == pytest.approx(outcome.result("density_error")["estimate"])


def test_a_program_can_be_the_simulator(run, write, tmp_path):
    command = shlex.join([sys.executable, "-S", str(write("model.py", PROGRAM))])
    options = "--tolerance", 0.1, "--samples", tmp_path / "run", "--jobs", 1, "--json"
    mean = run("mlmc", "--simulate-cmd", command, *options).result("mean")
    assert mean["estimate"] == pytest.approx(5, abs=3 * mean["std_error"])


def test_a_killed_run_resumes_and_reuses_no_stream(run, write, tmp_path, divcli_command):
    flag, folder = write("stall", ""), tmp_path / "run"
    simulator = f"{write('model.py', STALLING.format(flag=str(flag)))}:simulate"
    arguments = ["mlmc", "--simulate", simulator, "--tolerance", "5e-3", "--samples", str(folder)]
    with subprocess.Popen([*divcli_command, *arguments, "--jobs", "1"]) as process:
        try:
            while not (tmp_path / "stall.reached").exists():
                assert process.poll() is None
                time.sleep(0.05)
            second = run(*arguments)
        finally:
            process.kill()
    assert second.code == 1 and "another run" in second.err
    before = {path: path.read_bytes() for path in folder.glob("*.parquet")}
    assert len(before) == 7
    flag.unlink()
    outcome = run(*arguments, "--jobs", 1, "--json")
    assert outcome.result("density_error")["estimate"] < 5e-3
    assert all(path.read_bytes() == content for path, content in before.items())
    values = np.concatenate([parquet.read_table(it)["fine"] for it in folder.glob("*.parquet")])
    counted = sum(it["details"]["n"] for it in outcome.results if it["name"] == "correction")
    assert len(np.unique(values)) == len(values) == counted


def test_samples_of_an_edited_simulator_are_not_passed_off(run, write, tmp_path):
    source = STALLING.format(flag=str(tmp_path / "absent"))
    words = ["--simulate", f"{tmp_path}/model.py:simulate", "--samples", tmp_path / "run"]
    for text, changed in [
        (source, False),
        (source, False),
        (source.replace("n),", "n) + 9,"), True),
    ]:
        write("model.py", text)
        outcome = run("mlmc", *words, "--tolerance", 0.05, "--json")
        assert ("simulator_changed" in outcome.warnings) == changed


@pytest.mark.parametrize(
    "words",
    [
        "",
        "x.csv --simulate m.py:f",
        "x.csv --samples run",
        "--simulate m.py:f --samples run",
        "--simulate m.py:f --samples run --tolerance 0",
        "--simulate m.py:f --samples run --tolerance 0.1 --max-level 0",
        "--simulate m.py:f --samples run --tolerance 0.1 --timeout 5",
        "--simulate m.py:f --samples run --tolerance 0.1 --by site",
    ],
)
def test_options_that_do_not_go_together_are_refused(run, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("mlmc", *words.split()).code == 2
    assert not (tmp_path / "run").exists()


def test_a_goal_is_planned_for_from_a_sample(run, sample_data, tmp_path):
    arguments = "mlmc", sample_data / "gbm_levels.parquet", "--goal", "quantile:0.9", "--tolerance"
    assert "is met" in run(*arguments, 2, "--plot", tmp_path / "p.svg").out
    outcome = run(*arguments, 0.2, "--json")
    assert outcome.result("goal_error")["details"]["further_cost"] > 0
    assert outcome.result("quantile", at=0.9)["estimate"] == pytest.approx(162.0, abs=2)
