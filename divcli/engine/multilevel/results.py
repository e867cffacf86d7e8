"""From levels to the results of `mlmc`."""

from typing import Any

import numpy as np

from divcli.engine.maxent.data.binning import summarise
from divcli.engine.maxent.data.survey import Blocks
from divcli.engine.maxent.fitting.selection import choose_model
from divcli.engine.maxent.inference import checks
from divcli.engine.maxent.inference.reading import LawReading, unreached
from divcli.engine.maxent.inference.summaries import reach
from divcli.engine.maxent.options import MaxentOptions
from divcli.engine.multilevel import consistency
from divcli.engine.multilevel.allocation import Plan
from divcli.engine.multilevel.budget import Budget
from divcli.engine.multilevel.decay import Decay, Rate, variance_rate
from divcli.engine.multilevel.goals import Goal, GoalBudget
from divcli.engine.multilevel.rates import cost_rate, degree_rate
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.engine.wilson import wilson


def analyse_levels(
    blocks: Blocks,
    goal: Goal,
    tolerance: float | None,
    settings: Settings,
    rows: Rows | None = None,
) -> Results:
    """The mean, the goal's error, the rates and each level; with a tolerance, a plan too."""
    goal.check(tolerance)
    budget = assess(blocks, goal, settings, rows)
    return report(
        budget, tolerance, None if tolerance is None else budget.plan(tolerance), settings
    )


def assess(
    blocks: Blocks, goal: Goal, settings: Settings, rows: Rows | None = None
) -> Budget | GoalBudget:
    """The error of the goal's number, or of the very law that `maxent` gives for these rows."""
    sample = summarise(
        blocks,
        settings.independent,
        rows,
        countable=True,
        paper=settings.paper,
        thresholds=goal.thresholds,
    )
    if goal.name != "density":
        return GoalBudget.of(sample, goal)
    if len(sample.outcomes):
        return Budget(sample, Decay.of_outcomes(sample))
    model = choose_model(sample, MaxentOptions(), settings.paper)
    return Budget(sample, Decay.of_fit(model.sample, model.fit), model)


def report(
    budget: Budget | GoalBudget, tolerance: float | None, plan: Plan | None, settings: Settings
) -> Results:
    """The second result is the error that the tolerance bounds."""
    sample, confidence = budget.sample, settings.confidence
    unsteady = [
        doubt
        for level in sample.levels
        for doubt in consistency.doubts_about_kurtosis(sample, level)
    ]
    details = _planned(budget, tolerance, plan)
    if isinstance(budget, Budget):
        mean = LawReading(sample, budget.decay, settings).mean()
        aimed = [mean.warned(*unsteady), _density_error(budget, tolerance, details, settings)]
        aimed[1] = aimed[1].warned(*unsteady)
    else:
        mean = _with_bias(GoalBudget.of(sample, Goal("mean")), settings).warned(*unsteady)
        aimed = [mean, _goal_error(budget, details, settings)]
        aimed += [] if budget.goal.name == "mean" else [_with_bias(budget, settings)]
    assumed = [level.number for level in sample.levels if not level.cost]
    results = [
        *aimed,
        _rate("alpha", budget.decay.mean_rate(settings.z), settings),
        _rate("beta", variance_rate(sample, confidence), settings),
        _rate(
            "gamma", cost_rate(budget.levels.costs, confidence), settings, assumed_levels=assumed
        ),
        _rate("delta", degree_rate(sample, confidence), settings),
        *(_correction(budget, index, plan, settings) for index in range(len(sample.levels))),
    ]
    return Results(results).warned(*checks.doubts_about_sample(sample))


def _planned(
    budget: Budget | GoalBudget, tolerance: float | None, plan: Plan | None
) -> dict[str, Any]:
    levels = budget.sample.levels
    details = {"cost": float(budget.levels.sizes @ budget.levels.costs), **budget.sample.details()}
    if plan is None:
        return details
    new = enumerate(plan.needed[len(levels) :], levels[-1].number + 1)
    return details | {
        "tolerance": tolerance,
        "new_levels": [{"level": level, "needed": int(count)} for level, count in new],
        "further_cost": plan.cost,
        "saving": plan.saving,
    }


