"""Draws that rounding put on a bound, which is infinitely far on the unconstrained scale."""

import math

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.sampling.weights import GOLDEN

# Rounding can be the cause only if some other draw is this much nearer the bound, in logs, than
# the median draw is: twenty times.
CROWDED = 3.0
NEIGHBOURS = 20  # draws, besides four for each on the bound, that show how the tail falls


def off_the_bounds(points: Floats) -> Floats:
    """With infinite values moved to the tail that they came from, where rounding explains them.

    They lay within half a step of the bound, and the nearest other draw is a step away. A density
    is a power of the distance there, so the tail is exponential. Dropping them would cut it off.
    """
    points = points.copy()
    for j in np.flatnonzero(np.isinf(points).any(axis=0)):
        for sign in (-1, 1):
            column = sign * points[:, j]
            lost, finite = column == np.inf, -np.sort(-column[np.isfinite(column)])
            count = int(lost.sum())
            if not count or len(finite) <= count or finite[0] - np.median(finite) < CROWDED:
                continue
            start, near = finite[0] + math.log(2), min(4 * count + NEIGHBOURS, len(finite) // 2)
            rate = math.log1p(near / count) / (start - finite[near])
            shares = (0.5 + GOLDEN * np.arange(count)) % 1
            points[lost, j] = sign * (start - np.log(shares) / rate)
    return points
