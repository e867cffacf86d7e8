"""Reasons to doubt a fitted density."""

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.data.tails import Tail
from divcli.engine.maxent.data.ties import COARSEST_CELL
from divcli.engine.maxent.fitting.legendre import Rule
from divcli.engine.maxent.fitting.selection import MaxentModel
from divcli.engine.multilevel.consistency import FEWEST_IN_LEVEL, inconsistencies
from divcli.engine.result import Caution, Code
from divcli.remedies import Option

FEWEST_EFFECTIVE = 50  # below this the intervals were measured to fall short
# A gap in standard errors. Some hundred are looked at, and chance should pass them all.
MISFIT = 4.0
# The most checkpoints, and the fewest values between two: enough for a count to be near normal.
CHECKPOINTS, VALUES_BETWEEN = 64, 40


def doubts_about_sample(sample: BinnedSample) -> list[Caution]:
    """Those that touch every result."""
    found = inconsistencies(sample)
    for level in sample.levels:
        found += level.sample.cautions(
            f"level {level.number}" if sample.levels[1:] else "the sample"
        )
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


def doubts_about_fit(model: MaxentModel) -> list[Caution]:
    """Those that touch whatever is read off the density."""
    found = []
    if not (model.fit.solution.converged and model.richer.solution.converged):
        message = (
            "the solver did not match the moments, so the density is only approximate. "
            "Ask for fewer moments, or leave the choices to the defaults."
        )
        found.append(Caution(Code.NOT_CONVERGED, message))
    return found + (_discreteness(model.recorded) or _misfit(model))


def doubts_about_tail(tail: Tail, power: int) -> list[Caution]:
    """Those that touch the mean (power 1) or the standard deviation (power 2)."""
    if not tail.defeats(power):
        return []
    message = (
        f"the tail is so long that the {('mean', 'standard deviation')[power - 1]} depends on "
        "values too rare to be seen, and may not exist. Use the quantiles instead."
    )
    return [Caution(Code.HEAVY_TAILS, message)]


def _discreteness(sample: BinnedSample) -> list[Caution]:
    finest = sample.levels[-1].fine
    counts = finest.counts[~np.isin(finest.values, sample.atoms)]
    if sample.tied_share < 0.5 or not len(counts) or counts.max() <= COARSEST_CELL * counts.sum():
        return []
    message = (
        f"{counts.max() / counts.sum():.0%} of the values are equal, so the density's shape is "
        "largely a guess. Record more digits. Counts from 0 up get their own chances, unless a "
        "particular fit is asked for."
    )
    return [Caution(Code.DISCRETE, message)]


def _misfit(model: MaxentModel) -> list[Caution]:
    """Compare the fit's cdf with the sample's, and so too the mass between checkpoints.

    The steps of the cdf are ramps from one checkpoint to the next, which bins sum accurately.
    """
    sample, density = model.sample, model.fit.density
    count = int(np.clip(model.fit.effective_n / VALUES_BETWEEN, 4, CHECKPOINTS))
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

    rule = Rule(np.union1d(model.fit.rule.edges, marks), density.order, model.fit.rule.knots)
    values, masses = shapes(rule.nodes), rule.masses(density.coefficients)[1]
    fitted = values @ masses
    gaps = sample.expect_smooth(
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
        f"standard errors from the data. Look at {Option('plot')} for a jump or a spike, state "
        f"any hard bounds with {Option('support')}, and leave {Option('moments')} and "
        f"{Option('transform')} to be chosen."
    )
    return [Caution(Code.POOR_FIT, message)]
