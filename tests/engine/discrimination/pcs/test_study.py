from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.discrimination.paper_tables import TOLERANCES, published, simulated
from divcli.api.discrimination import pcs
from divcli.engine.discrimination.options import chosen_families
from divcli.engine.discrimination.order_statistics import Ranks
from divcli.engine.discrimination.pcs.sample_size import sample_sizes
from divcli.engine.discrimination.pcs.trial import Trial
from divcli.engine.laws import parse_law
from divcli.engine.settings import Settings
from divcli.engine.wilson import wilson
from divcli.errors import UsageError
from tests.calibration import calibrate


def test_table_4_of_the_paper():
    truths = [f"weibull({shape},1)" for shape in (0.6, 1, 1.4, 2)]
    ours, theirs = simulated(pcs(truths, [10, 30, 100], paper=True, replications=5000)), published()
    for key, share in ours.items():
        assert share == approx(theirs[key], abs=TOLERANCES[key[1]]), key


def test_the_data_only_criteria_pick_what_scipy_picks():
    x, at = np.sort(np.random.default_rng(0).gamma(2, size=(5, 20))), Ranks.spaced(20, 0)
    trial = Trial(parse_law("gamma(2,1)"), 20, chosen_families(()), ("kl", "ks", "ad"))
    scores = trial.scores(at.sample(x), at)
    for family, peer in zip(scores, (stats.gamma, stats.lognorm, stats.weibull_min), strict=True):
        for found, row in zip(family.T, x, strict=True):
            law = peer(*peer.fit(row, floc=0))
            ad = -20 - np.mean((2 * at.ranks - 1) * (law.logcdf(row) + law.logsf(row)[::-1]))
            ks = stats.kstest(row, law.cdf).statistic
            assert found == approx([4 - 2 * law.logpdf(row).sum(), ks, ad], rel=1e-3)


@pytest.mark.parametrize("wins", [0, 3, 50])
def test_wilson_is_scipys(wins):
    peer = stats.binomtest(wins, 50).proportion_ci(method="wilson")
    assert wilson(wins / 50, 50, Settings().z) == approx(peer)


def test_the_interval_covers():
    def run(replications, seed):
        return pcs("gamma(2,1)", 8, replications=replications, seed=seed).get("pcs", of="kl")

    calibrate(lambda rng: run(200, int(rng.integers(1, 1e9))), run(40_000, 0).estimate, 150).check()


def test_the_sample_size_covers():
    trial = Trial(parse_law("gamma(2,1)"), 0, (), ["kl"])

    def experiment(rng):
        def shares(n, replications):
            return [rng.binomial(replications, stats.norm.cdf(np.sqrt(n) / 10)) / replications]

        return sample_sizes(shares, 0.9, 2000, trial, (), Settings())[0]

    calibrate(experiment, (10 * stats.norm.ppf(0.9)) ** 2, 300).check()


def test_the_sample_size_reaches_the_target():
    size = pcs("lognormal(0,1)", target=0.8, replications=2000).get("sample_size", of="kl")
    reached = pcs("lognormal(0,1)", size.estimate, replications=2000, seed=1).get("pcs", of="kl")
    assert reached.estimate == approx(0.8, abs=0.04)


def test_no_size_separates_a_law_from_a_family_that_has_it():
    for result in pcs("weibull(1,5)", target=0.9, replications=100):
        assert result.estimate == np.inf
        assert "gamma" in result.warnings[0].message


def test_a_positive_family_is_never_picked_for_negative_values():
    for result in pcs("normal(0,1)", 30, replications=100):
        assert result.estimate == 1


def test_a_cell_depends_on_neither_the_workers_nor_the_other_cells():
    alone = pcs("gamma(2,1)", 10, replications=3000)
    with ThreadPoolExecutor(2) as pool:
        more = pcs(["weibull(2,1)", "gamma(2,1)"], [5, 10], replications=3000, executor=pool)
    assert more[-5:] == tuple(alone)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "needs a true law"),
        ({"truth": "gamma(2,1)"}, "sample size or a target"),
        ({"truth": "gamma(2,1)", "grid": True}, "`grid` sets"),
        ({"truth": "gamma(2,1)", "n": 2}, "from 3 to"),
        ({"truth": "gamma(2,1)", "n": 10.5}, "whole number"),
        ({"truth": "gamma(2,1)", "n": 10, "replications": 0}, "from 1 to"),
        ({"truth": "gamma(2,1)", "target": 90}, "give 0.9"),
        ({"truth": "uniform(0,1)", "n": 10}, "none of the families"),
        ({"truth": "gamma(0.005,1)", "n": 10}, "too wide"),
        ({"truth": "gamma(2,1)", "n": 10, "family": "weibull"}, "Add family='gamma'"),
        ({"truth": "gamma(2,1)", "n": 10, "family": "gamma"}, "no choice"),
        ({"truth": "normal(9,1)", "n": 10, "paper": True}, "paper fits only"),
    ],
)
def test_refusals(options, said):
    with pytest.raises(UsageError, match=said):
        pcs(**options)
