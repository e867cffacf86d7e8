"""Reasons to doubt a fitted density, or the levels that it came from."""

from itertools import pairwise

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import Level, Sample
from divcli.engine.maxent.data.tails import Tail
from divcli.engine.maxent.fitting.legendre import Rule, legendre
from divcli.engine.maxent.fitting.selection import Model
from divcli.engine.result import Caution, Code

FEWEST_EFFECTIVE = 50  # below this the intervals were measured to fall short
FEWEST_IN_LEVEL = 10  # below this a level's variance is a guess
COARSEST_CELL = 0.25  # one rounded value with more of the rest hides the density's shape
# Gaps in standard errors. Some hundred are looked at, and chance should pass them all.
MISFIT = MISMATCH = 4.0
# A smaller gap is enough on a level whose correction is this many times any other's.
SUSPECT, OUT_OF_LINE = 2.8, 10
CERTAIN = 6.0  # a gap that chance never makes
CHECKPOINTS, VALUES_BETWEEN = 64, 40  # the most, and the fewest values between two of them
WEAKEST_COUPLING = 0.3  # a lower rank correlation of fine and coarse saves next to nothing
HIGHEST_KURTOSIS = 100  # Giles's limit for trusting a level's variance


def doubts_about_sample(sample: Sample) -> list[Caution]:
    """Those that touch every result."""
    found = [doubt for pair in pairwise(sample.levels) for doubt in _inconsistencies(sample, *pair)]
    if sample.effective_n < FEWEST_EFFECTIVE:
        message = (
            f"the rows are worth only {sample.effective_n:.0f} independent values, and the "
            f"intervals may be too narrow. Collect at least {FEWEST_EFFECTIVE}."
        )
        return [*found, Caution(Code.SMALL_SAMPLE, message)]
    thin = [str(level.number) for level in sample.levels if level.n < FEWEST_IN_LEVEL]
    if thin:
        message = (
            f"level {', '.join(thin)} has under {FEWEST_IN_LEVEL} rows, too few for a reliable "
            "variance. Add samples there."
        )
        found.append(Caution(Code.SMALL_SAMPLE, message))
    return found


def doubts_about_fit(model: Model) -> list[Caution]:
    """Those that touch whatever is read off the density."""
    found = []
    if not (model.fit.solution.converged and model.richer.solution.converged):
        message = (
            "the solver did not match the moments, so the density is only approximate. "
            "Ask for fewer moments, or leave the choices to the defaults."
        )
        found.append(Caution(Code.NOT_CONVERGED, message))
    return found + (_discreteness(model.recorded) or _misfit(model))


def doubts_about_kurtosis(level: Level) -> list[Caution]:
    if level.pairs is None or level.correction.kurtosis <= HIGHEST_KURTOSIS:
        return []
    message = (
        f"level {level.number}'s corrections have a kurtosis of {level.correction.kurtosis:.0f}: a "
        "few rows decide its variance. Add samples there, or smooth the simulator's output."
    )
    return [Caution(Code.HEAVY_TAILS, message)]


def doubts_about_tail(tail: Tail, power: int) -> list[Caution]:
    """Those that touch the mean (power 1) or the standard deviation (power 2)."""
    if not tail.defeats(power):
        return []
    message = (
        f"the tail is so long that the {('mean', 'standard deviation')[power - 1]} depends on "
        "values too rare to be seen, and may not exist. Use the quantiles instead."
    )
    return [Caution(Code.HEAVY_TAILS, message)]


def _discreteness(sample: Sample) -> list[Caution]:
    finest = sample.levels[-1].fine
    counts = finest.counts[~np.isin(finest.values, sample.atoms)]
    if sample.tied_share < 0.5 or not len(counts) or counts.max() <= COARSEST_CELL * counts.sum():
        return []
    message = (
        f"{counts.max() / counts.sum():.0%} of the values are equal, so the density's shape is "
        "largely a guess. Record more digits or, if these are counts, tabulate them instead."
    )
    return [Caution(Code.DISCRETE, message)]


