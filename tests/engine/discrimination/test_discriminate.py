import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from benchmarks.discrimination.coverage import autocorrelated, ended
from divcli.api.discrimination import discriminate, pcs
from divcli.engine.discrimination.comparison import ranked
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.options import chosen_families
from divcli.engine.laws import parse_law
from divcli.engine.settings import Settings
from divcli.errors import DataError

X = np.random.default_rng(0).gamma(3, size=40)


def codes(results):
    return {warning.code for result in results for warning in result.warnings}


def law(results, family):
    return tuple(it.estimate for it in results if it.of == family and it.name in ("shape", "scale"))


@settings(max_examples=12)
@given(st.floats(-9, 9))
def test_units_do_not_matter(power):
    u = 10**power
    found = discriminate(u * np.arange(1, 6))
    assert law(found, "gamma") == approx((3.701644, 0.810451 * u), rel=2e-6, abs=0)
    assert law(found, "weibull") == approx((2.29381, 3.39429 * u), rel=2e-6, abs=0)


def test_a_huge_shape_is_found_exactly():
    found = discriminate([999, 1000, 1001])
    assert found.get("shape", of="gamma").estimate == approx(1499999.417, abs=1e-3)
    assert codes(found) == {"small_sample"}


def test_heavy_censoring():
    found = discriminate([1, 2, 3, 4, 5] + [6] * 100, censored=[0] * 5 + [1] * 100)
    assert law(found, "weibull") == approx((1.215545, 71.8322), rel=1e-6)
    details = found.get("kl_excess", of="weibull").details
    assert details["log_likelihood"] == approx(-28.970338)
    assert details["kl"] is None
    assert details["p_value"] > 0.05


def test_good_input_raises_no_warning_and_the_details_agree():
    found = discriminate(X)
    best, *rest = found.named("kl_excess")
    assert not codes(found)
    assert sum(it.details["weight"] for it in (best, *rest)) == approx(1)
    for it in rest:
        lost = best.details["log_likelihood"] - it.details["log_likelihood"]
        assert it.estimate == approx(lost / 40) == it.details["kl"] - best.details["kl"]
        assert it.details["weight"] == approx(best.details["weight"] * np.exp(-lost))
        assert it.details["bic"] - it.details["aic"] == approx(2 * np.log(40) - 4)


def test_kl_is_the_divergence_from_the_fit():
    x = np.random.default_rng(0).exponential(size=20_000)
    kl = discriminate(x, family="lognormal")[0].details["kl"]
    assert kl == approx(np.log(np.pi**3 / 3) / 2 - 0.5 - np.euler_gamma, abs=0.01)


@pytest.mark.parametrize("criterion", ["ks", "ad"])
def test_ranking_follows_the_criterion(criterion):
    ranking = discriminate(X, family="all", criterion=criterion).named("kl_excess")
    scores = [it.details[criterion] for it in ranking]
    assert scores == sorted(scores)
    assert [it.details["rank"] for it in ranking] == list(range(1, 11))


def test_the_papers_gamma_fit_is_its_equations():
    n, y = len(X), np.log(X)
    psi = n * (X * y).sum() - y.sum() * X.sum()
    eta = n * X.sum() / psi
    shape = eta - (3 * eta - 2 / 3 * eta / (1 + eta) - 4 / 5 * eta / (1 + eta) ** 2) / n
    assert law(discriminate(X, paper=True), "gamma") == approx((shape, psi / n / (n - 1)))


def test_pcs_is_that_of_the_winning_fit():
    found = discriminate(X)
    alone = pcs(found[0].details["law"], 40, replications=4000).get("pcs", of="kl")
    assert found.get("pcs").estimate == approx(alone.estimate, abs=0.055)


def test_censored_pcs_is_that_of_samples_censored_alike():
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=150)
    found = discriminate(np.minimum(x, 1.5), censored=x > 1.5, family="lognormal,weibull")
    truth = parse_law(found[0].details["law"])
    families, wins = chosen_families(["lognormal,weibull"]), []
    for x in truth.sample(rng, (400, 150)):
        lifetimes = Lifetimes.checked(*ended(x, 1.5), families, True)
        wins.append(ranked(families, "kl", lifetimes, Settings())[0][0].name == truth.name)
    assert found.get("pcs").estimate == approx(np.mean(wins), abs=0.07)


