"""How long a sample's tail is, which decides how far its mean and variance can be trusted."""

from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample, in_order
from divcli.engine.maxent.data.survey import EXTREMES

# Ratios of a generalised Pareto law's shape to its scale, in units of the median excess.
RATIOS = np.geomspace(1e-2, 1e3, 150)
# Past these shapes, the intervals for the mean and for the sd were measured to fall short.
LONGEST = {1: 0.55, 2: 0.35}
NOISE = 1.8  # the shape from k values must pass those by this over √k
LONGEST_UNSEEN = 0.48  # the shape that an allowance can follow, short of an infinite variance
UNSEEN = 2  # the law has this many rows' worth beyond the last value in one sample of seven
DOMINANT = 0.03  # a far cluster looks like a long tail too, but no one value has this much weight


class Tail(NamedTuple):
    shape: float  # ξ in a tail like x^(−1/ξ), or about 0 for a lighter one
    used: float  # the number of values that it comes from
    largest: float  # the furthest value's share of the squared distances

    def lacks_variance(self, power: int) -> bool:
        """Whether x^power seems to have none, so that its mean obeys no central limit theorem."""
        return self.shape * power > 0.5 and self.largest > DOMINANT / 10

    def defeats(self, power: int) -> bool:
        """Whether the mean of x^power is at the mercy of values too rare to have been seen."""
        return self.shape > LONGEST[power] + NOISE / self.used**0.5 and self.largest > DOMINANT


def measure_tail(sample: BinnedSample) -> Tail:
    """A generalised Pareto law fitted, by profile likelihood, to those furthest from the median."""
    offsets, counts = _from_median(sample)
    order = np.argsort(-np.abs(offsets))
    counts, distances = counts[order], np.abs(offsets[order])
    wanted = min(counts.sum() / 5, 3 * counts.sum() ** 0.5)
    inside = int(np.searchsorted(np.cumsum(counts), wanted, "right"))
    weights, excesses = counts[:inside], distances[:inside] - distances[min(inside, len(order) - 1)]
    if not weights @ excesses > 0:
        return Tail(0.0, 1.0, 0.0)
    count, unit = weights.sum(), np.median(excesses[excesses > 0])
    shapes = np.log1p(np.outer(RATIOS, excesses / unit)) @ weights / count
    shape = shapes[np.argmax(np.log(RATIOS / shapes) - shapes)]
    return Tail(float(shape), float(count), distances[counts > 0][0] ** 2 / (counts @ distances**2))


def unseen_variance(sample: BinnedSample) -> float:
    """The share of the variance that may lie in values too rare to have been seen.

    Beyond its furthest value, a tail like x^(−1/ξ) has 1/(1 − 2ξ) times that one's part. Each
    side's ξ is Hill's, plus its error, which heaps raise. What an exponential tail would give is
    left to the usual interval.
    """
    offsets, counts = _from_median(sample)
    n, found = counts.sum(), 0.0
    wanted = min(n / 5, 1.5 * n**0.5, EXTREMES)  # only so many have bins of their own
    for distances, weights in ((-offsets, counts), (offsets[::-1], counts[::-1])):
        inside = np.minimum(np.cumsum(weights), wanted)
        start = distances[inside.searchsorted(wanted)]
        if start <= 0:
            continue
        hill = np.diff(inside, prepend=0) @ np.log(np.maximum(distances / start, 1)) / wanted
        hill *= 1 + ((1 + sample.heaping * n) / wanted) ** 0.5
        exponential = min(1 / np.log(n / wanted * np.e / 2), LONGEST[2])
        long, light = 1 / (1 - 2 * np.minimum([hill, exponential], LONGEST_UNSEEN))
        found += UNSEEN * max(long - light, 0) * distances[0] ** 2 / (counts @ offsets**2)
    return float(found)


def _from_median(sample: BinnedSample) -> tuple[Floats, Floats]:
    """The lowest level's values that are not atoms, in order and in ranges; and their counts."""
    values, counts = in_order(sample.levels[0].fine, sample.atoms)
    median = sample.ranked(np.array([sample.ranks / 2]))
    return (values - median) / (sample.high - sample.low), counts
