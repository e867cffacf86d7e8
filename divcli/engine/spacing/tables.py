"""The spacing estimates for very many observations of few values, from the counts alone.

Putting tied rows in a random order, or at random places in their cells, only adds noise to the
sum over those cells. As in equation (5), each count's logarithm is a digamma.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import digamma

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.tally import Ordered, Tally
from divcli.engine.sampling.ties import Ties
from divcli.engine.spacing.blind_spots import BlindSpots
from divcli.engine.spacing.interval import Estimate

# With this many rows expected in a cell, its digamma's bias is under 10⁻⁵.
FEWEST_IN_CELL = 10


def one_table(
    ordered: Ordered, ties: Ties, log_measure: Callable[[Floats, Floats], Floats]
) -> tuple[Estimate, float]:
    """Σ p·log(p/q), where `log_measure` gives log q of ranges; and the bias from the rounding."""
    tally, n = Tally.of(ordered), len(ordered)
    firsts = _cells(tally, FEWEST_IN_CELL)
    lasts = np.append(firsts[1:], len(tally.values)) - 1
    counts = np.add.reduceat(tally.counts, firsts)
    starts, ends = ties.ranges()
    terms = digamma(counts) - digamma(n) - log_measure(starts[firsts], ends[lasts])
    mean, variance, skewness = _moments(counts / n, terms)
    # Where log f changes by d across a cell, the histogram's entropy exceeds f's by d²/24.
    steps = np.diff(terms) ** 2 - 1 / counts[1:] - 1 / counts[:-1]
    bias = float(np.minimum(counts[1:], counts[:-1]) @ steps) / n / 24
    noise = max(len(counts) - 1, 1) / (2 * n * n)
    return Estimate(mean, (variance - len(counts) / n,), noise, skewness), bias


def two_tables(x: Ordered, y: Ordered) -> tuple[Estimate, BlindSpots]:
    tally, n, s = Tally.of(x), len(x), len(y)
    least = FEWEST_IN_CELL * max(1, n / s)
    firsts = _cells(tally, least)
    a = np.add.reduceat(tally.counts, firsts)
    # A cell reaches halfway to the next, unless it is one much repeated value.
    lows, highs = tally.values[firsts], tally.values[np.append(firsts[1:], len(tally.values)) - 1]
    alone = (lows == highs) & (a >= least)
    starts, ends = y.searchsorted(lows), y.searchsorted(highs, "right")
    gaps = starts[1:] - ends[:-1]
    claims = np.array([~alone[:-1], ~alone[1:]]) / np.maximum(2 - alone[:-1] - alone[1:], 1)
    b = ends - starts + np.append(gaps * claims[0], 0) + np.append(0, gaps * claims[1])
    terms = digamma(a) - digamma(n) - digamma(b + 1) + digamma(s + 1)
    mean, variance, _ = _moments(a / n, terms)
    ratios = (a - 1) / (b + 1) * ((s + 1) / n)
    of_x, of_y = variance - float(a @ (1 / a + 1 / (b + 1))) / n, float(a @ ratios) / n - 1
    noise = float(np.sum((1 + ratios * (n / s)) ** 2)) * max(1 - 1 / len(a), 0.5) / (2 * n * n)
    outside = n - float(x.searchsorted(y[-1], "right") - x.searchsorted(y[0]))
    unmet = a[(b == 0) & (highs > y[0]) & (lows < y[-1])].max(initial=0)
    blind = BlindSpots(n, s, outside, unmet, float(np.median(ratios)))
    return Estimate(mean, (of_x, of_y), noise), blind


def _cells(tally: Tally, least: float) -> Integers:
    """The first value of each cell. Rare values join up, and there are at most about √n cells."""
    n = len(tally)
    least = max(least, 1.5 * math.sqrt(n) if len(tally.values) ** 2 > n else 0)
    heavy = tally.counts >= least
    filled = (np.cumsum(tally.counts) - tally.counts) // least
    return np.flatnonzero(np.append(True, heavy[1:] | heavy[:-1] | (filled[1:] > filled[:-1])))


def _moments(shares: Floats, terms: Floats) -> tuple[float, float, float]:
    mean = float(shares @ terms)
    second, third = (float(shares @ (terms - mean) ** power) for power in (2, 3))
    return mean, second, third / second**1.5 if second else 0.0
