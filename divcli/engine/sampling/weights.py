"""Importance weights: their scale, and whether a few of them carry the estimate."""

import math

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.result import Caution, Code

# Rows that together have less than this share of the weight move no result, but as outliers they
# would stretch every range. A nested sampler's first rows are such.
NEGLIGIBLE = 1e-9
# Past ½ the weights have no variance, so the central limit theorem fails.
LARGEST_PARETO_K = 0.5
# An estimate of k scatters by this much. A sample that has missed the tail gives a low k and a
# wrong answer together, so weights that cost over half of the rows get no benefit of the doubt.
SCATTER_OF_K = 0.1
# k matters only if the tail is long to begin with: if the largest is this many times the mean.
LONG_TAIL = 8.0
# With a smaller effective size than this, the weights' own variance is a guess.
FEWEST_EFFECTIVE = 30
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over 0 to 1, whatever the rows' period


def has_weight(weights: Floats) -> Flags:
    small = np.sort(weights[weights <= NEGLIGIBLE * weights.sum()])
    dropped = small[np.cumsum(small) <= NEGLIGIBLE * weights.sum()]
    return weights > dropped.max(initial=0.0)


def pareto_k(weights: Floats) -> float:
    """The shape of the weights' tail, by Zhang and Stephens's (2009) generalised Pareto fit.

    Its use, and its pull towards ½, are those of Vehtari and others (2024), "Pareto smoothed
    importance sampling".
    """
    count = math.ceil(min(len(weights) / 5, 3 * math.sqrt(len(weights))))
    tail = np.sort(np.partition(weights, -count - 1)[-count - 1 :]) if count >= 5 else np.zeros(2)
    excess = tail[1:] - tail[0]
    quartile = excess[max(int(len(excess) / 4 + 0.5) - 1, 0)]
    if not quartile > 0:  # as among small whole numbers
        return 0.0
    points = 30 + math.isqrt(count)
    thetas = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    thetas = thetas[thetas != 0]
    shapes = np.log1p(-np.outer(thetas, excess)).mean(axis=1)
    likelihoods = count * (np.log(-thetas / shapes) - shapes - 1)
    theta = np.average(thetas, weights=np.exp(likelihoods - likelihoods.max()))
    return float((count * np.log1p(-theta * excess).mean() + 10 * 0.5) / (count + 10))


def dominance(weights: Floats, name: str) -> tuple[Caution, ...]:
    """A warning, if a few of these weights, whose mean is 1, carry the estimate."""
    n, effective = len(weights), len(weights) ** 2 / (weights @ weights)
    largest_k = LARGEST_PARETO_K - SCATTER_OF_K * (effective < n / 2)
    if effective < min(FEWEST_EFFECTIVE, n / 2):
        evidence = f"its {n:,} rows count as {effective:.0f}"
    elif weights.max() > LONG_TAIL and (k := pareto_k(weights)) > largest_k:
        evidence = f"their Pareto k is {k:.2f}"
    else:
        return ()
    message = (
        f"a few weights dominate {name} ({evidence}), so the interval may not hold. Draw from a "
        "law that is closer to the target, with longer tails."
    )
    return (Caution(Code.HEAVY_TAILS, message),)


def truncated(weights: Floats, fewest: int) -> Floats:
    """With mean 1, and the largest cut down so that none has more than 1/`fewest` of the total."""
    if weights.max() * fewest <= weights.sum():
        return weights
    ordered = np.sort(weights)
    rests = np.cumsum(ordered)[::-1][:fewest]  # what is left without the 0, 1, 2, ... largest
    cut = np.minimum(weights, max((rests / (fewest - np.arange(len(rests)))).min(), ordered[0]))
    return cut / cut.mean()


def systematic(masses: Floats, step: float) -> Floats:
    """How often each row is met by steps of this length along their masses, from the first."""
    return np.diff(np.ceil(np.cumsum(masses) / step - 1e-9), prepend=0)


def resample(values: np.ndarray, masses: Floats | None) -> np.ndarray:
    """About as many rows, of equal weight: good for fitting or drawing, but not for a variance."""
    if masses is None:
        return values
    return np.repeat(values, systematic(masses, masses.mean()).astype(np.int64), axis=0)
