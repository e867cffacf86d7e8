import numpy as np
import pytest
from scipy import stats

from benchmarks.bridge import sampler
from benchmarks.bridge.targets import three_modes
from divcli import warp_sample
from tests.calibration import calibrate


def test_the_weights_are_righted_far_more_cheaply_than_by_a_random_walk():
    target, rng = sampler.separate_modes(2), np.random.default_rng(0)
    found, cost = sampler.warp_runs(target, 3, rng)
    assert found == pytest.approx(np.tile(sampler.WEIGHTS, (3, 1)), abs=0.03)
    walk = sampler.walk_runs(target, 8, cost, 10, rng)
    assert sampler.effective_size(found) > 10 * sampler.effective_size(walk)


def test_a_poor_pilot_still_gives_the_right_law():
    """Too narrow, off centre and of the wrong shape, with components that overlap."""
    pilot = np.random.default_rng(0).normal(2, 0.4, 200)
    made = warp_sample(
        pilot,
        density=lambda x: 2 * np.log(x) - x,
        bounds={0: (0, np.inf)},
        draws=24_000,
        chains=16,
        components=3,
    )
    assert stats.kstest(made.draws[::30, 0], stats.gamma(3).cdf).pvalue > 0.01
    assert 3 in made.results.get("mean").ci


def test_the_means_interval_holds():
    target = three_modes()

    def experiment(rng):
        options = {"draws": 400, "chains": 16, "components": 3, "seed": int(rng.integers(2**31))}
        return warp_sample(target.draw(90, rng), density=target, **options).results[0]

    calibrate(experiment, target.weights @ target.centres[:, 0], 50).check()


def test_move_30_alone_reaches_few_points_and_says_so():
    target = sampler.separate_modes(2)
    pilot = target.draw(300, np.random.default_rng(0))
    made = warp_sample(pilot, density=target, draws=1000, chains=1, paper=True)
    assert len(np.unique(made.draws.round(6), axis=0)) < 100
    assert "small_sample" in {warning.code for warning in made.results[0].warnings}
