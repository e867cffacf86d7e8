import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.discrimination.coverage import plain, withdrawn
from benchmarks.discrimination.p_values import p_values, rounded
from divcli.api.discrimination import discriminate
from divcli.engine.discrimination import goodness_of_fit


@pytest.mark.parametrize(("n", "draw"), [(15, plain), (60, rounded(0.25)), (3000, rounded(0.25))])
def test_a_true_familys_p_value_is_uniform(n, draw, monkeypatch):
    monkeypatch.setattr(goodness_of_fit, "BATCHES", 1)
    p = p_values(["gamma(4,1)", "weibull(2,1)"], n, draw, 100).ravel()
    assert stats.kstest(p, "uniform").pvalue > 1e-3


def test_the_p_value_is_scipys():
    x = np.random.default_rng(3).gamma(9, size=40)
    peer = stats.goodness_of_fit(stats.norm, x, n_mc_samples=4000)
    assert discriminate(x, family="normal")[0].details["p_value"] == approx(peer.pvalue, abs=0.06)


def test_the_check_under_censoring_spares_the_right_family_and_catches_a_wrong_one():
    assert stats.kstest(p_values(["weibull(2,1)"], 200, withdrawn, 200)[0], "uniform").pvalue > 1e-3
    assert (p_values(["lognormal(0,1)"], 2000, withdrawn, 20, "weibull") < 0.01).all()
