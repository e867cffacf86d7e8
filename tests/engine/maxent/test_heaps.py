import numpy as np
import pytest
from scipy import stats

from divcli import maxent
from tests.calibration import calibrate, near

WAGES = stats.lognorm(0.6, scale=600)


def wages(rng, n):
    """Two in five are given to the nearest hundred, and the others to the cent."""
    x = WAGES.rvs(n, random_state=rng)
    return np.where(rng.random(n) < 0.4, np.round(x, -2), np.round(x, 2))


def above(x):
    return 0.6 * WAGES.sf(x) + 0.4 * WAGES.sf(x // 100 * 100 + 50)


@pytest.mark.parametrize("n", [1000, 50_000])
def test_heaps_do_not_bend_the_density(n):
    x = np.array([300, 450, 500, 550, 600, 1000, 1500])
    results = maxent(wages(np.random.default_rng(0), n), at=x)
    heights = [it.estimate for it in results.named("density")]
    assert heights == pytest.approx(WAGES.pdf(x), rel=8 / n**0.5)
    assert not results.named("jump") and not any(it.warnings for it in results)


def test_chances_on_both_sides_of_a_heap_hold():
    truth = {x: above(x) for x in (499.9, 500, 1499.9)}

    def experiment(rng):
        results = maxent(wages(rng, 1000), exceed=list(truth), transform="log")
        return {x: results.get("exceedance", at=x) for x in truth}

    for calibration in calibrate(experiment, truth, 60).values():
        calibration.check()
        assert abs(calibration.bias) < 0.008  # the heap at 500 has 0.05


def test_a_quantile_within_a_heap_is_the_heap():
    results = maxent(wages(np.random.default_rng(0), 20_000), quantile=0.44)
    assert results.get("quantile", at=0.5).estimate == 600
    between = results.get("quantile", at=0.44)
    assert 500 < between.estimate < 600 and abs(above(between.estimate) - 0.56) < 0.015


def test_an_atom_stands_out_from_heaps():
    rng = np.random.default_rng(0)
    results = maxent(np.minimum(wages(rng, 3000), 2345.6) * (rng.random(3000) < 0.8))
    zero, cap = results.named("atom")
    assert (zero.at, cap.at) == (0, 2345.6) and near(zero, 0.2) and near(cap, 0.8 * above(2345.6))


@pytest.mark.parametrize("n", [500, 20_000])
@pytest.mark.parametrize(
    "recorded",
    [
        lambda x: np.round(x, 1),
        lambda x: np.round(x**4, 2),
        lambda x: np.array([float(f"{it:.2g}") for it in x]),
        lambda x: np.log(np.ceil(20 * x)),
        lambda x: np.round(x, 2) - np.round(x[::-1], 2),
    ],
    ids=["coarse", "pole", "significant digits", "logarithms", "differences"],
)
def test_rounding_is_not_heaping(recorded, n):
    x = recorded(np.random.default_rng(0).gamma(2, size=n))
    assert maxent(x, moments=2).get("entropy").details["heaping"] == 0


def test_heaps_in_another_unit_are_no_resample():
    hourly = (wages(np.random.default_rng(0), 1000).round(-1) / 41.7).astype(np.float32)
    details = maxent(hourly).get("entropy").details
    assert details["repeats"] is None and details["heaping"] > 0


@pytest.mark.parametrize("law", [stats.t(3), stats.pareto(3)], ids=["t(3)", "Pareto(3)"])
def test_the_sd_of_a_long_tail_holds(law):
    def experiment(rng):
        return maxent(law.rvs(500, random_state=rng), moments=2, transform="asinh").get("sd")

    calibration = calibrate(experiment, law.std(), 150)
    assert calibration.holds() and calibration.warned < 0.2


def test_many_atoms_among_smooth_values_stay_atoms():
    rng, timeouts = np.random.default_rng(0), np.arange(1.0, 11)
    x = np.where(rng.random(5000) < 0.5, rng.choice(timeouts, 5000), rng.exponential(5, 5000))
    assert [it.at for it in maxent(x).named("atom")] == list(timeouts)
