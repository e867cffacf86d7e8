"""D(X‖Y) from two samples. It uses their ranks only, so no monotone change of units moves it."""

import math
from dataclasses import astuple, replace
from itertools import cycle, islice
from typing import Any

import numpy as np
from scipy.special import digamma

from divcli.engine.arrays import Floats, Integers
from divcli.engine.result import Result
from divcli.engine.sampling.describe import Data
from divcli.engine.sampling.sample import Sample
from divcli.engine.settings import Settings
from divcli.engine.spacing import paper
from divcli.engine.spacing.blind_spots import BlindSpots, missed_rows
from divcli.engine.spacing.design import two_sample_design
from divcli.engine.spacing.interval import Estimate, Pooled
from divcli.engine.spacing.ranks import counts_below
from divcli.engine.spacing.reference import Sampled, checked_support
from divcli.engine.spacing.regions import located
from divcli.engine.spacing.series import Series, checked_sample
from divcli.engine.spacing.tables import two_tables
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
    x: Data,
    y: Data,
    settings: Settings,
    *,
    window: int | None = None,
    support: tuple[float, float] | None = None,
    overwrite: bool = False,
) -> Result:
    """D(X‖Y) in nats, as the result `kl`. `support` truncates both laws to that range.

    `overwrite` saves memory: a sample whose order is found to mean nothing is sorted in place.
    """
    samples = [checked_sample(data, settings, number) for number, data in enumerate((x, y))]
    truncation = {}
    if support is not None:
        support, given = checked_support(support), sum(sample.n for sample in samples)
        samples = [_within(sample, support) for sample in samples]
        truncation["outside_support"] = given - sum(sample.n for sample in samples)
    of_x, of_y = (Series.of(sample, overwrite) for sample in samples)
    result = kl_of_series(of_x, of_y, settings, window, support)
    result = replace(result, details={**result.details, **truncation})
    reference = Sampled(of_y.ordered, result.details["reference_effective_n"])
    return located(result, of_x.ordered, reference, settings)


def kl_of_series(
    of_x: Series,
    of_y: Series,
    settings: Settings,
    window: int | None = None,
    support: tuple[float, float] | None = None,
) -> Result:
    """As `kl_between`, short of saying where the divergence comes from."""
    if settings.paper:
        result = paper.kl_between(
            of_x.as_published(), of_y.as_published(), settings, window, support
        )
    else:
        result = _default(of_x, of_y, settings, window)
    details = {**of_x.details(), **of_y.details("reference_"), **result.details}
    return replace(result, details=details)


def _default(of_x: Series, of_y: Series, settings: Settings, window: int | None) -> Result:
    n, s, samples = of_x.kept, of_y.kept, (of_x, of_y)
    # About √n rows of X, and more if that many would hold fewer than √s of Y.
    default = min(math.sqrt(n * max(1, n / s)), max(2, n // 8))
    m = checked_window(window, default, n, n // 4)
    tables = [series.is_table for series in samples]
    parts = [[] if it.is_table else list(it.subsamples(settings)) for it in samples]
    sides: list[list[Any]] = [
        [part.ordered for part in own] or [it.ordered]
        for own, it in zip(parts, samples, strict=True)
    ]
    pairs = islice(zip(*map(cycle, sides), strict=True), max(map(len, sides)))
    found = [
        two_tables(x, y) if any(tables) else _by_spacings(x, y, m, settings, piece)
        for piece, (x, y) in enumerate(pairs)
    ]
    estimates, spots = zip(*found, strict=True)
    pooled = Pooled.of(estimates, samples, two_sample_design(samples, parts))
    blind = BlindSpots(n, s, *np.mean([astuple(it)[2:] for it in spots], axis=0).tolist())
    return settings.result(
        "kl",
        max(pooled.value, 0.0),
        pooled.std_error,
        pooled.divergence_bounds(settings, blind.allowance),
        details={"window": m, "raw_estimate": pooled.value},
        warnings=(
            *blind.warnings(pooled.std_error, settings.among),
            *of_x.cautions("X"),
            *of_y.cautions("Y"),
        ),
    )


def _by_spacings(
    x: Floats, y: Floats, m: int, settings: Settings, piece: int
) -> tuple[Estimate, BlindSpots]:
    n, s, grid = len(x), len(y), even_grid(len(x), m)
    counts = counts_below(x, y, grid.rows, settings, piece)
    estimate, usual_ratio = _estimate(grid, counts, n, s, m)
    return estimate, BlindSpots(n, s, *missed_rows(grid.rows, counts, s), usual_ratio)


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


def _within(sample: Sample, support: tuple[float, float]) -> Sample:
    values = sample.values
    kept = sample.take((values >= support[0]) & (values <= support[1]))
    if kept.dependence.n < FEWEST_ROWS:
        raise DataError(
            f"only {kept.dependence.n} rows lie between {support[0]:g} and {support[1]:g}.",
            f"Widen {Option('support')}: the values run from {values.min():g} to {values.max():g}.",
            sample=sample.number,
        )
    return kept
