"""Markov chains: those whose rows take turns, and whether chains agree (R-hat)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri, ndtri

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.order import midranks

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


def split_walkers(draws: Floats, order: Integers, lengths: Integers) -> tuple[Integers, Integers]:
    """The rows in this order and these chains, each cut into its walkers; and their lengths."""
    chains = []
    for rows in np.split(order, np.cumsum(lengths)[:-1]):
        walkers = count_walkers(draws[rows[:ROWS], :COLUMNS])
        chains += [rows[walker::walkers] for walker in range(walkers)]
    return np.concatenate(chains), np.array([len(rows) for rows in chains])


def count_walkers(draws: Floats) -> int:
    """How many chains take turns in these rows, as in emcee's `get_chain(flat=True)`.

    Such rows look independent at lag 1, and would get an interval several times too short.
    """
    n = len(draws)
    if n < 2 * FEWEST_STEPS or not np.abs(draws).max() < 1e300:
        return 1
    signs = np.sign(draws - np.median(draws, axis=0))
    power = (np.abs(np.fft.rfft(signs - signs.mean(axis=0), 2 * n, axis=0)) ** 2).sum(axis=1)
    covariance = np.fft.irfft(power)[: n // FEWEST_STEPS + 1]
    lag = int(covariance[1:].argmax()) + 1
    excess = covariance[lag] - abs(covariance[1])
    return lag if excess > (LEAST_EXCESS + 5 / np.sqrt(n)) * covariance[0] else 1


def rhat(series: Floats, lengths: Sequence[int] | Integers) -> float:
    """The larger of the rank-normalised split R̂ and that of the distances from the median.

    After Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), "Rank-normalization, folding, and
    localization". A chain of odd length loses its middle draw. Here chains may differ in length.
    """
    sizes = np.asarray(lengths)
    halves = np.repeat(sizes // 2, 2)
    values = np.delete(series, (np.cumsum(sizes) - sizes + sizes // 2)[sizes % 2 == 1])
    if len(halves := halves[halves > 0]) < 2 or halves.sum() == len(halves):
        return 1.0
    with np.errstate(invalid="ignore"):
        folded = np.nan_to_num(np.abs(values - np.median(values)))
    return max(_split_rhat(_rank_normalised(it), halves) for it in (values, folded))


def disagree(r: float, lengths: Sequence[int] | Integers) -> bool:
    """Whether this R̂ is both large and beyond chance."""
    halves, between = 2 * len(lengths), r**2 - 1
    large = between > np.clip(BETWEEN_PER_HALF * halves, *BETWEEN_RANGE)
    f_statistic = 1 + between * sum(lengths) / halves
    return bool(large and f_statistic * (halves - 1) > chdtri(halves - 1, FALSE_ALARM))


def _rank_normalised(values: Floats) -> Floats:
    """Normal scores, with Blom's offset."""
    n = len(values)
    return ndtri((midranks(values) * n + 1 / 8) / (n + 1 / 4))


def _split_rhat(z: Floats, halves: Integers) -> float:
    """√(((N − 1)·W + B)/(N·W)), for half-chains of N draws."""
    count, total = len(halves), len(z)
    parts = np.repeat(np.arange(count), halves)
    means = np.bincount(parts, z) / halves
    within = float(np.sum((z - means[parts]) ** 2)) / (total - count)
    between = float(halves @ (means - z.mean()) ** 2) / (count - 1)
    if within < 1e-20:  # each half is constant
        return math.inf if between > 1e-20 else 1.0
    return math.sqrt(1 + (between / within - 1) * count / total)