def _misfit(model: Model) -> list[Caution]:
    """Compare the fit's cdf with the sample's, and so too the mass between checkpoints.

    The steps of the cdf are ramps from one checkpoint to the next, which bins sum accurately.
    """
    sample, density = model.sample, model.fit.density
    count = int(np.clip(model.fit.worth / VALUES_BETWEEN, 4, CHECKPOINTS))
    places = sample.ranked(sample.ranks * (np.arange(count) + 0.5) / count)
    if sample.cells is not None and sample.cells.size:  # the data say nothing within a cell
        starts, stops = sample.cells
        cell = np.maximum(np.searchsorted(starts, places, "right") - 1, 0)
        places = np.where(places < stops[cell], np.minimum(starts[cell], places), places)
    marks, first = np.unique(density.scale.unit(places), return_index=True)
    if len(marks) < 3:
        return []

    def shapes(t: Floats) -> Floats:
        ramps = np.clip((marks[1:, None] - t) / np.diff(marks)[:, None], 0, 1)
        return np.vstack([ramps, np.diff(ramps, axis=0)])

    rule = Rule(np.union1d(model.fit.rule.edges, marks), density.order)
    values, masses = shapes(rule.nodes), rule.masses(density.coefficients)[1]
    fitted = values @ masses
    gaps = sample.expect(
        lambda x: (shapes(density.scale.unit(x)) - fitted[:, None]) * ~np.isin(x, sample.atoms)
    )
    expected = (values**2 @ masses - fitted**2) * density.rest / sample.effective_n
    variances = gaps.covariance.diagonal()
    # A small level may have no row near one checkpoint, and so seem to add no noise there.
    usual = variances[len(marks) - 1 :].mean()
    scores = np.abs(gaps.mean) / np.sqrt(np.maximum(np.maximum(variances, expected), usual) + 1e-30)
    worst = int(np.argmax(scores))
    if scores[worst] <= MISFIT * sample.critical(0.9999) / 3.89:  # 3.89 is the normal law's
        return []
    message = (
        f"near {places[first][worst % (len(marks) - 1) + 1]:.4g} the fit is {scores[worst]:.0f} "
        "standard errors from the data. Look at --plot for a jump or a spike, state any hard "
        "bounds with --support, and leave --moments and --transform to be chosen."
    )
    return [Caution(Code.POOR_FIT, message)]


def level_mismatch(sample: Sample, below: Level, level: Level) -> float:
    """How many standard errors part a level's coarse values from the fine ones of the level below.

    This is Neyman's smooth test, on four polynomials of the rank.
    """
    assert level.coarse is not None
    sides = [(_rank_polynomials(sample, h.values), h.counts) for h in (below.fine, level.coarse)]
    means = [values @ counts / counts.sum() for values, counts in sides]
    pooled = (below.n * means[0] + level.n * means[1]) / (below.n + level.n)
    squares = sum((values - pooled[:, None]) ** 2 @ counts for values, counts in sides)
    variances = squares / (below.n + level.n) * (below.tau / below.n + level.tau / level.n)
    return float(np.max(np.abs(means[0] - means[1]) / np.sqrt(variances + 1e-24)))


def coupling(sample: Sample, level: Level) -> float:
    """The rank correlation of a level's fine and coarse values; 1 if either is constant."""
    assert level.pairs is not None
    fine, coarse, weights = level.pairs
    ranks = sample.rank(np.array([fine, coarse])) / sample.ranks
    ranks -= (ranks @ weights)[:, None]
    spread = np.sqrt(ranks**2 @ weights).prod()
    return float(ranks[0] * ranks[1] @ weights / spread) if spread > 1e-12 else 1.0


def is_miswired(sample: Sample) -> bool:
    """Whether the levels fail a check beyond all doubt, so that more samples would be wasted."""
    mismatches = [level_mismatch(sample, *pair) for pair in pairwise(sample.levels)]
    couplings = [coupling(sample, level) for level in sample.levels[1:]]
    return max(mismatches, default=0) > CERTAIN or max(couplings, default=1) < WEAKEST_COUPLING


def _inconsistencies(sample: Sample, below: Level, level: Level) -> list[Caution]:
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


def _is_out_of_line(sample: Sample, level: Level) -> bool:
    others = [
        abs(other.correction.mean) + (other.correction.variance / other.n) ** 0.5
        for other in sample.levels[1:]
        if other is not level
    ]
    return bool(others) and abs(level.correction.mean) > OUT_OF_LINE * max(others)


def _rank_polynomials(sample: Sample, values: Floats) -> Floats:
    return legendre(2 * sample.rank(values) / sample.ranks - 1, 4)
