"""Differential entropy of one sample."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.result import Caution, Code, Result
from divcli.engine.sampling.describe import Data
from divcli.engine.sampling.ties import Ties, ties_of
from divcli.engine.settings import Settings
from divcli.engine.spacing import paper
from divcli.engine.spacing.design import one_sample_design
from divcli.engine.spacing.histograms import entropy_curves
from divcli.engine.spacing.interval import Pooled, infinite_result
from divcli.engine.spacing.log_density import mean_log_density
from divcli.engine.spacing.series import Series, checked_sample
from divcli.engine.spacing.tables import one_table
from divcli.engine.spacing.windows import checked_window

LARGEST_BIAS = 0.5  # in standard errors: a larger one pulls a 95% interval below 92%


def entropy(x: Data, settings: Settings, *, window: int | None = None) -> Result:
    """H(X) in nats, as the result `entropy`."""
    series = Series.of(checked_sample(x, settings))
    if settings.paper:
        result = paper.entropy(series.as_published(), settings, window)
    else:
        result = _default(series, settings, window)
    curves = entropy_curves(series.ordered) if settings.curves else {}
    return replace(result, details={**series.details(), **result.details}, curves=curves)


def _default(series: Series, settings: Settings, window: int | None) -> Result:
    n, ties = series.kept, ties_of(series.recorded)
    m = checked_window(window, max(2, math.sqrt(n) / 2), n, n // 4)
    details = {"window": m, "rounding_step": ties.step if ties else 0.0}
    if ties and ties.has_exact_atom:
        return infinite_result("entropy", -math.inf, settings, details, _discrete(ties))
    parts, bias = [], 0.0
    if ties and series.is_table:
        estimate, bias = one_table(series.ordered, ties, lambda low, high: np.log(high - low))
        estimates = [estimate]
    else:
        parts = list(series.subsamples(settings))
        estimates = [
            mean_log_density(_spread(part.ordered, ties, settings, piece), m)
            for piece, part in enumerate(parts)
        ]
    pooled = Pooled.of(estimates, (series,), one_sample_design(series, parts, _widths(series)))
    low, high = pooled.skewed_bounds(settings)
    doubts = _discrete(ties) or _coarse(bias, pooled.std_error)
    return settings.result(
        "entropy",
        -pooled.value,
        pooled.std_error,
        (-high, -low),
        details=details,
        warnings=(*doubts, *series.cautions("the sample")),
    )


def _widths(series: Series) -> Callable[[Floats], Floats]:
    """The outer cells end where half of their rows would be, twice over: not at an outlier."""

    def widths(cuts: Floats) -> Floats:
        x, n = series.ordered, len(series.ordered)
        if not len(cuts):
            return np.ones(1)
        first, last = x.searchsorted(cuts[[0, -1]], "right")
        low, high = x[np.array([first // 2, (last + n) // 2], np.int64).clip(max=n - 1)]
        found = np.concatenate(([2 * (cuts[0] - low)], np.diff(cuts), [2 * (high - cuts[-1])]))
        return np.where(found > 0, found, found[found > 0].min(initial=1.0))

    return widths


def _coarse(bias: float, std_error: float) -> tuple[Caution, ...]:
    """With very many rows, even fine rounding is more than the standard error can hide."""
    if bias <= LARGEST_BIAS * std_error:
        return ()
    message = (
        "shown is the entropy of the values' histogram. Before rounding it was lower by about "
        f"{bias:.1g}, which the interval does not allow for. To do better, keep more digits."
    )
    return (Caution(Code.DISCRETE, message),)


def _spread(some: Floats, ties: Ties | None, settings: Settings, piece: int) -> Floats:
    """Each rounded value moved to a random place in the range that it was rounded from."""
    if ties is None:
        return some
    # Values far from 0, such as timestamps, have no digits to spare for a place within a step.
    origin = some[0] if some[-1] - some[0] < abs(some[0]) else 0.0
    starts, ends = ties.cells(some, origin)
    return np.sort(starts + (ends - starts) * settings.rng("ties", piece).random(len(some)))


def _discrete(ties: Ties | None) -> tuple[Caution, ...]:
    if ties is None or not ties.is_discrete:
        return ()
    cause, remedy = ties.advice()
    if ties.has_exact_atom:
        return (Caution(Code.INFINITE, f"{cause}, so the entropy is minus infinity. {remedy}"),)
    shown = "Shown is the entropy of their histogram, which depends on the rounding."
    return (Caution(Code.DISCRETE, f"{cause}, so they have no density. {shown} {remedy}"),)
