from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import gammaln, softmax

from benchmarks.bridge import chains, mismatch, warps
from benchmarks.bridge.replication import replicate
from benchmarks.bridge.targets import Funnel, correlated_normal, four_modes, skew_t, three_modes
from divcli import bridge, warp_u
from divcli.errors import DataError
from tests.calibration import calibrate

NORMAL = correlated_normal(2)


def codes(result):
    return {warning.code for warning in result.warnings}


def holds(result, truth=0.0):
    return abs(result.estimate - truth) < 3.5 * result.std_error and not result.warnings


def test_warp_u_intervals_hold():
    calibration = warps.measure(warp_u, 100, n=240)
    calibration.check()
    assert calibration.warned <= 0.03


def test_intervals_hold_when_the_fit_is_nearly_perfect():
    """Here two swapped halves would correlate, and cover too little."""
    replicate(
        lambda rng, seed: bridge(NORMAL.draw(300, rng), density=NORMAL, warp=2, seed=seed), 250
    ).check()


def test_intervals_hold_on_a_metropolis_chain():
    runs = iter(chains.tuned_metropolis(NORMAL, 100, 1500, np.random.default_rng(0)))
    calibration = replicate(lambda _, seed: bridge(next(runs), density=NORMAL, seed=seed), 100)
    calibration.check()
    assert calibration.warned <= 0.04


def test_comparisons_intervals_hold():
    shifts = np.array([0.0, -1.0, 0.5])
    densities = [lambda x, shift=shift: NORMAL(x) + shift for shift in shifts]

    def experiment(rng):
        draws, seed = [NORMAL.draw(120, rng) for _ in shifts], int(rng.integers(2**31))
        three = bridge(*draws, density=densities, warp=2, seed=seed, independent=True)
        two = warp_u(
            *draws[:2],
            density=densities[:2],
            components=1,
            covariance="full",
            direct=True,
            seed=seed,
        )
        return {"probability": three.get("probability"), "direct": two.get("log_ratio")}

    truth = {"probability": softmax(shifts)[0], "direct": 1.0}
    for calibration in calibrate(experiment, truth, 60).values():
        calibration.check()


def test_each_warp_improves_on_the_last_as_in_section_3_4():
    target = three_modes()
    draws = target.draw(3000, np.random.default_rng(0))
    results = [estimate(draws, density=target)[0] for estimate in warps.WARPS.values()]
    assert all(map(holds, results))
    zero, one, two, three, mixture, u, _, _, u_three = (it.std_error for it in results)
    assert zero > one > two > three > u > u_three
    assert mixture > u


@pytest.mark.parametrize(
    ("target", "n", "error"), [(skew_t(), 2500, 0.015), (Funnel(), 2000, 0.02)]
)
def test_hard_targets(target, n, error):
    (result,) = warp_u(target.draw(n, np.random.default_rng(1)), density=target)
    assert holds(result)
    assert result.std_error < error


def test_the_papers_settings():
    target = four_modes()
    (result,) = warp_u(target.draw(1200, np.random.default_rng(0)), density=target, paper=True)
    assert holds(result)
    shape = [result.details[key] for key in ("components", "covariance", "tails")]
    assert shape == [12, "diagonal", "normal"]


@pytest.mark.parametrize("estimator", ["u", "u+1", "u+3", "mixture"])
def test_every_evaluation_is_counted_and_batches_are_bounded(estimator):
    target, sizes = three_modes(), []

    def density(draws):
        sizes.append(len(draws))
        return target(draws)

    draws = target.draw(1500, np.random.default_rng(0))
    (result,) = warp_u(draws, density=density, estimator=estimator, components=3, tails="normal")
    assert sum(sizes) == pytest.approx(result.details["evaluations"], rel=0.002)
    assert max(sizes) <= 2000


