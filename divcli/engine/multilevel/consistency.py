"""Whether the levels of a multilevel sample are coupled, and add up."""

from itertools import pairwise

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample, Level
from divcli.engine.maxent.fitting.legendre import legendre
from divcli.engine.result import Caution, Code

FEWEST_IN_LEVEL = 10  # below this a level's variance is a guess
# A gap in standard errors. Four are looked at on each level, and chance should pass them all.
MISMATCH = 4.0
# A smaller gap is enough on a level whose correction is this many times any other's.
SUSPECT, OUT_OF_LINE = 2.8, 10
CERTAIN = 6.0  # a gap that chance never makes
WEAKEST_COUPLING = 0.3  # a lower rank correlation of fine and coarse saves next to nothing
HIGHEST_KURTOSIS = 100  # Giles's limit for trusting a level's variance
DECIDING = 15  # rows: a variance that rests on more is good to a quarter, whatever the kurtosis


def inconsistencies(sample: BinnedSample) -> list[Caution]:
    return [doubt for pair in pairwise(sample.levels) for doubt in _inconsistencies(sample, *pair)]


def doubts_about_kurtosis(sample: BinnedSample, level: Level) -> list[Caution]:
    """Counts that seldom differ have a high kurtosis too, but hide no large corrections."""
    limit = max(HIGHEST_KURTOSIS, level.n / DECIDING)
    if level.pairs is None or len(sample.outcomes) or level.correction.kurtosis <= limit:
        return []
    message = (
        f"level {level.number}'s corrections have a kurtosis of {level.correction.kurtosis:.0f}: a "
        "few rows decide its variance. Add samples there, or smooth the simulator's output."
    )
    return [Caution(Code.HEAVY_TAILS, message)]


def level_mismatch(sample: BinnedSample, below: Level, level: Level) -> float:
    """How many standard errors part a level's coarse values from the fine ones of the level below.

    This is Neyman's smooth test, on four polynomials of the rank.
    """
    assert level.coarse is not None
    sides = [(_rank_polynomials(sample, h.values), h.counts) for h in (below.fine, level.coarse)]
    means = [values @ counts / counts.sum() for values, counts in sides]
    pooled = (below.n * means[0] + level.n * means[1]) / (below.n + level.n)
    squares = sum((values - pooled[:, None]) ** 2 @ counts for values, counts in sides)
    variances = (
        squares
        / (below.n + level.n)
        * (below.tau * below.run_effect / below.n + level.tau / level.n)
    )
    return float(np.max(np.abs(means[0] - means[1]) / np.sqrt(variances + 1e-24)))


def coupling(sample: BinnedSample, level: Level) -> float:
    """The rank correlation of a level's fine and coarse values; 1 if either is constant."""
    assert level.pairs is not None
    fine, coarse, weights = level.pairs
    ranks = sample.rank(np.array([fine, coarse])) / sample.ranks
    ranks -= (ranks @ weights)[:, None]
    spread = np.sqrt(ranks**2 @ weights).prod()
    return float(ranks[0] * ranks[1] @ weights / spread) if spread > 1e-12 else 1.0


def is_miswired(sample: BinnedSample) -> bool:
    """Whether the levels fail a check beyond all doubt, so that more samples would be wasted."""
    mismatches = [level_mismatch(sample, *pair) for pair in pairwise(sample.levels)]
    couplings = [coupling(sample, level) for level in sample.levels[1:]]
    return max(mismatches, default=0) > CERTAIN or max(couplings, default=1) < WEAKEST_COUPLING


def _inconsistencies(sample: BinnedSample, below: Level, level: Level) -> list[Caution]:
    messages = []
    limit = SUSPECT if _is_out_of_line(sample, level) else MISMATCH
    if level_mismatch(sample, below, level) > limit:
        messages.append(
            f"level {level.number}'s coarse values don't follow the law of level {below.number}'s "
            "fine values, so the corrections don't add up. Run the same model for both."
        )
    if level.n >= FEWEST_IN_LEVEL and coupling(sample, level) < WEAKEST_COUPLING:
        messages.append(
            f"level {level.number}'s fine and coarse values are barely related. Give both the same "
            "random input or, if they have it, start from a finer mesh."
        )
    return [Caution(Code.INCONSISTENT_LEVELS, message) for message in messages]


def _is_out_of_line(sample: BinnedSample, level: Level) -> bool:
    others = [
        abs(other.correction.mean) + (other.correction.variance / other.n) ** 0.5
        for other in sample.levels[1:]
        if other is not level
    ]
    return bool(others) and abs(level.correction.mean) > OUT_OF_LINE * max(others)


def _rank_polynomials(sample: BinnedSample, values: Floats) -> Floats:
    return legendre(2 * sample.rank(values) / sample.ranks - 1, 4)
