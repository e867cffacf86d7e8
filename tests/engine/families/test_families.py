import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from benchmarks.discrimination.coverage import ended
from divcli.engine.discrimination.data.life_table import LifeTable
from divcli.engine.discrimination.mle.likelihood import fit, log_likelihood
from divcli.engine.families import FAMILIES
from divcli.engine.laws import parse_law

# One member of each family, and the same law in SciPy. A new family needs a line here.
PEERS = {
    "birnbaum-saunders(0.8,3)": stats.fatiguelife(0.8, scale=3),
    "exponential(2)": stats.expon(scale=2),
    "gamma(2.5,3)": stats.gamma(2.5, scale=3),
    "generalized-exponential(2,3)": stats.exponweib(2, 1, scale=3),
    "generalized-gamma(1,0.6,0.5)": stats.gengamma(4, 5 / 6, scale=np.e / 4**1.2),
    "gev(1,2,0.2)": stats.genextreme(-0.2, 1, 2),
    "gumbel(1,2)": stats.gumbel_r(1, 2),
    "inverse-gaussian(2,3)": stats.invgauss(2 / 3, scale=3),
    "loglogistic(2,3)": stats.fisk(2, scale=3),
    "lognormal(1,0.5)": stats.lognorm(0.5, scale=np.e),
    "normal(1,2)": stats.norm(1, 2),
    "weibull(1.5,3)": stats.weibull_min(1.5, scale=3),
}
OTHERS = {
    "gamma(0.1,1)": stats.gamma(0.1),
    "generalized-gamma(0,1,-0.5)": stats.gengamma(4, -0.5, scale=16),
    "gev(1,2,-0.3)": stats.genextreme(0.3, 1, 2),
    "gamma(300,1)": stats.gamma(300),
    "inverse-gaussian(1,1e-3)": stats.invgauss(1e3, scale=1e-3),
    "uniform(1,3)": stats.uniform(1, 2),
    "scipy.t(3,scale=2)": stats.t(3, scale=2),
}


def test_every_family_is_compared():
    assert {parse_law(text).name for text in PEERS} == set(FAMILIES)


@pytest.mark.parametrize(("text", "peer"), (PEERS | OTHERS).items())
def test_a_law_is_scipys(text, peer):
    law, p = parse_law(text), np.array([1e-7, 0.01, 0.3, 0.6, 0.99, 1 - 1e-7])
    x = law.quantile(p)
    assert peer.cdf(x) == approx(p, rel=1e-6)
    assert law.log_density(x) == approx(peer.logpdf(x))
    assert law.log_cdf(x) == approx(peer.logcdf(x))
    assert law.log_sf(x) == approx(peer.logsf(x))
    assert law.support == approx(peer.support())
    if law.name in FAMILIES:
        assert law.expectation == approx(peer.mean())
    assert stats.kstest(law.sample(np.random.default_rng(0), 2000), peer.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("text", "x", "width"),
    [
        *((it, 3e4, 3e4) for it in PEERS if not it.startswith(("gev", "log", "normal", "weibull"))),
        ("gev(0,1,0.2)", -4.0, -0.002),
        ("normal(0,1)", 60, 1),
        ("gamma(1e8,1)", 1e8 + 5e4, 1e5),
        ("gamma(1e8,1)", 1e8 - 5e4, -1e5),
        ("gamma(400,1)", 10, -2),
        ("inverse-gaussian(1,1)", 1e7, 100),
        ("inverse-gaussian(1,1)", 1e-4, -1e-6),
        ("weibull(50,1)", 1e-9, -1e-9),
        ("generalized-exponential(50,1)", 1e-9, -1e-9),
        ("gumbel(0,1)", -8, -0.02),
        ("scipy.gamma(2)", 2000, 100),
        ("scipy.beta(200,2)", 1e-3, -5e-4),
    ],
)
def test_a_far_tail_is_the_integral_of_the_density(text, x, width):
    law = parse_law(text)
    top, ends = law.log_density(x), x + width * np.geomspace(1e-4, 1, 5)
    pieces = zip([x, *ends], ends, strict=False)
    mass = sum(abs(quad(lambda t: np.exp(law.log_density(t) - top), *ab)[0]) for ab in pieces)
    tail = law.log_sf(x) if width > 0 else law.log_cdf(x)
    assert tail - top == approx(np.log(mass), abs=1e-5)


@pytest.mark.parametrize("text", [*PEERS, "scipy.gamma(2)"])
def test_only_the_impossible_is_minus_infinity(text):
    law = parse_law(text)
    inside = np.array([1e-300, 1e-30, 1e30, 1e100] + [-1e100] * int(law.support[0] == -np.inf))
    assert np.isfinite([law.log_density(inside), *law.log_tails(inside)]).all()
    if law.support[0] == 0:
        assert (law.log_density(-1), law.log_cdf(-1), law.log_sf(-1)) == (-np.inf, -np.inf, 0)


@pytest.mark.parametrize("text", PEERS)
def test_coordinates_keep_their_contract(text):
    law = parse_law(text)
    for i, name in enumerate(law.names()):
        moved = law.from_coordinates(*(law.coordinates + np.eye(len(law.names()))[i]))
        assert moved.unbounded[i] - law.unbounded[i] == approx(1)
        if name == law.position:
            after, before = moved.quantile([0.1, 0.9]), law.quantile([0.1, 0.9])
            assert after == approx(before * np.e if law.positive else before + 1)


@pytest.mark.parametrize("end", [None, 0.6], ids=["complete", "censored"])
@pytest.mark.parametrize(("text", "peer"), PEERS.items())
def test_a_fit_is_as_likely_as_scipys(text, peer, end):
    law = parse_law(text)
    x = np.sort(law.sample(np.random.default_rng(1), 60))
    failures = x[x <= law.quantile(end or 1)]
    survivors = np.full(len(x) - len(failures), law.quantile(end or 0.5))
    fixed = {"floc": 0} if law.positive else {}
    fixed |= {"fc": 1} if peer.dist.name == "exponweib" else {}
    theirs = peer.dist(*peer.dist.fit(stats.CensoredData(failures, right=survivors), **fixed))
    sample = LifeTable.of(ended(x, law.quantile(end or 1))[1], None).observations
    ours = fit(type(law), sample).single
    gain = log_likelihood(ours, sample)[0]
    gain -= theirs.logpdf(failures).sum() + theirs.logsf(survivors).sum()
    if law.name == "generalized-gamma":  # SciPy's form has no way across q = 0, and stalls near it
        assert gain > -1e-9
        return
    assert -1e-9 < gain < 1e-5
    assert ours.quantile([0.1, 0.9]) == approx(theirs.ppf([0.1, 0.9]), rel=1e-3)
