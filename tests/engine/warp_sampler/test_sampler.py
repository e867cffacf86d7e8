import numpy as np
import pytest
from scipy import stats

from benchmarks.bridge import poor_draws, sampler
from benchmarks.bridge.targets import Funnel, three_modes
from divcli import warp_sample
from tests.calibration import FALSE_ALARM, calibrate, near


def test_the_weights_are_righted_far_more_cheaply_than_by_a_random_walk():
    target, rng = sampler.separate_modes(5), np.random.default_rng(0)
    found, cost = sampler.warp_runs(target, 3, rng)
    assert found == pytest.approx(np.tile(sampler.WEIGHTS, (3, 1)), abs=0.03)
    walk = sampler.walk_runs(target, 8, cost, 10, rng)
    assert sampler.effective_size(found) > 100 * sampler.effective_size(walk)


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
    assert stats.kstest(made.draws[::10, 0], stats.gamma(3).cdf).pvalue > FALSE_ALARM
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


def test_it_learns_the_copies_of_a_mode():
    chains, density, _ = poor_draws.one_order(800, np.random.default_rng(0))
    made = warp_sample(np.vstack(chains), density=density, draws=1200)
    _, counts = np.unique(np.argsort(made.draws, axis=1), axis=0, return_counts=True)
    assert counts == pytest.approx([200] * 6, abs=65)
    assert all(near(mean, poor_draws.MEANS.mean()) for mean in made.results)


def test_it_learns_a_funnels_neck():
    pilot = Funnel(4).draw(900, np.random.default_rng(0))
    made = warp_sample(pilot[pilot[:, 0] > -2], density=Funnel(4), draws=2000, components=6)
    assert made.results[0].details["refits"]
    assert np.mean(made.draws[:, 0] < -3) == pytest.approx(stats.norm.cdf(-1), abs=0.06)


def test_it_outgrows_a_variational_pilot():
    (pilot,), density, _ = poor_draws.mean_field(500, np.random.default_rng(0))
    made = warp_sample(pilot, density=density, draws=4000)
    assert made.draws.std(axis=0) == pytest.approx([1] * 3, abs=0.12)
    assert made.results[0].details["effective_n"] > 300
