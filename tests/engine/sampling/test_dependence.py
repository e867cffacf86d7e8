"""Intervals under runs and weights. benchmarks/sampling has the whole grid, with every command."""

from functools import partial

import numpy as np
import pytest

from benchmarks.sampling.coverage import in_runs, weighted
from benchmarks.sampling.targets import COMMANDS, TRUTHS
from divcli.engine.sampling.dependence import Dependence
from tests.calibration import calibrate

DESIGNS = {
    "runs": partial(in_runs, runs=20, share=0.3, phi=0.0, equal=False),
    "weights": lambda rng: weighted(rng, 1, 1.5),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_the_interval_of_a_mean_holds(design):
    calibrate(lambda rng: COMMANDS["inspect"](DESIGNS[design](rng), None)["mean"], 0, 200).check()


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("command", ["kl-spacing", "entropy", "maxent", "discriminate"])
def test_other_intervals_hold_and_seldom_warn(command, design):
    """Few replications suffice: with runs or weights ignored, under half of these would cover."""
    rng, draw = np.random.default_rng(0), DESIGNS[design]
    found = [COMMANDS[command](draw(rng), draw(rng)) for _ in range(12)]
    results = [pair for each in found for pair in each.items()]
    assert np.mean([TRUTHS[name] in result.ci for name, result in results]) >= 2 / 3
    assert np.mean([bool(result.warnings) for _, result in results]) <= 1 / 4


def test_runs_that_are_alike_cost_little():
    rng, alike = np.random.default_rng(1), Dependence(np.full(20, 100))
    effects = [alike.design_effect(rng.normal(size=2000)) for _ in range(200)]
    assert np.mean([it.value**0.5 * it.reach(1.96) / 1.96 for it in effects]) < 1.15


def test_the_design_effect_of_equal_runs_is_that_of_kish():
    rng, runs, length, share = np.random.default_rng(2), 4000, 20, 0.3
    levels = np.repeat(rng.normal(0, share**0.5, runs), length)
    series = levels + rng.normal(0, (1 - share) ** 0.5, runs * length)
    effect = Dependence(np.full(runs, length), values=series).design_effect(series)
    assert effect.value == pytest.approx(1 + (length - 1) * share, rel=4 * (2 / runs) ** 0.5)


def test_a_few_runs_that_differ_warn():
    rows = in_runs(np.random.default_rng(3), runs=5, share=0.3, phi=0.0, equal=True)
    assert [it.code for it in COMMANDS["inspect"](rows, None)["mean"].warnings] == ["small_sample"]
