"""First labels for EM, as k-means++ gives: a component on each mode, and none on a stray draw."""

import numpy as np

from divcli.engine.arrays import Floats, Integers

# Draws that may become a seed: enough that a mode with 2% of the mass nearly always has some.
CANDIDATES = 300
# A column's unit is this quantile of the gaps between draws. It measures the width of a mode,
# where the standard deviation would measure the distance between modes.
GAP_QUANTILE = 0.1


class Seeds:
    """Picks seeds one by one, each to lower most the sum of log² distances to the nearest seed.

    Squared distances, as in k-means++, spend seeds on the outliers of a heavy tail. Plain logs
    would rather split a large mode than reach a small one far away.
    """

    def __init__(self, draws: Floats, least: int, rng: np.random.Generator) -> None:
        points = (draws - np.median(draws, axis=0)) / _units(draws, rng)
        candidates = rng.permutation(points)[: max(CANDIDATES, least)]
        lengths = (candidates**2).sum(axis=1)[:, None] + (points**2).sum(axis=1)
        squares = np.maximum(lengths - 2 * candidates @ points.T, 0.0)
        # Within a few neighbours' distance nothing more is gained, not even by a repeated row.
        neighbours = min(3, len(points) - 1)
        near = np.partition(squares, neighbours, axis=1)[:, neighbours, None]
        self._costs = np.log(np.maximum(squares, near) + 1).astype(np.float32) ** 2
        self._chosen: list[int] = []

    def labels(self, count: int) -> Integers:
        """Each draw's nearest among the first `count` seeds."""
        nearest = self._costs[self._chosen].min(axis=0, initial=np.inf)
        while len(self._chosen) < count:
            self._chosen.append(int(np.minimum(self._costs, nearest).sum(axis=1).argmin()))
            nearest = np.minimum(nearest, self._costs[self._chosen[-1]])
        return self._costs[self._chosen[:count]].argmin(axis=0)


def _units(draws: Floats, rng: np.random.Generator) -> Floats:
    gaps = np.abs(draws - rng.permutation(draws))
    return np.array([np.quantile(gap[gap > 0], GAP_QUANTILE) if gap.any() else 1 for gap in gaps.T])
