"""Samples whose rows come in runs, with weights, or from a chain or a queue; all of known laws."""

import math

import numpy as np
from scipy.signal import lfilter


def autoregression(rng, n, phi):
    """Stationary and standard normal, with τ = (1 + φ)/(1 − φ)."""
    shocks = rng.standard_normal(n)
    shocks[1:] *= math.sqrt(1 - phi**2)
    return lfilter([1], [1, -phi], shocks)


def replications(rng, runs, rows, share=0.0, phi=0.0, equal=True):
    """Standard normal rows and their runs' labels. The runs' levels have `share` of the variance.

    Unequal runs range evenly in the logarithm over a factor of ten.
    """
    lengths = np.ones(runs) if equal else np.geomspace(1, 10, runs)
    lengths = np.rint(rng.permutation(lengths) * rows / lengths.sum()).astype(int)
    labels = np.repeat(np.arange(runs), lengths)
    within = np.concatenate([autoregression(rng, length, phi) for length in lengths])
    levels = rng.standard_normal(runs)[labels]
    return math.sqrt(share) * levels + math.sqrt(1 - share) * within, labels


def importance(rng, n, mean, sd, degrees=None):
    """Draws from a normal or Student proposal, and log weights that make them standard normal."""
    t = rng.standard_normal(n) if degrees is None else rng.standard_t(degrees, n)
    proposal = -(t**2) / 2 if degrees is None else -(degrees + 1) / 2 * np.log1p(t**2 / degrees)
    z = mean + sd * t
    return z, -(z**2) / 2 - proposal


def metropolis(rng, n, acceptance):
    """A random walk on the standard normal, which accepts (2/π)·arctan(2/step) of its moves."""
    steps = rng.normal(0, 2 / math.tan(acceptance * math.pi / 2), n).tolist()
    x, chain = rng.standard_normal(), []
    for step, allowed in zip(steps, rng.exponential(2, n).tolist(), strict=True):
        x += step * ((x + step) ** 2 - x * x < allowed)
        chain.append(x)
    return np.array(chain)


def queue(rng, n, load, first=None):
    """Times in an M/M/1 system with unit service, exponential with the mean 1/(1 − load).

    The first customer waits for `first`, or else as in equilibrium.
    """
    if first is None:
        first = rng.exponential(1 / (1 - load)) * (rng.random() < load)
    service = rng.exponential(1, n)
    walk = np.append(0, np.cumsum(service[:-1] - rng.exponential(1 / load, n - 1)))
    return walk - np.minimum(np.minimum.accumulate(walk), -first) + service  # Lindley's recursion
