"""`maxent` and `mlmc`."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from divcli.analyses.maxent import SimulatorRun, check_maxent
from divcli.api import inputs
from divcli.api.arguments import Seed, number, numbers, public, whole
from divcli.engine.maxent.data.survey import Block, Blocks
from divcli.engine.maxent.from_moments import density_from_moments
from divcli.engine.maxent.options import MaxentOptions
from divcli.engine.maxent.results import estimate_density
from divcli.engine.multilevel.goals import Goal
from divcli.engine.multilevel.results import analyse_levels
from divcli.engine.result import Results
from divcli.engine.sampling.rows import Rows
from divcli.errors import UsageError


def _moments(given: Any) -> dict[float, float]:
    return {number(order): number(value) for order, value in given.items()}


@public(
    grid=(whole, "a whole number"), from_moments=(_moments, "a mapping such as {1: 0.5, 2: 0.3}")
)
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
    run: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    paper: bool = False,
    independent: bool = False,
) -> Results:
    """A maximum-entropy density, and what is read off it.

    Args:
        x: A sample or, with `level`, the fine values of a multilevel sample.
        level: Each row's level: 0, 1, 2 and so on.
        coarse: Each row's value one level coarser. It may be missing on the lowest level.
        from_moments: In place of a sample, exact moments by their order. They need `support`.
        basis: Of those moments: "legendre", or "power" for E[x^k].
        moments: How many moments to match. By default it is chosen from the data.
        support: Bounds that no value can pass.
        transform: The scale to fit on: "none", "log" or "asinh". By default it is chosen.
        quantile: Probabilities to give quantiles at, besides the usual five.
        exceed: Values to give the chance of exceeding.
        at: Values to give the density at.
        grid: How many points over the support to give the density at.

    Returns:
        `entropy`, `mean`, `sd`, an `atom` for each heavily repeated value, and each `quantile`,
        `exceedance` and `density`.
    """
    sampling = inputs.sampling(locals())
    options = MaxentOptions(
        moments, support, transform, numbers(quantile), numbers(exceed), numbers(at), grid
    )
    settings = inputs.settings(confidence, paper=paper, independent=independent)
    levels = {"level": level, "coarse": coarse}
    check_maxent(options, x is not None, from_moments is not None, basis, levels | sampling)
    if from_moments is not None:
        orders, values = np.array(list(from_moments.items()), float).reshape(-1, 2).T
        return density_from_moments(orders, values, basis, options, settings)
    return _of_levels(
        lambda blocks, rows: estimate_density(blocks, options, settings, rows), x, levels, sampling
    )


@public()
def mlmc(
    fine: ArrayLike | None = None,
    *,
    level: ArrayLike | None = None,
    coarse: ArrayLike | None = None,
    cost: ArrayLike | None = None,
    goal: str = "density",
    tolerance: float | None = None,
    simulate: Callable[[int, int, np.random.Generator], Any] | None = None,
    samples: str | os.PathLike[str] | None = None,
    max_level: int | None = None,
    run: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
    paper: bool = False,
    independent: bool = False,
    executor: Executor | None = None,
) -> Results:
    """Check a multilevel sample and plan more of it, or run a simulator to a tolerance.

    Args:
        fine: Each row's output at its own level.
        level: Each row's level: 0, 1, 2 and so on.
        coarse: Each row's output one level coarser. It may be missing on the lowest level.
        cost: What each row cost, in any unit.
        goal: What `tolerance` bounds: "density", "mean", "quantile:0.99" or "exceed:200".
        tolerance: The error to plan for or to reach. For the density it is in nats; for the others
            it is the root mean squared error, in the result's own units.
        simulate: In place of a sample, `simulate(level, n, rng)`, which returns `(fine, coarse)`
            or `(fine, coarse, cost per sample)`. It needs `tolerance` and `samples`.
        samples: The folder that keeps the simulated samples. A repeated call resumes from it.
        max_level: The finest level to simulate; by default 10.

    Returns:
        `mean`, `density_error`, `alpha`, `beta`, `gamma`, `delta`, and a `correction` for each
        level, whose `details["needed"]` is the further samples that `tolerance` calls for. For
        another goal, `goal_error` takes the place of `density_error`, and its result follows.
    """
    sampling = inputs.sampling(locals())
    settings = inputs.settings(confidence, seed, paper, independent, executor)
    levels = {"level": level, "coarse": coarse, "cost": cost}
    aim = Goal.parse(goal)
    planned = SimulatorRun.planned(
        fine is not None,
        simulate is not None,
        aim,
        tolerance,
        samples and os.fspath(samples),
        max_level,
        for_sample=levels | sampling,
        for_simulator={"executor": executor},
    )
    if planned and simulate:
        from divcli.plugins.simulator import checked_simulator

        return planned(checked_simulator(simulate), settings)
    if level is None:
        raise UsageError("a multilevel sample needs its levels.", "Pass `level` too.")
    return _of_levels(
        lambda blocks, rows: analyse_levels(blocks, aim, tolerance, settings, rows),
        fine,
        levels,
        sampling,
    )


def _of_levels(
    analyse: Callable[[Blocks, Rows | None], Results],
    fine: Any,
    levels: Mapping[str, Any],
    sampling: Mapping[str, Any],
) -> Results:
    """On the rows that have a value and a level. Their `coarse` and `cost` may stay missing."""
    optional = {name: inputs.floats(it, name) for name, it in levels.items() if it is not None}
    if optional and "level" not in optional:
        raise UsageError("coarse values need their levels.", "Pass `level` too.")
    required = {"level": optional.pop("level")} if optional else {}
    name = "fine" if required else "x"
    (sample,) = passed = inputs.samples(
        {name: inputs.floats(fine, name)}, sampling, required, optional
    )
    block = Block(sample.rows.values, **sample.beside)
    rows = None if required and sample.rows.is_plain else sample.rows
    return inputs.analysed(lambda: analyse(lambda: [block], rows), passed)