def _with_bias(budget: GoalBudget, settings: Settings) -> Result:
    """The goal's own result, whose error and interval allow for the levels that were not run."""
    reading = LawReading(budget.sample, budget.decay, settings)
    shift, doubt = budget.remainder.most, budget.remainder.variance
    goal, estimate, variance = budget.goal, budget.estimate, budget.levels.sampling
    ends = np.full(2, reading.z * variance**0.5)
    warnings: tuple[Caution, ...] = ()
    if goal.name == "mean":
        found = reading.mean()
        ends = np.maximum(ends, [estimate - found.ci.low, found.ci.high - estimate])
        warnings = tuple(it for it in found.warnings if it.code is not Code.DISCRETISATION_BIAS)
    elif goal.name == "exceedance":
        size = max(estimate * (1 - estimate), variance**0.5) / variance
        ends = np.maximum(ends, np.abs(wilson(estimate, size, reading.z) - estimate))
    below, above = np.hypot(ends, reading.z * doubt**0.5)
    bounds = estimate + min(shift, 0) - below, estimate + max(shift, 0) + above
    bounds = (max(bounds[0], 0), min(bounds[1], 1)) if goal.name == "exceedance" else bounds
    details = reading.runs
    result = settings.result(
        goal.name, estimate, budget.error, bounds, at=goal.at, details=details, warnings=warnings
    )
    if goal.name != "quantile" or goal.at is None:
        return result
    beyond = budget.sample.effective_n * min(goal.at, 1 - goal.at)
    return unreached([result], np.array([beyond]))[0]


def _goal_error(budget: GoalBudget, planned: dict[str, Any], settings: Settings) -> Result:
    """The root mean squared error. Its interval is from the doubt about the bias and variances."""
    sampling, (shift, doubt, _, most) = budget.levels.sampling, budget.remainder
    parts = budget.levels.variances / budget.levels.sizes
    excess = [max(it.correction.kurtosis - 1, 2) / it.n for it in budget.sample.levels]
    spread = settings.z * np.sqrt(parts**2 @ excess) * np.array([-1, 1])
    biases = np.maximum(np.abs([shift, most]) + settings.z * doubt**0.5 * np.array([-1, 1]), 0)
    low, high = np.sqrt(np.maximum(sampling + spread, 0) + biases**2).tolist()
    details = {"sampling": sampling**0.5, "bias": budget.bias, **planned}
    error = (high - low) / (2 * settings.z)
    return settings.result(
        "goal_error",
        budget.error,
        error,
        (low, high),
        of=budget.goal.name,
        at=budget.goal.at,
        details=details,
    )


def _density_error(
    budget: Budget, tolerance: float | None, planned: dict[str, Any], settings: Settings
) -> Result:
    levels, model = budget.sample.levels, budget.model
    details: dict[str, Any] = {
        "sampling": budget.sampling,
        "bias": budget.bias[0],
        "truncation": budget.truncation[0],
        "moments": model.fit.degree if model else 0,
        "transform": model.fit.density.scale.transform if model else "none",
        **planned,
    }
    spread, low, high = budget.bounds(settings.confidence, settings.z)
    result = settings.result("density_error", budget.error, spread, (low, high), details=details)
    result = result.warned(*checks.doubts_about_fit(model) if model else ())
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


def _correction(
    budget: Budget | GoalBudget, index: int, plan: Plan | None, settings: Settings
) -> Result:
    sample = budget.sample
    level = sample.levels[index]
    mean, variance, skewness, kurtosis = level.correction
    details = {
        "n": level.n,
        "effective_n": level.n / level.tau / level.run_effect,
        "variance": variance,
        "cost": float(budget.levels.costs[index]),
        "kurtosis": kurtosis,
        "needed": None if plan is None else int(plan.needed[index]),
        f"{'density' if isinstance(budget, Budget) else 'goal'}_variance": float(
            budget.levels.variances[index]
        ),
    }
    if index:
        details["coupling"] = consistency.coupling(sample, level)
        details["mismatch"] = consistency.level_mismatch(sample, sample.levels[index - 1], level)
    error = (variance * level.tau * level.run_effect / level.n) ** 0.5
    low, high = mean + error * reach(level, skewness, kurtosis, settings)
    result = settings.result(
        "correction", mean, error, (low, high), at=level.number, details=details
    )
    return result.warned(*consistency.doubts_about_kurtosis(sample, level))
