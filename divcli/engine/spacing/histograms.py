"""The arrays that pictures of a divergence or an entropy are drawn from."""

import math
from typing import Any

import numpy as np
from scipy.special import kl_div

from divcli.engine.arrays import Floats
from divcli.engine.sampling.rounding import rounding_step
from divcli.engine.sampling.tally import Ordered
from divcli.engine.spacing.reference import Known, Sampled

# The axis leaves out this share of each side's tails, which would squeeze all the rest.
HIDDEN = 0.002
MOST_BINS = 60
# Rounding to less than this share of the axis can't be seen.
FINE_STEP = 1e-4
# One bin this many times as high as any other, as an atom's is, would flatten all the rest.
SPIKE = 3


def contributions(p: Floats, q: Floats, s: float) -> Floats:
    """p·log(p/q) − p + q in each cell. These sum to the divergence, and none is negative.

    A cell that holds none of Y's s rows is given half a row.
    """
    least = max(0.5 / s, np.finfo(float).tiny)
    return kl_div(p, np.where(p > 0, np.maximum(q, np.minimum(least, p / 2)), q))


def divergence_curves(x: Ordered, reference: Sampled | Known, step: float) -> dict[str, Any]:
    """Each side's share of the same bins, and each bin's part of the divergence, with its sign."""
    sample = Sampled(x, len(x))
    spans = (*sample.span(HIDDEN), *reference.span(HIDDEN))
    edges = _edges(x, min(spans), max(spans), step or rounding_step(x))
    p, q = np.diff(sample.share_to(edges)), np.maximum(np.diff(reference.share_to(edges)), 0)
    excess = np.sign(q - p) * contributions(p, q, reference.n)
    return {"edges": edges, "x": p, "y": q, "excess": excess, "ceiling": _ceiling(np.maximum(p, q))}


def entropy_curves(x: Ordered) -> dict[str, Any]:
    """The sample's share of each bin, and its median, on which to centre a uniform law."""
    sample = Sampled(x, len(x))
    edges = _edges(x, *sample.span(HIDDEN), rounding_step(x))
    return {"edges": edges, "x": np.diff(sample.share_to(edges)), "centre": float(x[len(x) // 2])}


def _ceiling(shares: Floats) -> float:
    """The largest share to draw in full."""
    second, first = np.sort(np.append(shares, 0))[-2:]
    return float(1.3 * second if first > SPIKE * second > 0 else first)


def _edges(x: Ordered, low: float, high: float, step: float) -> Floats:
    """Equal bins over the range. Each holds the same number of steps, or it would look spiky."""
    bins = int(np.clip(math.sqrt(len(x)), 8, MOST_BINS))
    if not low < high:
        step = step or abs(low) or 1.0
    if step <= FINE_STEP * (high - low):
        edges = np.linspace(low, high, bins + 1)
        edges[0] = np.nextafter(low, -np.inf)
        return edges
    anchor = x[len(x) // 2]
    start = anchor + (round((low - anchor) / step) - 0.5) * step
    width = step * max(1, math.ceil((high - low) / step / bins))
    return start + width * np.arange(math.floor((high - start) / width) + 2)
