"""D(X‖Y) from two samples. It uses their ranks only, so no monotone change of units moves it."""

import math
from dataclasses import replace
from itertools import cycle, islice

import numpy as np
from scipy.special import digamma

from divcli.engine.arrays import Floats, Integers, check_sample
from divcli.engine.result import Result
from divcli.engine.settings import Settings
from divcli.engine.spacing import paper
from divcli.engine.spacing.blind_spots import BlindSpots, missed_rows
from divcli.engine.spacing.interval import Estimate, Pooled
from divcli.engine.spacing.ranks import counts_below
from divcli.engine.spacing.reference import Sampled, checked_support
from divcli.engine.spacing.regions import located
from divcli.engine.spacing.series import Series
from divcli.engine.spacing.windows import (
    FEWEST_ROWS,
    Grid,
    Windows,
    checked_window,
    even_grid,
    extrapolated,
)
from divcli.errors import DataError
from divcli.remedies import Option


def kl_between(
    x: Floats,
    y: Floats,
    settings: Settings,
    *,
    window: int | None = None,
    support: tuple[float, float] | None = None,
    overwrite: bool = False,
) -> Result:
    """D(X‖Y) in nats, as the result `kl`. `support` truncates both laws to that range.

    `overwrite` saves memory: a sample whose order is found to mean nothing is sorted in place.
    """
    check_sample(x, FEWEST_ROWS)
    check_sample(y, FEWEST_ROWS, sample=1)
    truncation = {}
    if support is not None:
        support, given = checked_support(support), len(x) + len(y)
        x, y = _within(x, support, 0), _within(y, support, 1)
        truncation["outside_support"] = given - len(x) - len(y)
    of_x, of_y = Series.of(x, settings, overwrite), Series.of(y, settings, overwrite)
    if settings.paper:
        result = paper.kl_between(of_x.ordered, of_y.ordered, settings, window, support)
    else:
        result = _default(of_x, of_y, settings, window)
    details = {**of_x.details(), **of_y.details("reference_"), **result.details, **truncation}
    reference = Sampled(of_y.ordered, of_y.effective_n)
    return located(replace(result, details=details), of_x.ordered, reference, settings)


def _default(of_x: Series, of_y: Series, settings: Settings, window: int | None) -> Result:
    n, s = of_x.kept, of_y.kept
    # About √n rows of X, and more if that many would hold fewer than √s of Y.
    default = min(math.sqrt(n * max(1, n / s)), max(2, n // 8))
    m = checked_window(window, default, n, n // 4)
    grid = even_grid(n, m)
    pairs = zip(cycle(of_x.subsamples(settings)), cycle(of_y.subsamples(settings)))
    estimates, missed = [], []
    for piece, (some_x, some_y) in enumerate(islice(pairs, max(of_x.count, of_y.count))):
        counts = counts_below(some_x, some_y, grid.rows, settings, piece)
        estimate, usual_ratio = _estimate(grid, counts, n, s, m)
        estimates.append(estimate)
        missed.append((*missed_rows(grid.rows, counts, s), usual_ratio))
    pooled = Pooled.of(estimates, (of_x, of_y))
    blind = BlindSpots(n, s, *np.mean(missed, axis=0).tolist())
    return settings.result(
        "kl",
        max(pooled.value, 0.0),
        pooled.std_error,
        pooled.divergence_bounds(settings, blind.allowance),
        details={"window": m, "raw_estimate": pooled.value},
        warnings=(
            *blind.warnings(pooled.std_error),
            *of_x.small_sample("X"),
            *of_y.small_sample("Y"),
        ),
    )


def _estimate(grid: Grid, counts: Integers, n: int, s: int, m: int) -> tuple[Estimate, float]:
    """Equation (12), extrapolated to a window of no width; and the median density ratio."""
    ends = _log_ratios(np.ones(2, np.int64), np.array([counts[0], s - counts[-1]]), n, s)
    *narrow, ratios = _moments(grid.narrow, counts, ends, n, s)
    *wide, smooth_ratios = _moments(grid.wide, counts, ends, n, s)
    value, of_x, of_y = map(extrapolated, narrow, wide)
    noise = grid.wide.total((1 + smooth_ratios * (n / s)) ** 2) / (n - 1) / (3 * m * n)
    usual_ratio = np.partition(ratios, len(ratios) // 2)[len(ratios) // 2]
    return Estimate(value, (of_x, of_y), noise), usual_ratio


def _moments(
    windows: Windows, counts: Integers, ends: Floats, n: int, s: int
) -> tuple[float, float, float, Floats]:
    """E_f log r, Var_f log r and Var_g r = E_f r − 1, and each window's r, where r = f/g.

    The stretches beyond X's range are cells of their own, each worth half a row. Joined to a
    window, all the mass that Y has out there would be set against the outermost rows of X.
    """
    k, inside = windows.gaps, windows.across(counts)
    terms = _log_ratios(k, inside, n, s)
    inverse = 1 / (inside + 1)
    mean = (windows.total(terms) + float(ends.sum()) / 2) / n
    squares = windows.total((terms - mean) ** 2 - 1 / k - inverse)
    variance = (squares + float(((ends - mean) ** 2).sum()) / 2) / n
    ratios = (k - 1) * inverse * ((s + 1) / n)
    return mean, variance, windows.total(ratios) / (n - 1) - 1, ratios


def _log_ratios(k: Integers, inside: Integers, n: int, s: int) -> Floats:
    """log f/g in windows of k gaps of X that hold `inside` rows of Y.

    Each count's logarithm is a digamma, as in equation (5). With the last term the mean is 0
    between equal laws, even in a window that often holds no Y.
    """
    j, q = np.arange(1, k.max() + 1), n / (n + s)
    series = q**j / j
    from_k_on = series - np.cumsum(series) - math.log1p(-q)
    of_x = (digamma(j) + from_k_on)[k - 1] - digamma(n + 1)
    return of_x - digamma(inside + 1) + digamma(s + 1)


def _within(values: Floats, support: tuple[float, float], sample: int) -> Floats:
    kept = values[(values >= support[0]) & (values <= support[1])]
    if len(kept) < FEWEST_ROWS:
        raise DataError(
            f"only {len(kept)} rows lie between {support[0]:g} and {support[1]:g}.",
            f"Widen {Option('support')}: the values run from {values.min():g} to {values.max():g}.",
            sample=sample,
        )
    return kept
