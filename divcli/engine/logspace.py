"""Sums and random choices among numbers that are held as logarithms."""

import numpy as np

from divcli.engine.arrays import Floats, Integers

# exp is many times slower where it underflows, and such terms add nothing to a sum.
NEGLIGIBLE = -700.0
# Programs write numbers such as 1e300 to mean infinity, and arithmetic on those overflows.
HUGE = 1e60


def saturated(logs: Floats) -> Floats:
    """With the huge made infinite."""
    return np.where(np.abs(logs) > HUGE, np.copysign(np.inf, logs), logs)


def log_sum(logs: Floats) -> Floats:
    """log Σ exp along the first axis. Several times quicker than SciPy's, which EM would feel."""
    top = logs.max(axis=0)
    shift = np.where(np.isfinite(top), top, 0.0)
    return top + np.log(np.exp(np.clip(logs - shift, NEGLIGIBLE, 0.0)).sum(axis=0))


def shares(logs: Floats) -> Floats:
    """exp(logs), scaled to sum to 1 along the first axis."""
    terms = np.exp(np.maximum(logs - logs.max(axis=0), NEGLIGIBLE))
    return terms / terms.sum(axis=0)


def choose(logs: Floats, rng: np.random.Generator) -> Integers:
    """For each column, one row with chance proportional to exp(logs)."""
    cumulative = shares(logs).cumsum(axis=0)
    return (cumulative[:-1] < rng.random(logs.shape[1])).sum(axis=0)
