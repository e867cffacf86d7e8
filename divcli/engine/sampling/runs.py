"""The variance of a mean over independent runs, from how their totals scatter."""

from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Floats

# What simulators, NetLogo, ArviZ, R's posterior, CmdStanPy and emcee's users call the column.
RUN_NAMES = ["run", "[run number]", "rep", "replicate", "replication", "chain", ".chain", "chain__"]
RUN_NAMES += ["walker", "seed"]
# Runs that scatter no more than their rows explain leave the variance to those rows, which know it
# far better. From this ratio on, only the runs count. With a ramp this steep, four chains that
# agree mostly keep their interval, and five runs still cover however much they differ.
DIFFERENT = 1.5
# In a table by run, more are merged, which leaves them independent and costs under 1% in width.
MOST_RUNS = 256


class Clusters(NamedTuple):
    """How to make a variance of the squared totals of runs, about their common mean."""

    factor: float  # k/(k − 1) for k equal runs
    degrees: float  # k − 1 for k equal runs

    @classmethod
    def of(cls, shares: Floats, ratio: float) -> "Clusters":
        """For runs with these shares of the rows, which raise the variance by about `ratio`.

        As in Bell and McCaffrey (2002), with random levels as the working model: a long run pulls
        the mean towards itself, and so hides its own part of the variance.
        """
        parts = shares + max(ratio - 1, 0) * shares**2 / (shares @ shares)
        parts /= parts.sum()
        seen = parts * (1 - 2 * shares) + shares**2
        total = max(float(seen.sum()), 1e-12)
        k = len(shares)
        return cls(1 / total, max(total**2 / max(float(seen @ seen), 1e-24) * (k - 1) / k, 1.0))


def between_runs(totals: Floats, shares: Floats, within: float) -> tuple[float, float]:
    """The cluster-robust variance of the sum of these centred totals, and its degrees of freedom.

    `within` is the variance that the rows would give if the runs did not differ.
    """
    squares = float(totals @ totals)
    clusters = Clusters.of(shares, 1.0)
    for _ in range(2):
        clusters = Clusters.of(shares, clusters.factor * squares / within)
    return clusters.factor * squares, clusters.degrees


def if_shifted(linear: float, square: float, share: float) -> tuple[float, float]:
    """The variance and third moment of a run's mean term, if each run is moved by a normal amount.

    That amount has `share` of the variance of the rows' normal scores, z. The term's coefficients
    on z and (z² − 1)/√2 are `linear` and `square`. Twenty runs mostly miss the few far-out ones
    that make a spread vary, so their own scatter understates both figures, and this does not.
    """
    a, b = linear * share**0.5, square * share / 2**0.5
    return a * a + 2 * b * b, 6 * a * a * b + 8 * b**3


def reliance(ratio: float) -> float:
    """How far a variance rests on the runs alone, if they make it `ratio` times as large."""
    return float(np.clip((ratio - 1) / (DIFFERENT - 1), 0, 1))


def skewness_of_sum(terms: Floats) -> float:
    """From independent, centred terms."""
    largest = np.abs(terms).max(initial=0)
    if not largest > 0:
        return 0.0
    squares = (terms / largest) ** 2
    return float(squares @ terms / largest / squares.sum() ** 1.5)
