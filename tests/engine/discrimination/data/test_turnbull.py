import numpy as np
from pytest import approx
from scipy import stats
from scipy.optimize import isotonic_regression

from benchmarks.discrimination import censoring
from benchmarks.discrimination.coverage import withdrawn
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.data.life_table import LifeTable
from divcli.engine.discrimination.data.turnbull import Turnbull
from divcli.engine.laws import parse_law

LAW = parse_law("weibull(2,1)")


def shares_at(bounds, ages):
    corners, shares = Turnbull.of(LifeTable.of(bounds, None)).outline
    return np.append(0, shares)[corners.searchsorted(ages, "right")]


def test_right_censoring_gives_kaplan_meier_and_left_censoring_its_mirror():
    x, bounds = withdrawn(LAW, 80, np.random.default_rng(0))
    peer = stats.ecdf(stats.CensoredData.right_censored(x, ~bounds.exact))
    ages = np.sort(x[bounds.exact])[1:] - 1e-9
    assert shares_at(bounds, ages) == approx(peer.cdf.evaluate(ages))
    mirrored = Bounds(-bounds.high, -bounds.low)
    assert shares_at(mirrored, -ages) == approx(peer.sf.evaluate(ages), abs=1e-3)


def test_one_look_at_each_unit_gives_the_isotonic_regression():
    bounds = censoring.seen_once(LAW, 30, np.random.default_rng(0))
    order = np.argsort(bounds.middles)
    peer = isotonic_regression(bounds.high[order] < np.inf).x
    assert shares_at(bounds, bounds.middles[order]) == approx(peer, abs=0.01)


def test_truncation_is_undone():
    ages = LAW.quantile([0.2, 0.5, 0.8])
    for draw in (censoring.entered_late, censoring.returned):
        found = shares_at(draw(LAW, 4000, np.random.default_rng(0)), ages)
        assert found == approx([0.2, 0.5, 0.8], abs=0.04)
