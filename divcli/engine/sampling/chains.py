"""How the rows of a sample fall into Markov chains, and whether those chains agree."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.autocorrelation import midranks

# R̂² − 1 is the variance between half-chains over that within them. Gelman and Rubin's R̂ < 1.1
# suits up to four chains. More chains, such as emcee's walkers, average more of it away, so the
# limit grows with their number, up to R̂ = 1.5, where each has seen under half of the spread.
BETWEEN_PER_HALF, BETWEEN_RANGE = (1.1**2 - 1) / 8, (1.1**2 - 1, 1.5**2 - 1)
# Independent rows seem to disagree this seldom, however short their chains.
FALSE_ALARM = 1e-4
# Interleaving is looked for in this many rows and columns, and needs this many steps a walker.
ROWS, COLUMNS, FEWEST_STEPS = 1 << 15, 8, 8
# Rows are interleaved if some lag beats lag 1 by this correlation and five standard errors.
LEAST_EXCESS = 0.05


def split_into_chains(draws: Floats, labels: Integers) -> list[Integers]:
    """The rows of each chain in order: by label, and then by walker if rows are interleaved."""
    order = np.argsort(labels, kind="stable")
    chains = []
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        walkers = count_walkers(draws[rows[:ROWS], :COLUMNS])
        chains += [rows[walker::walkers] for walker in range(walkers)]
    return chains


def count_walkers(draws: Floats) -> int:
    """How many chains take turns in these rows, as in emcee's `get_chain(flat=True)`.

    Such rows look independent at lag 1, and would get an interval several times too short.
    """
    n = len(draws)
    if n < 2 * FEWEST_STEPS:
        return 1
    signs = np.sign(draws - np.median(draws, axis=0))
    power = (np.abs(np.fft.rfft(signs - signs.mean(axis=0), 2 * n, axis=0)) ** 2).sum(axis=1)
    covariance = np.fft.irfft(power)[: n // FEWEST_STEPS + 1]
    lag = int(covariance[1:].argmax()) + 1
    excess = covariance[lag] - abs(covariance[1])
    return lag if excess > (LEAST_EXCESS + 5 / np.sqrt(n)) * covariance[0] else 1


def r_hat(series: Floats, lengths: Sequence[int]) -> float:
    """Split R̂ of the ranks, or of the ranks of the distances from the median if that is larger."""
    halves = np.array([half for n in lengths for half in (n // 2, n - n // 2) if half])
    parts = np.repeat(np.arange(len(halves)), halves)
    ranks = midranks(series)
    ratios = []
    for values in (ranks, np.abs(ranks - ranks.mean())):
        means = np.bincount(parts, values) / halves
        within = float(np.sum((values - means[parts]) ** 2))
        ratios.append(values.var() * len(values) / within if within > 0 else 1.0)
    return float(np.sqrt(max(ratios)))


def disagree(r: float, lengths: Sequence[int]) -> bool:
    """Whether this R̂ is both large and beyond chance."""
    halves, between = 2 * len(lengths), r**2 - 1
    large = between > np.clip(BETWEEN_PER_HALF * halves, *BETWEEN_RANGE)
    return bool(large and between * (sum(lengths) - halves) > chdtri(halves - 1, FALSE_ALARM))
