"""`maxent` and `mlmc` for Python."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from divcli.api import inputs
from divcli.engine.maxent.data.survey import Block
from divcli.engine.maxent.from_moments import density_from_moments
from divcli.engine.maxent.options import MaxentOptions
from divcli.engine.maxent.results import estimate_density
from divcli.engine.multilevel.driver import check_limits, run_levels
from divcli.engine.multilevel.results import analyse_levels
from divcli.engine.result import Caution, Results
from divcli.errors import DataError, UsageError


def maxent(
    x: ArrayLike | None = None,
    *,
    level: ArrayLike | None = None,
    coarse: ArrayLike | None = None,
    from_moments: Mapping[int, float] | None = None,
    basis: Literal["legendre", "power"] | None = None,
    moments: int | None = None,
    support: tuple[float, float] | None = None,
    transform: Literal["none", "log", "asinh"] | None = None,
    quantile: float | Iterable[float] = (),
    exceed: float | Iterable[float] = (),
    at: float | Iterable[float] = (),
    grid: int | None = None,
    confidence: float = 0.95,
    paper: bool = False,
    independent: bool = False,
) -> Results:
    """A maximum-entropy density, and what is read off it.

    `x` is a sample. With `level` and `coarse`, it is the fine values of a multilevel sample, and
    `coarse` may be missing on the lowest level. Or give `from_moments`, a mapping from order to
    exact moment, with `support` and `basis`.

    `moments`, `support` and `transform` are chosen from the data unless given. The results are
    `entropy`, `mean`, `sd`, an `atom` for each heavily repeated value, a `quantile` for each of
    `quantile` and the usual five, an `exceedance` for each of `exceed`, and a `density` for each
    of `at` and of `grid` points over the support.

    >>> maxent(waits, quantile=0.99).get("quantile", at=0.99)
    """
    ends = None if support is None else _numbers(support, "support")
    points = _numbers(quantile, "quantile"), _numbers(exceed, "exceed"), _numbers(at, "at")
    options = MaxentOptions(moments, ends, transform, *points, grid)  # type: ignore[arg-type]
    settings = inputs.settings(confidence, paper=paper, independent=independent)
    if from_moments is None and x is not None and basis is None:
        block, warnings = _rows(x, level, coarse, None)
        return estimate_density(lambda: [block], options, settings).warned(*warnings)
    if not isinstance(from_moments, Mapping) or any(it is not None for it in (x, level, coarse)):
        raise UsageError(
            "give either a sample, or from_moments with its basis.",
            "For example: from_moments={1: 0.5, 2: 0.3}, basis='power', support=(0, 1)",
        )
    orders = inputs.floats(list(from_moments), "the orders")
    values = inputs.floats(list(from_moments.values()), "from_moments")
    return density_from_moments(orders, values, basis, options, settings)


def mlmc(
    fine: ArrayLike | None = None,
    *,
    level: ArrayLike | None = None,
    coarse: ArrayLike | None = None,
    cost: ArrayLike | None = None,
    tolerance: float | None = None,
    simulate: Callable[[int, int, np.random.Generator], Any] | None = None,
    samples: str | os.PathLike[str] | None = None,
    max_level: int | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    independent: bool = False,
    executor: Executor | None = None,
) -> Results:
    """Check a multilevel sample and plan more of it, or run a simulator to a tolerance.

    Give `fine`, `level`, `coarse` and perhaps `cost`, with a value for each row. Or give
    `simulate(level, n, rng)`, which returns `(fine, coarse)` or `(fine, coarse, cost per sample)`,
    with a `tolerance` in nats and a folder for the `samples`. A repeated call resumes from that
    folder. Batches run on `executor`, if there is one.

    The results are `mean`, `density_error`, `alpha`, `beta`, `gamma`, `delta`, and a `correction`
    for each level, whose `details["needed"]` is the further samples that `tolerance` calls for.

    >>> mlmc(simulate=simulate, tolerance=1e-4, samples="run").get("density_error")
    """
    settings = inputs.settings(confidence, seed, paper, independent, executor)
    columns = [it is not None for it in (fine, level, coarse, cost)]
    running = [it is not None for it in (simulate, samples, max_level, executor)]
    if fine is not None and level is not None and not any(running):
        block, warnings = _rows(fine, level, coarse, cost)
        return analyse_levels(lambda: [block], tolerance, settings).warned(*warnings)
    if any(columns) or not callable(simulate) or tolerance is None or samples is None:
        raise UsageError(
            "give either a multilevel sample, or a simulator.",
            "Pass fine, level and coarse; or simulate, tolerance and samples.",
        )
    from divcli.plugins.simulator import checked_simulator
    from divcli.store import SampleFolder

    finest, simulator = check_limits(tolerance, max_level), checked_simulator(simulate)
    with SampleFolder(os.fspath(samples)) as folder:
        return run_levels(simulator, tolerance, finest, folder.batches(), folder.add, settings)


def _numbers(values: Any, name: str) -> tuple[float, ...]:
    listed = list(values) if isinstance(values, Iterable) else [values]
    return tuple(inputs.floats(listed, name).tolist())


def _rows(
    fine: ArrayLike, level: ArrayLike | None, coarse: ArrayLike | None, cost: ArrayLike | None
) -> tuple[Block, tuple[Caution, ...]]:
    """The rows that have a value and a level. Their `coarse` and `cost` may stay missing."""
    if level is None:
        if coarse is not None:
            raise UsageError("coarse values need their levels.", "Pass level too.")
        values, warnings = inputs.sample(fine, "x")
        return Block(values), warnings
    required = {"fine": inputs.floats(fine, "fine"), "level": inputs.floats(level, "level")}
    (values, levels), warnings = inputs.complete(**required)
    kept = ~np.isnan(required["fine"]) & ~np.isnan(required["level"])
    optional = []
    for name, given in (("coarse", coarse), ("cost", cost)):
        column = None if given is None else inputs.floats(given, name)
        if column is not None and len(column) != len(kept):
            cause = f"{name} has {len(column):,} values, for {len(kept):,} rows."
            raise DataError(cause, "Pass one value for each row, with nan where there is none.")
        optional.append(None if column is None else column[kept])
    return Block(values, levels, *optional), warnings
