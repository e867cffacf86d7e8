from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from divcli.engine.discrimination.truth import kl_by_quadrature, kl_divergence, ks_distance
from divcli.engine.laws import parse_law

TRUTHS = {
    "gamma(2,1.5)": stats.gamma(2, scale=1.5),
    "lognormal(0.3,0.8)": stats.lognorm(0.8, scale=np.exp(0.3)),
    "weibull(0.8,2)": stats.weibull_min(0.8, scale=2),
}
FITS = {
    "gamma(1.2,2)": stats.gamma(1.2, scale=2),
    "lognormal(0.1,1.1)": stats.lognorm(1.1, scale=np.exp(0.1)),
    "weibull(1.3,2.5)": stats.weibull_min(1.3, scale=2.5),
}


@pytest.mark.parametrize(("truth", "fitted"), list(product(TRUTHS, FITS)))
def test_divergences_are_their_definitions(truth, fitted):
    f, g = TRUTHS[truth], FITS[fitted]
    laws = parse_law(truth), parse_law(fitted)

    def integrand(y):
        x = np.exp(y)
        return x * f.pdf(x) * (f.logpdf(x) - g.logpdf(x))

    kl = quad(integrand, -35, 9, points=[-5, 0, 3])[0]
    assert kl_divergence(*laws)[0] == approx(kl, rel=1e-7)
    assert kl_by_quadrature(*laws)[0] == approx(kl, rel=1e-7)
    x = np.geomspace(1e-4, 100, 50_000)
    ks = np.abs(f.cdf(x) - g.cdf(x)).max()
    assert ks_distance(*laws)[0] == approx(ks, rel=1e-6)
    assert ks_distance(*laws, 3, 25)[0] == approx(ks, rel=2e-3)


def test_other_pairs_go_by_quadrature():
    kl = kl_divergence(parse_law("normal(0,1)"), parse_law("normal(1,2)"))
    assert kl[0] == approx(np.log(2) + 2 / 8 - 0.5)


@pytest.mark.parametrize("truth", ["normal(1,1)", "loglogistic(1.5,1)"])
def test_a_divergence_can_be_infinite(truth):
    assert kl_divergence(parse_law(truth), parse_law("weibull(2,1)"))[0] == np.inf
