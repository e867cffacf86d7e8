"""Differential entropy of one sample."""

import math
from dataclasses import replace

import numpy as np

from divcli.engine.arrays import Floats, check_sample
from divcli.engine.result import Caution, Code, Result
from divcli.engine.settings import Settings
from divcli.engine.spacing import paper
from divcli.engine.spacing.histograms import entropy_curves
from divcli.engine.spacing.interval import Pooled, infinite_result
from divcli.engine.spacing.log_density import mean_log_density
from divcli.engine.spacing.series import Series
from divcli.engine.spacing.ties import Ties, ties_of
from divcli.engine.spacing.windows import FEWEST_ROWS, checked_window


def entropy(x: Floats, settings: Settings, *, window: int | None = None) -> Result:
    """H(X) in nats, as the result `entropy`."""
    check_sample(x, FEWEST_ROWS)
    series = Series.of(x, settings)
    if settings.paper:
        result = paper.entropy(series.ordered, settings, window)
    else:
        result = _default(series, settings, window)
    curves = entropy_curves(series.ordered) if settings.curves else {}
    return replace(result, details={**series.details(), **result.details}, curves=curves)


def _default(series: Series, settings: Settings, window: int | None) -> Result:
    n, ties = series.kept, ties_of(series.ordered)
    m = checked_window(window, max(2, math.sqrt(n) / 2), n, n // 4)
    details = {"window": m, "rounding_step": ties.step if ties else 0.0}
    if ties and ties.has_exact_atom:
        return infinite_result("entropy", -math.inf, settings, details, _discrete(ties))
    estimates = [
        mean_log_density(_spread(some, ties, settings, piece), m)
        for piece, some in enumerate(series.subsamples(settings))
    ]
    pooled = Pooled.of(estimates, (series,))
    low, high = pooled.skewed_bounds(settings)
    return settings.result(
        "entropy",
        -pooled.value,
        pooled.std_error,
        (-high, -low),
        details=details,
        warnings=(*_discrete(ties), *series.small_sample("the sample")),
    )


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
