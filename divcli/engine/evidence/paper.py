"""The paper's own estimate from two halves, and its variance (Section 4.3)."""

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.bridge.bar import bar, fixed_bridge
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.bridge.pair import Pair
from divcli.engine.variance import Variance

SUBSETS = 10  # S of (28), which the paper leaves open


def published_estimate(pair: Pair, kind: BridgeKind) -> tuple[float, Variance]:
    """The mean of the two halves' estimates, and its variance by (28)."""

    def estimate(rows: Integers, proposals: Floats) -> float:
        masses = pair.dependences[0].masses
        draws, own = pair.first[rows], None if masses is None else masses[rows]
        weights = (0.0 if own is None else np.log(own / own.mean()), 0.0)
        optimal = bar(draws, proposals, weights=weights)
        return fixed_bridge(draws, proposals, kind, optimal, weights).log_ratio

    estimates, variance = [], 0.0
    for half in (0, 1):
        first = np.flatnonzero(pair.dependences[0].folds == half)
        second = pair.second[pair.dependences[1].folds == half]
        estimates.append(estimate(first, second))
        count = min(SUBSETS, len(first), len(second))
        subsets = zip(np.array_split(first, count), np.array_split(second, count), strict=True)
        variance += float(np.var([estimate(*s) for s in subsets], ddof=1)) / count
    return float(np.mean(estimates)), Variance(variance / 4)
