from functools import partial

import numpy as np
import pytest

import divcli
from benchmarks.maxent.goals import CASES, call, euler, one_run
from benchmarks.maxent.simulators import PRICE
from divcli.engine.multilevel.goals import Goal
from sample_data import gbm
from tests.calibration import calibrate


@pytest.mark.parametrize(
    ("case", "tolerance"), list(zip(CASES, (0.3, 0.025, 0.008, 1.5), strict=True))
)
def test_the_true_error_is_about_the_tolerance(case, tolerance):
    payoff, goal, truth, _ = CASES[case]
    seeds = np.random.default_rng(0).integers(10**6, size=8).tolist()
    errors = [one_run(payoff, Goal.parse(goal), truth, tolerance, seed)[0] for seed in seeds]
    # The root of a χ² with 8 degrees, over 8, is outside these limits once in 2,000 times.
    assert 0.2 < np.sqrt(np.mean(np.square(errors))) / tolerance < 1.9


def test_the_samples_follow_the_root_of_variance_over_cost(tmp_path):
    results = divcli.mlmc(
        simulate=partial(euler, call), goal="mean", tolerance=0.08, samples=tmp_path
    )
    levels = [it.details for it in results.named("correction")]
    ratios = [it["n"] / (it["variance"] / it["cost"]) ** 0.5 for it in levels]
    assert max(ratios) < 2 * min(ratios)
    assert results.get("mean").std_error == results.get("goal_error").estimate <= 0.08


def test_one_folder_serves_every_goal(tmp_path):
    run = partial(divcli.mlmc, simulate=gbm.simulate, samples=tmp_path)
    first = run(tolerance=5e-3).get("density_error").details["n"]
    results = run(goal="exceed:150", tolerance=0.004)
    found = results.get("exceedance", at=150)
    assert found.estimate == pytest.approx(PRICE.sf(150), abs=4 * 0.004)
    assert results.get("goal_error").details["n"] >= first
    assert run(goal="exceed:150", tolerance=0.004) == results


def test_a_rare_failure_is_looked_for(tmp_path):
    def simulate(level, n, rng):
        failed = 1.0 * (rng.random(n) < 2e-4)
        return failed, failed if level else None, 2.0**level

    found = divcli.mlmc(simulate=simulate, goal="mean", tolerance=3e-5, samples=tmp_path).get(
        "mean"
    )
    assert found.estimate == pytest.approx(2e-4, abs=1.2e-4)


@pytest.mark.parametrize("goal", ["median", "quantile", "quantile:1", "exceed:inf", "mean:3"])
def test_an_unknown_goal_is_refused(goal):
    with pytest.raises(divcli.UsageError, match="no goal"):
        Goal.parse(goal)


def test_the_interval_allows_for_a_bias_that_falls_slowly():
    def experiment(rng):
        sizes, rows = [2000, 100, 50], []
        for level, n in enumerate(sizes):
            exact, noise = rng.normal(size=(2, n))
            fine, coarse = (
                exact + (0.2 + 0.3 * noise) / 2 ** (it / 2) for it in (level, level - 1)
            )
            rows.append([np.full(n, level), fine, coarse])
        level, fine, coarse = np.hstack(rows)
        return divcli.mlmc(level=level, fine=fine, coarse=coarse, goal="mean").get("mean")

    assert calibrate(experiment, 0.0, 60).holds()
