"""The paper's own estimate from two halves, and its variance (Section 4.3)."""

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.bridge.bar import bar, fixed_bridge
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.bridge.pair import Pair
from divcli.engine.sampling.variance import Variance

SUBSETS = 10  # S of (28), which the paper leaves open


def published_estimate(pair: Pair, kind: BridgeKind) -> tuple[float, Variance]:
    """The mean of the two halves' estimates, and its variance by (28)."""

    def estimate(first: Floats, second: Floats) -> float:
        return fixed_bridge(first, second, kind, bar(first, second)).log_ratio

    estimates, variance = [], 0.0
    for half in (0, 1):
        first = pair.first[pair.dependences[0].folds == half]
        second = pair.second[pair.dependences[1].folds == half]
        estimates.append(estimate(first, second))
        count = min(SUBSETS, len(first), len(second))
        subsets = zip(np.array_split(first, count), np.array_split(second, count), strict=True)
        variance += float(np.var([estimate(*s) for s in subsets], ddof=1)) / count
    return float(np.mean(estimates)), Variance(variance / 4)