def test_the_number_of_values_said_to_be_needed_would_do():
    rng = np.random.default_rng(1)
    for x in rng.weibull(2, (30, 20)):  # the first that does not settle it already
        if (found := discriminate(x, family="lognormal,weibull")).get("pcs").details["needed"]:
            break
    (needed,) = found.get("pcs").details["needed"].values()
    more = parse_law(found[0].details["law"]).sample(rng, (200, needed - 20))
    samples = [np.append(x, row) for row in more]
    fits = [
        [d(*d.fit(s, floc=0)).logpdf(s).sum() for d in (stats.lognorm, stats.weibull_min)]
        for s in samples
    ]
    assert 0.65 < np.mean(np.abs(np.diff(fits)) > 1.96**2 / 2) < 0.92


def test_autocorrelation_widens_intervals_unless_told_not_to():
    x, _ = autocorrelated(parse_law("gamma(2,1)"), 2000, np.random.default_rng(0))
    allowed, ignored = (discriminate(x, independent=flag) for flag in (False, True))
    assert allowed[0].details["effective_n"] == approx(2000 / 9, rel=0.35)
    assert allowed.get("mu").estimate == ignored.get("mu").estimate
    assert allowed.get("mu").std_error == approx(3 * ignored.get("mu").std_error, rel=0.2)


def test_survivors_listed_last_are_not_autocorrelation():
    x = np.append(X, np.full(40, X.max()))
    assert discriminate(x, censored=np.arange(80) >= 40)[0].details["effective_n"] == 80


@pytest.mark.parametrize("censoring", [0, 0.3])
def test_a_mixture_fits_no_family(censoring):
    rng = np.random.default_rng(0)
    x = rng.normal(rng.choice([10, 30], 200))
    found = discriminate(x, censored=rng.random(200) < censoring)
    assert all("poor_fit" in codes([it]) for it in found)


def test_rounded_values_become_intervals_only_when_that_moves_the_fit():
    x = np.random.default_rng(0).gamma(9, size=5000)
    coarse = np.maximum(2 * (x / 2).round(), 2)
    assert discriminate(x.round(1))[0].details["rounded"] is None
    found, told = discriminate(coarse), discriminate(low=coarse - 1, high=coarse + 1)
    assert found[0].details["rounded"] == "to steps of 2"
    assert law(found, "gamma") == approx(law(told, "gamma"), rel=1e-3)
    assert "discrete" not in codes(found)
    assert "discrete" in codes(discriminate(coarse, paper=True))


def test_a_family_without_a_maximum_says_so():
    x, flags = [1, 2, 3, 4, 5] + [6] * 100, [0] * 5 + [1] * 100
    found = discriminate(x, censored=flags, family="weibull,inverse-gaussian")
    assert np.isnan(found.get("mean").estimate)
    assert "not_converged" in codes([found.get("mean")])
    assert "not_converged" not in codes([found.get("shape", of="weibull")])


@pytest.mark.parametrize(
    "x",
    [1e9 + X, np.append(X, 1e12), X**40, 1e-140 * X, np.append(np.ones(30), 2)],
    ids=["offset", "outlier", "wide", "tiny", "atom"],
)
def test_awkward_data_give_numbers_or_reasons(x):
    for result in discriminate(x, family="all", quantile=0.01):
        if np.isfinite([result.estimate, result.std_error, result.ci.low, result.ci.high]).all():
            assert result.estimate in result.ci
        else:
            assert codes([result]) & {"infinite", "not_converged"}


@pytest.mark.parametrize(
    ("x", "flags", "said"),
    [
        ([1, 2], None, "too few"),
        ([1, 2, np.inf], None, "not a finite"),
        ([1, 2, 1e300], None, "too large"),
        ([1e12, 1e12 + 1, 1e12 + 2], None, "ten digits"),
        ([1, 2, 3], [1, 1, 1], "3 of 3 rows are censored"),
        ([3, 3, 1], [0, 0, 1], "may have the same life"),
        ([1, 2, 3], [1, 2, 1], "neither 0 nor 1"),
    ],
)
def test_refusals(x, flags, said):
    with pytest.raises(DataError, match=said):
        discriminate(x, censored=flags)
