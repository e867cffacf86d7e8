"""A test of fit under any censoring and truncation, which need not know how they came about.

Spread each unit over its bounds in proportion to the fitted law, and compare the failures by each
age with those that the law expects in the units' windows. The Kaplan–Meier and Turnbull estimates
are the laws for which the two agree at every age. The differences are scores, so Louis's (1982)
information gives their covariance. They are summed as Anderson and Darling sum them, and with
complete data the statistic is theirs.
"""

import numpy as np
from scipy.special import chdtrc

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.data.life_table import LifeTable, stacked
from divcli.engine.discrimination.mle.likelihood import step_sizes
from divcli.engine.families.base import Family

# Ages at which the two are compared. More add time and no power.
AGES = 48
# Added to each variance, in units². Where under one failure is expected, a difference is far from
# normal, and would be overrated.
STEADYING = 0.25
# If fitting leaves less than this share of the variance, the family can match any such data.
NOTHING_LEFT = 1e-4
BLOCK = 4096  # rows at a time, to stay in the cache


@np.errstate(all="ignore")
def self_consistency(law: Family, table: LifeTable) -> tuple[float, float]:
    """The statistic of a fit and its p-value. Either is nan if there is nothing to test."""
    ages, weights = _ages(law, table)
    if not len(ages):
        return np.nan, np.nan
    exact = np.diff(table.exact.searchsorted(ages, "right"), prepend=0, append=0).astype(float)
    exact[-1] += table.observations.counts.sum()
    windows, censored = table.windows(), stacked(table.observations.censoring)

    def expected(law: Family, censored: tuple[Floats, Floats, Floats]) -> Floats:
        """Exact failures in each cell between the ages, given the censored ones."""
        return _total(law, ages, *windows) - _total(law, ages, *censored)

    residuals = exact - expected(law, stacked(table.censoring))
    information = _covariance(law, ages, *windows) - _covariance(law, ages, *_unseen(law, table))
    units, h = step_sizes(law)
    steps = h * units * np.eye(units.shape[-1])
    pairs = [[law.from_coordinates(*law.coordinates + it) for it in (s, -s)] for s in steps]
    drift = np.transpose([expected(a, censored) - expected(b, censored) for a, b in pairs])
    if not np.isfinite([*residuals, *drift.flat, *information.flat]).all():
        return np.nan, np.nan
    sums = np.tri(len(ages), len(ages) + 1)
    variances = np.einsum("ij,jk,ik->i", sums, information, sums).clip(0)
    sums *= np.sqrt(weights / (variances + STEADYING))[:, None]
    # Take out whatever a change of the parameters could mend. By least squares, and not by the
    # scores, whose variance near a threshold comes from cells that a fit leaves empty.
    mended = sums - sums @ drift @ np.linalg.pinv(sums @ drift, 1e-6) @ sums
    spectrum = np.linalg.eigvalsh(mended @ information @ mended.T).clip(0)
    statistic = float(np.sum((sums @ residuals) ** 2))
    if not spectrum.sum() > NOTHING_LEFT:
        return statistic, np.nan
    return statistic, _tail(float(np.sum((mended @ residuals) ** 2)), spectrum)


def _ages(law: Family, table: LifeTable) -> tuple[Floats, Floats]:
    """Quantiles of the fit, over the stretch that the data tell of, and the share of each.

    Ages taken from the failures themselves would understate the differences in a short sample.
    """
    entry, exit, _ = table.windows()
    first = table.first_failure if table.starts_open else entry.min()
    last = table.last_alive if table.ends_open else exit.max()
    least, most = np.exp(law.log_cdf([first, last]))
    places = np.sin(np.linspace(0, np.pi / 2, AGES)) ** 2  # closer in the tails
    ages = np.r_[first, law.quantile(least + (most - least) * places[1:-1]), last]
    inside = (ages > entry.min()) & (ages < exit.max()) & (ages > law.support[0])
    inside &= (ages >= first) & (ages <= last) & (ages < law.support[1])
    ages, kept = np.unique(ages[inside], return_index=True)
    return ages, np.gradient(places)[inside][kept]


def _unseen(law: Family, table: LifeTable) -> tuple[Floats, Floats, Floats]:
    """The spans within which lives were not seen, and their counts.

    If each unit was looked at just once, both outcomes are known with their chances. So little is
    then seen that the noise of the observed information would swamp it.
    """
    low, high, counts = stacked(table.observations.censoring)
    if len(table.exact) or table.truncation or np.isfinite(low - high).any():
        return low, high, counts
    looks, far = np.where(high < np.inf, high, low), np.full(len(low), np.inf)
    chances = np.exp(np.concatenate(law.log_tails(looks)))
    return np.r_[-far, looks], np.r_[looks, far], np.tile(counts, 2) * chances


def _spread(law: Family, ages: Floats, low: Floats, high: Floats) -> Floats:
    """For each span, the chance of each cell, given a life in that span."""
    shares = np.exp(law.log_cdf(np.concatenate([ages, low, high])))
    marks, (low, high) = shares[: len(ages)], shares[len(ages) :].reshape(2, -1, 1)
    below = ((marks - low) / np.maximum(high - low, 1e-300)).clip(0, 1)
    return np.diff(below, prepend=0, append=1)


def _total(law: Family, ages: Floats, low: Floats, high: Floats, counts: Floats) -> Floats:
    blocks = (slice(start, start + BLOCK) for start in range(0, len(counts), BLOCK))
    parts = (counts[it] @ _spread(law, ages, low[it], high[it]) for it in blocks)
    return sum(parts, np.zeros(len(ages) + 1))


def _covariance(law: Family, ages: Floats, low: Floats, high: Floats, counts: Floats) -> Floats:
    chances = _spread(law, ages, low, high)
    return np.diag(counts @ chances) - (chances.T * counts) @ chances


def _tail(statistic: float, spectrum: Floats) -> float:
    """P(Σ spectrum·χ²₁ > statistic), from the χ² with the same three moments (Pearson, 1959)."""
    first, second, third = (np.sum(spectrum**power) for power in (1, 2, 3))
    degrees = second**3 / third**2
    return float(chdtrc(degrees, max((statistic - first) * second / third + degrees, 0)))
