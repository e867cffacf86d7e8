"""No shortcut may move a result by more than a twentieth of its standard error."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from divcli.api.discrimination import discriminate
from divcli.engine.discrimination import distances, goodness_of_fit
from divcli.engine.discrimination.mle import condensing
from divcli.engine.discrimination.mle.likelihood import fit, log_likelihood
from divcli.engine.discrimination.mle.observations import Observations, Spans
from divcli.engine.discrimination.mle.population import population
from divcli.engine.discrimination.options import chosen_families
from divcli.engine.discrimination.order_statistics import (
    KS_SPACING,
    SIMULATION_SPACING,
    OrderedDraws,
    Ranks,
)
from divcli.engine.discrimination.pcs.trial import CRITERIA, Trial
from divcli.engine.laws import parse_law

FAMILIES = chosen_families(())


@pytest.mark.parametrize("kind", ["smooth", "two clumps", "rounded", "censored"])
def test_condensing_a_long_sample(kind, monkeypatch):
    rng = np.random.default_rng(0)
    x = rng.weibull(1.02, 12_000)
    x = {"two clumps": x + 50 * (x > 1), "rounded": np.ceil(x * 100)}.get(kind, x)
    flags = rng.random(len(x)) < 0.05 if kind == "censored" else None
    monkeypatch.setattr(goodness_of_fit, "BATCHES", 1)
    monkeypatch.setattr("divcli.engine.discrimination.discriminate.REPLICATIONS", 1)
    short = discriminate(x, censored=flags, quantile=0.999)
    monkeypatch.setattr(condensing, "KEPT_WHOLE", len(x))
    whole = discriminate(x, censored=flags, quantile=0.999)
    for a, b in zip(short[:-1], whole[:-1], strict=True):
        ends = [b.estimate, b.ci.low, b.ci.high]
        assert [a.estimate, a.ci.low, a.ci.high] == approx(ends, abs=b.std_error / 1000)
    assert short[0].details["log_likelihood"] == approx(whole[0].details["log_likelihood"], 1e-8)


def test_thinned_distances_of_a_long_sample():
    x = np.sort(np.random.default_rng(0).normal(size=10**6))
    law = parse_law(f"normal({x.mean()},{x.std()})")
    ks, ad = distances.distances(law, x)
    peer = stats.norm(x.mean(), x.std())
    i = np.arange(1, len(x) + 1)
    exact = -len(x) - np.mean((2 * i - 1) * (peer.logcdf(x) + peer.logsf(x)[::-1]))
    assert ks == approx(stats.kstest(x, peer.cdf, method="asymp").statistic, rel=1e-9)
    assert ad == approx(exact, rel=1e-3)


@pytest.mark.parametrize("n", [300, 10**4, 10**8])
def test_thinned_ranks_give_sums_over_all_ranks(n):
    at = Ranks.spaced(n, SIMULATION_SPACING)
    p = (at.ranks - 0.5) / n
    assert at.weights.sum() == approx(n)
    # Σ −log p is n − ½·log 2, and as a sum of n exponentials its sd would be √n.
    assert -np.log(p) @ at.weights == approx(n - np.log(2) / 2, abs=np.sqrt(n) / 20)


def test_thinned_ranks_pick_what_all_ranks_pick():
    law, n = parse_law("weibull(1.2,1)"), 1500
    whole, thin = Ranks.spaced(n, 0), Ranks.spaced(n, KS_SPACING)
    samples = OrderedDraws(law, whole)(np.random.default_rng(0), 600)
    trial = Trial(law, n, FAMILIES, CRITERIA)
    exact = trial.scores(samples, whole).argmin(axis=0)
    short = trial.scores(thin.sample(samples.values[:, thin.ranks - 1]), thin).argmin(axis=0)
    changed = (exact != short).mean(axis=-1)
    assert (changed[[0, 1, 2, 4]] < 0.004).all()
    assert changed[3] < 0.02


def test_simulated_order_statistics_have_their_beta_laws():
    law, at = parse_law("gamma(2,1)"), Ranks.spaced(10**7, SIMULATION_SPACING)
    values = OrderedDraws(law, at)(np.random.default_rng(0), 1000).values
    for i in (0, 100, len(at.ranks) // 2, -1):
        peer = stats.beta(at.ranks[i], at.n + 1 - at.ranks[i])
        assert stats.kstest(stats.gamma(2).cdf(values[:, i]), peer.cdf).pvalue > 1e-3


def test_a_hopeless_bootstrap_may_stop_early(monkeypatch):
    x = np.sort(np.random.default_rng(0).lognormal(size=1000))
    law = fit(FAMILIES[2], Observations.of(x)).single
    early = goodness_of_fit.bootstrap_p_value(law, x, None, np.random.default_rng(0))
    monkeypatch.setattr(goodness_of_fit, "HOPELESS", np.inf)
    assert (
        early == goodness_of_fit.bootstrap_p_value(law, x, None, np.random.default_rng(0)) == 0.001
    )


def test_a_censored_population_has_the_expectations_of_its_law():
    law = parse_law("exponential(1)")
    survivors = Spans.single(np.array([1.0]), None, np.array([5.0]))
    expected = population(law, Observations.of(np.array([0.2, 0.5]), (survivors,)))
    assert expected.observed[0] == approx(1 - np.exp(-1))
    assert log_likelihood(law, expected)[0] == approx(np.exp(-1) - 1, rel=1e-4)
    assert fit(FAMILIES[2], expected).single.shape == approx(1, abs=1e-4)
