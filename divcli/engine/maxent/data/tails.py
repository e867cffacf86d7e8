"""How long a sample's tail is, which decides how far its mean and variance can be trusted."""

from typing import NamedTuple

import numpy as np

from divcli.engine.maxent.data.binned import BinnedSample

# Ratios of a generalised Pareto law's shape to its scale, in units of the median excess.
RATIOS = np.geomspace(1e-2, 1e3, 150)
# Past these shapes, the intervals for the mean and for the sd were measured to fall short.
LONGEST = {1: 0.55, 2: 0.35}
NOISE = 1.8  # the shape from k values must pass those by this over √k
LONGEST_UNSEEN = 0.48  # the shape that an allowance can follow, short of an infinite variance
DOMINANT = 0.03  # a far cluster looks like a long tail too, but no one value has this much weight


class Tail(NamedTuple):
    shape: float  # ξ in a tail like x^(−1/ξ), or about 0 for a lighter one
    used: float  # the number of values that it comes from
    largest: float  # the furthest value's share of the squared distances

    def lacks_variance(self, power: int) -> bool:
        """Whether x^power seems to have none, so that its mean obeys no central limit theorem."""
        return self.shape * power > 0.5 and self.largest > DOMINANT / 10

    def unseen(self, z: float) -> float:
        """The share of the variance that may lie in values too rare to have been seen.

        Beyond the furthest of n values, a power tail has 1/(1 − 2ξ) times that one's part. The
        shape is taken at its upper limit, and what a light tail would give is left to the interval.
        """
        shapes = np.array([self.shape, 0]) + z * np.array([1 + self.shape, 1]) / self.used**0.5
        long, light = 1 / (1 - 2 * shapes.clip(max=LONGEST_UNSEEN))
        return float(np.clip(self.largest * (long - light), 0, 1))

    def defeats(self, power: int) -> bool:
        """Whether the mean of x^power is at the mercy of values too rare to have been seen."""
        return self.shape > LONGEST[power] + NOISE / self.used**0.5 and self.largest > DOMINANT


def measure_tail(sample: BinnedSample, most: float = np.inf) -> Tail:
    """A generalised Pareto law fitted, by profile likelihood, to those furthest from the median."""
    histogram = sample.levels[0].fine
    counts = histogram.counts * ~np.isin(histogram.values, sample.atoms)
    distances = np.abs(histogram.values - sample.ranked(np.array([sample.ranks / 2])))
    order = np.argsort(-distances)
    counts, distances = counts[order], distances[order] / (sample.high - sample.low)
    wanted = min(counts.sum() / 5, 3 * counts.sum() ** 0.5, most)
    inside = int(np.searchsorted(np.cumsum(counts), wanted, "right"))
    weights, excesses = counts[:inside], distances[:inside] - distances[min(inside, len(order) - 1)]
    if not weights @ excesses > 0:
        return Tail(0.0, 1.0, 0.0)
    count, unit = weights.sum(), np.median(excesses[excesses > 0])
    shapes = np.log1p(np.outer(RATIOS, excesses / unit)) @ weights / count
    shape = shapes[np.argmax(np.log(RATIOS / shapes) - shapes)]
    return Tail(float(shape), float(count), distances[counts > 0][0] ** 2 / (counts @ distances**2))
