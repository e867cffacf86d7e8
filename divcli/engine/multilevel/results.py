"""From levels to the results of `mlmc`."""

from typing import Any

import numpy as np

from divcli.engine.maxent.data.binning import summarise
from divcli.engine.maxent.data.survey import Blocks
from divcli.engine.maxent.fitting.selection import choose_model
from divcli.engine.maxent.inference import checks
from divcli.engine.maxent.inference.summaries import reach
from divcli.engine.maxent.options import MaxentOptions
from divcli.engine.maxent.results import Inference
from divcli.engine.multilevel import consistency
from divcli.engine.multilevel.budget import Budget, Plan, check_tolerance
from divcli.engine.multilevel.decay import Decay, Rate, variance_rate
from divcli.engine.multilevel.rates import cost_rate, degree_rate
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings


def analyse_levels(
    blocks: Blocks, tolerance: float | None, settings: Settings, rows: Rows | None = None
) -> Results:
    """The mean, the density's error, the rates and each level; with a tolerance, a plan too."""
    if tolerance is not None:
        check_tolerance(tolerance)
    budget = assess(blocks, settings, rows)
    return report(
        budget, tolerance, None if tolerance is None else budget.plan(tolerance), settings
    )


def assess(blocks: Blocks, settings: Settings, rows: Rows | None = None) -> Budget:
    """The error of the very density that `maxent` gives for these rows."""
    model = choose_model(
        summarise(blocks, settings.independent, rows), MaxentOptions(), settings.paper
    )
    return Budget(model, Decay(model.sample, model.fit))


def report(
    budget: Budget, tolerance: float | None, plan: Plan | None, settings: Settings
) -> Results:
    model, confidence = budget.model, settings.confidence
    sample = model.recorded
    unsteady = [
        doubt for level in sample.levels for doubt in consistency.doubts_about_kurtosis(level)
    ]
    error = _density_error(budget, tolerance, plan, settings)
    assumed = [level.number for level in sample.levels if not level.cost]
    results = [
        Inference(model, settings).mean().warned(*unsteady),
        error.warned(*checks.doubts_about_fit(model), *unsteady),
        _rate("alpha", budget.decay.mean_rate(settings.z), settings),
        _rate("beta", variance_rate(sample, confidence), settings),
        _rate("gamma", cost_rate(budget.costs, confidence), settings, assumed_levels=assumed),
        _rate("delta", degree_rate(sample, confidence), settings),
        *(_correction(budget, index, plan, settings) for index in range(len(sample.levels))),
    ]
    return Results(results).warned(*checks.doubts_about_sample(sample))


def _density_error(
    budget: Budget, tolerance: float | None, plan: Plan | None, settings: Settings
) -> Result:
    levels = budget.model.sample.levels
    details: dict[str, Any] = {
        "sampling": budget.sampling,
        "bias": budget.bias[0],
        "truncation": budget.truncation[0],
        "moments": budget.model.fit.order,
        "transform": budget.model.fit.density.scale.transform,
        "cost": float(budget.sizes @ budget.costs),
        **budget.model.recorded.details(),
    }
    if plan is not None:
        new = enumerate(plan.needed[len(levels) :], levels[-1].number + 1)
        details |= {
            "tolerance": tolerance,
            "new_levels": [{"level": level, "needed": int(count)} for level, count in new],
            "further_cost": plan.cost,
            "saving": plan.saving,
        }
    spread, low, high = budget.bounds(settings.confidence, settings.z)
    result = settings.result("density_error", budget.error, spread, (low, high), details=details)
    # Within a tolerance, a bias is part of the plan. It matters once it is most of the error.
    if budget.bias[0] - budget.bias[1] <= max(budget.sampling, (tolerance or 0) / 2):
        return result
    message = (
        f"level {levels[-1].number} is too coarse: most of the density's error is from the levels "
        "that were not run. Add a level."
    )
    return result.warned(Caution(Code.DISCRETISATION_BIAS, message))


def _rate(name: str, rate: Rate, settings: Settings, **details: Any) -> Result:
    result = settings.result(name, rate.estimate, rate.error, rate[2:], details=details)
    if np.isfinite(rate).all():
        return result
    message = (
        "a rate needs two levels above the lowest whose fine and coarse values differ. Add levels."
    )
    return result.warned(Caution(Code.UNDEFINED, message))


def _correction(budget: Budget, index: int, plan: Plan | None, settings: Settings) -> Result:
    sample = budget.model.recorded
    level = sample.levels[index]
    mean, variance, skewness, kurtosis = level.correction
    details = {
        "n": level.n,
        "effective_n": level.n / level.tau / level.run_effect,
        "variance": variance,
        "cost": float(budget.costs[index]),
        "kurtosis": kurtosis,
        "needed": None if plan is None else int(plan.needed[index]),
        "density_variance": float(budget.decay.variances[index]),
    }
    if index:
        details["coupling"] = consistency.coupling(sample, level)
        details["mismatch"] = consistency.level_mismatch(sample, sample.levels[index - 1], level)
    error = (variance * level.tau * level.run_effect / level.n) ** 0.5
    low, high = mean + error * reach(level, skewness, kurtosis, settings)
    result = settings.result(
        "correction", mean, error, (low, high), at=level.number, details=details
    )
    return result.warned(*consistency.doubts_about_kurtosis(level))
