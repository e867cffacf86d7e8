"""The average over the families, whose interval allows for none of them being right.

It holds every value that some family allows, and every value that the data allow with no family.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import betainc, betaincinv, ndtr, ndtri

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.estimands import Estimand, Profile
from divcli.engine.families.base import Family, mean_and_sd
from divcli.engine.result import Interval
from divcli.engine.sampling.dependence import DesignEffect

# The distribution-free interval reaches this share of z. It is joined with the families' own, and
# at the full z the two cover 98% together and are up to 1.5 times as wide.
FREE_REACH = 0.92
# Where a sample is too short to bound a quantile, its extreme stands in. That is erratic, so it may
# add only this share of the width. On real data that still spares three misses in four.
MOST_STRETCH = 0.5


def envelope(found: Sequence[Profile], weights: Floats, z: float) -> Floats:
    """Every value that some family allows, with its tail area discounted by its relative weight.

    That is the heaviest family's own interval, stretched towards the others' as far as they have
    weight. Averaging the tail areas instead covers too seldom when the truth is an extreme family.
    """
    tails = ndtr(-z) * weights.max() / weights
    ends = [p.value_at(ndtri([t, 1 - t])) for p, t in zip(found, tails, strict=True) if t < 1]
    return np.array([min(low for low, _ in ends), max(high for _, high in ends)])


def joined(own: Interval, free: Floats, rare: bool) -> Interval:
    """The families' interval, stretched to hold the distribution-free one."""
    low, high = float(np.fmin(own.low, free[0])), float(np.fmax(own.high, free[1]))
    width = own.high - own.low
    if rare and high - low > (1 + MOST_STRETCH) * width:
        kept = MOST_STRETCH * width / (high - low - width)
        low, high = own.low + kept * (low - own.low), own.high + kept * (high - own.high)
    return Interval(own.level, low, high)


@np.errstate(all="ignore")
def distribution_free(
    target: Estimand, estimate: float, best: Family, lifetimes: Lifetimes, z: float
) -> Floats:
    """The interval that needs no family, as far as the data go; nan where they give none.

    For a share it is Jeffreys's interval around the Turnbull estimate, and for a quantile the ages
    at which that holds the probability. With complete data those are the usual order statistics.
    """
    if target.at is None:
        return _of_mean(lifetimes, z)
    curve = lifetimes.turnbull
    age = estimate if target.name == "quantile" else target.at
    effect = _effect((lifetimes.sample.values > age).astype(float), lifetimes)
    reach = effect.reach([-FREE_REACH * z, FREE_REACH * z])
    sizes, (before, through) = curve.sizes / effect.value, curve.seen(best)
    failed, left = sizes * curve.shares + 0.5, sizes * (1 - curve.shares) + 0.5
    if target.name == "quantile":
        tails = betainc(failed, left, (target.at - before) / (through - before))
        scores = np.maximum.accumulate(-ndtri(tails.clip(1e-300, 1 - 1e-16)))
        return np.interp(reach, scores, curve.ages)
    if not curve.ages[0] <= age <= curve.ages[-1]:
        return np.full(2, np.nan)
    at = (np.interp(age, curve.ages, it) for it in (failed, left))
    return 1 - before - (through - before) * betaincinv(*at, ndtr(-reach))


def _of_mean(lifetimes: Lifetimes, z: float) -> Floats:
    """Student's interval, stretched on the long side, if every life is known."""
    if lifetimes.bounds:
        return np.full(2, np.nan)
    x, counts = lifetimes.recorded.observations.values[0], lifetimes.recorded.observations.counts[0]
    (centre,), (sd,) = mean_and_sd(x, counts / counts.sum())
    effect = _effect(lifetimes.sample.values, lifetimes)
    n = max(lifetimes.n / effect.value, 2)
    skewness = ((x - centre) / sd) ** 3 @ counts / counts.sum() / np.sqrt(n)
    effect = effect._replace(degrees=min(effect.degrees, n - 1), skewness=skewness)
    return centre + sd / np.sqrt(n - 1) * effect.reach([-z, z])


def _effect(terms: Floats, lifetimes: Lifetimes) -> DesignEffect:
    if lifetimes.sample.dependence.is_series or not np.ptp(terms):
        return DesignEffect(lifetimes.tau, lifetimes.tau)
    return lifetimes.design_effect(terms)