@pytest.mark.parametrize("estimate", [bridge, warp_u])
def test_units_and_constants_change_nothing_else(estimate):
    draws, units = NORMAL.draw(600, np.random.default_rng(0)), np.array([1e-8, 1e7])
    (plain,) = estimate(draws, density=NORMAL)
    (moved,) = estimate(draws * units, density=lambda x: NORMAL(x / units) + 1e6)
    assert moved.estimate - 1e6 - np.log(units.prod()) == pytest.approx(plain.estimate, abs=1e-7)
    assert moved.std_error == pytest.approx(plain.std_error, rel=1e-5)


def test_a_dirichlet_beside_a_bounded_column():
    rng, alpha = np.random.default_rng(0), np.array([0.7, 3, 5, 2])
    draws = np.column_stack([rng.dirichlet(alpha, 1500), 2 - rng.gamma(3, size=1500)])

    def density(x):
        return np.log(x[:, :4]) @ (alpha - 1) + 2 * np.log(2 - x[:, 4]) + x[:, 4] - 2

    (result,) = warp_u(draws, density=density, simplex=[range(4)], bounds={4: (-np.inf, 2)})
    assert holds(result, gammaln(alpha).sum() - gammaln(alpha.sum()) + np.log(2))


@pytest.mark.parametrize(
    "fault",
    [
        mismatch.tempered(correlated_normal(4)),
        mismatch.swapped(four_modes()),
        mismatch.without_jacobian(25),
    ],
)
def test_a_wrong_density_is_caught(fault):
    assert mismatch.caught(*fault, replications=3) == 1


def test_walkers_that_take_turns_are_told_apart():
    noise = np.random.default_rng(0).standard_normal((12, 700, 2))
    walkers = lfilter([0.6], [1, -0.8], noise, axis=1)[:, 100:]
    estimate = partial(bridge, density=lambda x: -(x**2).sum(axis=1) / 2)
    (flat,), (apart,) = estimate(walkers.swapaxes(0, 1).reshape(-1, 2)), estimate(*walkers)
    assert (flat.estimate, flat.details) == (apart.estimate, apart.details)
    assert flat.details["effective_n"] == pytest.approx(7200 / 9, rel=0.3)


def test_chains_stuck_in_separate_modes_warn_unless_order_means_nothing():
    target = three_modes()
    draws = target.draw(900, np.random.default_rng(0))
    grouped = draws[np.argsort(np.digitize(draws[:, 0], [5, 10]), kind="stable")]
    assert "not_converged" in codes(warp_u(grouped, density=target)[0])
    assert holds(warp_u(grouped, density=target, independent=True)[0])
    assert holds(warp_u(np.sort(draws, axis=0), density=target)[0])


def test_few_draws_and_poor_overlap_warn():
    draws = NORMAL.draw(300, np.random.default_rng(0))
    assert codes(warp_u(draws[:25], density=NORMAL)[0]) == {"small_sample"}
    assert codes(bridge(draws + 6, density=lambda x: NORMAL(x - 6), warp=0)[0]) == {"poor_overlap"}


def test_a_sampler_that_never_moved_is_refused():
    draws = np.repeat(NORMAL.draw(5, np.random.default_rng(0)), 100, axis=0)
    with pytest.raises(DataError, match="too few distinct rows"):
        warp_u(draws, density=NORMAL)


def test_the_dimension_has_a_limit():
    with pytest.raises(DataError, match="limit of 1,000"):
        warp_u(np.zeros((3, 1001)), density=np.sum)


def test_a_huge_number_stands_for_infinity():
    draws = np.abs(np.random.default_rng(0).standard_normal(500))
    huge, infinite = (
        warp_u(draws, density=lambda x, zero=zero: np.where(x > 0, -(x**2) / 2, zero))
        for zero in (-1.7e308, -np.inf)
    )
    assert huge == infinite
    assert holds(huge[0], np.log(np.pi / 2) / 2)


@pytest.mark.parametrize("paper", [False, True])
def test_a_chain_that_starts_stuck_warns(paper):
    draws = NORMAL.draw(300, np.random.default_rng(0))
    draws[:160] = 3.3
    assert "not_converged" in codes(warp_u(draws, density=NORMAL, paper=paper)[0])
