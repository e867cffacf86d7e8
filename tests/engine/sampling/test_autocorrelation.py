import numpy as np
import pytest
from scipy.signal import lfilter

from divcli.engine.sampling.autocorrelation import autocorrelation_time
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.settings import Settings
from divcli.engine.summary import summarise
from tests.calibration import calibrate


def ar1(rng, n, rho):
    return lfilter([1], [1, -rho], rng.normal(size=n))


@pytest.mark.parametrize(
    ("n", "rho"), [(50_000, 0.5), (50_000, 0.9), (10**6, 0.9), (2 * 10**6, 0.999)]
)
def test_ar1_has_its_closed_form(n, rho):
    tau = autocorrelation_time(ar1(np.random.default_rng(0), n, rho))
    assert tau == pytest.approx((1 + rho) / (1 - rho), rel=0.2)


def test_independent_and_sorted_rows_count_in_full():
    samples = np.random.default_rng(0).normal(size=(300, 500))
    assert np.mean([autocorrelation_time(row) == 1 for row in samples]) > 0.97
    assert autocorrelation_time(np.sort(samples[0])[::-1]) == 1


def test_chains_that_disagree_count_as_dependence():
    chains = np.random.default_rng(0).normal(size=(2, 1000)) + np.array([[0], [1]])
    assert autocorrelation_time(chains.ravel(), [1000, 1000]) > 100


def test_ranks_ignore_a_monotone_change():
    series = ar1(np.random.default_rng(0), 5000, 0.8)
    rank_tau = Dependence.of_chains([len(series)]).rank_tau
    assert rank_tau(np.exp(series)) == rank_tau(series) > 5


@pytest.mark.parametrize("rho", [0, 0.9])
def test_the_interval_of_a_mean_holds(rho):
    calibrate(lambda rng: summarise(ar1(rng, 3000, rho), 0, Settings()), 0, 400).check()
