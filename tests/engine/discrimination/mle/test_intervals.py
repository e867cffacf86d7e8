from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.discrimination import coverage
from divcli.api.discrimination import discriminate
from divcli.engine.discrimination.comparison import separation
from divcli.engine.discrimination.options import chosen_families
from divcli.engine.laws import parse_law
from tests.calibration import calibrate

X = np.random.default_rng(0).gamma(3, size=12)


def ends(result):
    return approx([result.ci.low, result.ci.high], abs=result.std_error / 25)


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
def test_normal_intervals_are_the_exact_ones(level):
    n, s, tails = len(X), X.std(ddof=1), np.array([1 - level, 1 + level]) / 2
    found = discriminate(X, family="normal", quantile=0.1, confidence=level)
    assert X.mean() + s / np.sqrt(n) * stats.t.ppf(tails, n - 1) == ends(found.get("mean"))
    assert s * np.sqrt((n - 1) / stats.chi2.ppf(tails[::-1], n - 1)) == ends(found.get("sd"))
    tolerance = stats.nct.ppf(tails, n - 1, stats.norm.ppf(0.1) * np.sqrt(n)) / np.sqrt(n)
    assert X.mean() + s * tolerance == ends(found.get("quantile", of="normal"))
    assert X.mean() + s * tolerance == ends(found.get("quantile", of="average"))
    assert found.get("mean").std_error == approx(X.std() / np.sqrt(n), rel=1e-5)


def test_the_exponential_interval_is_the_exact_one():
    scale = discriminate(X, family="exponential").get("scale")
    assert 2 * X.sum() / stats.chi2.ppf([0.975, 0.025], 2 * len(X)) == ends(scale)


@pytest.mark.parametrize(
    ("text", "n", "draw"),
    [
        ("gamma(2,3)", 15, coverage.plain),
        ("weibull(2,3)", 60, coverage.withdrawn),
        ("lognormal(0,1)", 300, coverage.autocorrelated),
    ],
)
def test_parameters_and_averaged_quantiles_cover(text, n, draw):
    law, p = parse_law(text), coverage.QUANTILES
    truth = dict(law.parameters) | dict(zip(p, law.quantile(p), strict=True))
    done = calibrate(partial(coverage.intervals, law, n, draw), truth, 100)
    assert all(it.holds() for it in done.values())
    done[law.position].check()


def test_kl_excess_covers():
    law = parse_law("lognormal(0,0.8)")
    losses = {family.name: separation(law, family)[0] for family in chosen_families(())}
    calibrate(partial(coverage.excess, law, 100, losses), 0.0, 300).check()


def test_kl_excess_of_a_family_that_contains_the_truth_holds_zero():
    results = discriminate(stats.expon.ppf(np.arange(0.5, 50) / 50), family="exponential,weibull")
    assert results[0].of == "exponential"
    assert 0 in results[1].ci
    assert results.get("pcs").details["needed"] == {"weibull": None}


@pytest.mark.parametrize("text", ["gamma(4,1)", "weibull(1.2,1)"])
def test_the_plausible_set_holds_the_true_family(text):
    assert coverage.plausible_share(parse_law(text), 30, coverage.plain, 300, 0) >= 0.94


def test_the_average_reaches_towards_a_family_that_disagrees():
    found = discriminate(X, quantile=0.999)
    each = [found.get("quantile", of=it.of) for it in found.named("kl_excess")]
    weights = [it.details["weight"] for it in found.named("kl_excess")]
    average = found.get("quantile", of="average")
    assert average.estimate == approx(np.dot(weights, [it.estimate for it in each]))
    assert average.ci.low <= each[0].ci.low
    furthest = max(it.ci.high for it in each)
    assert average.ci.high <= furthest
    assert average.ci.high > each[0].ci.high or each[0].ci.high == furthest
