"""Differential entropy of one sample."""

import math
from dataclasses import replace

import numpy as np

from divcli.engine.arrays import Floats, check_sample
from divcli.engine.result import Caution, Code, Result
from divcli.engine.rounding import tied_share
from divcli.engine.settings import Settings
from divcli.engine.spacing import paper
from divcli.engine.spacing.histograms import entropy_curves
from divcli.engine.spacing.interval import Pooled
from divcli.engine.spacing.log_density import log_density
from divcli.engine.spacing.thinning import small_sample, thinning_of
from divcli.engine.spacing.ties import Ties, ties_of
from divcli.engine.spacing.windows import FEWEST_ROWS, checked_window


def entropy(x: Floats, settings: Settings, *, window: int | None = None) -> Result:
    """H(X) in nats, as the result `entropy`."""
    check_sample(x, FEWEST_ROWS)
    ordered = np.sort(x)
    if settings.paper:
        result = paper.entropy(ordered, settings, window)
    else:
        result = _default(x, ordered, settings, window)
    details = {"n": len(x), "effective_n": float(len(x)), "tied_share": tied_share(ordered)}
    curves = entropy_curves(ordered, result.estimate) if settings.curves else {}
    return replace(result, details={**details, **result.details}, curves=curves)


def _default(x: Floats, ordered: Floats, settings: Settings, window: int | None) -> Result:
    thinning, ties = thinning_of(x, settings), ties_of(ordered)
    n = thinning.kept
    m = checked_window(window, max(2, math.sqrt(n) / 3), n, n // 4)
    details = {
        "effective_n": thinning.effective_n,
        "window": m,
        "rounding_step": ties.step if ties else 0.0,
    }
    if ties and ties.atom and not ties.step:
        value, share = ties.atom
        message = (
            f"{100 * share:.3g}% of the rows are exactly {value:g}, and an atom has an entropy of "
            f"minus infinity. For the entropy of the rest, add --where 'NAME!={value!r}'."
        )
        warning = Caution(Code.INFINITE, message)
        return settings.result("entropy", -math.inf, math.nan, details=details, warnings=(warning,))
    estimates = [
        log_density(_spread(some, ties, settings, piece), m).estimate(-1)
        for piece, some in enumerate(thinning.subsamples(x, ordered, settings))
    ]
    pooled = Pooled.of(estimates, (thinning,))
    return settings.result(
        "entropy",
        pooled.value,
        pooled.std_error,
        pooled.skewed_bounds(settings),
        details=details,
        warnings=(*_discrete(ties), *small_sample(thinning, "the sample")),
    )


def _spread(some: Floats, ties: Ties | None, settings: Settings, piece: int) -> Floats:
    """Each rounded value moved to a random place in the range that it was rounded from."""
    if ties is None:
        return some
    starts, ends = ties.cells(some)
    return np.sort(starts + (ends - starts) * settings.rng("ties", piece).random(len(some)))


def _discrete(ties: Ties | None) -> tuple[Caution, ...]:
    if ties is None or not (ties.coarse or ties.atom):
        return ()
    message = (
        "the values repeat too much to have a density, so this is the entropy of their histogram: "
        "Shannon's entropy plus the log of the step. If they are measurements, keep more digits."
    )
    return (Caution(Code.DISCRETE, message),)
