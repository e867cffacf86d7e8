"""Evidences of several models, their Bayes factor, and their probabilities."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.bridge.pair import Pair
from divcli.engine.evidence.budget import EvaluationBudget
from divcli.engine.evidence.log_constant import BridgeEstimate, Evidence, estimate_evidence, solve
from divcli.engine.evidence.methods import Method, WarpU
from divcli.engine.evidence.model import Model
from divcli.engine.evidence.posterior import prepare
from divcli.engine.evidence.warps import Evaluator, cost
from divcli.engine.logspace import log_sum, shares
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.settings import Settings
from divcli.engine.variance import Variance
from divcli.errors import UsageError
from divcli.remedies import Option


def compare_models(
    models: Sequence[Model],
    method: Method,
    settings: Settings,
    direct: bool = False,
    budget: EvaluationBudget | None = None,
) -> Results:
    """Each `log_constant`; for two models `log_ratio`; for two or more each `probability`."""
    if direct:
        _check_direct(models, method)
    posteriors = [prepare(model, settings, budget) for model in models]
    evidences = []
    for number, posterior in enumerate(posteriors):
        evidences.append(estimate_evidence(posterior, method, number, settings, budget))
        if direct and isinstance(method, WarpU):  # both must be warped to one base density
            degrees = evidences[0].folds.references[1].warps[0].degrees
            method = replace(method, choices=replace(method.choices, shared_degrees=degrees))
    constants = [evidence.result for evidence in evidences]
    comparisons = _comparisons(evidences, direct, settings) if len(models) > 1 else ()
    return Results([*constants, *comparisons])


def _comparisons(evidences: list[Evidence], direct: bool, settings: Settings) -> Results:
    constants = [evidence.result for evidence in evidences]
    details = _joint_details(constants)
    cautions = [caution for constant in constants for caution in constant.warnings]
    odds = [_log_odds(evidences, i) for i in range(len(evidences))]
    if direct:
        solution, evaluations = _bridge_directly(evidences[0], evidences[1], settings)
        odds = [(sign * solution.log_ratio, solution.variance) for sign in (1, -1)]
        details["overlap"] = solution.overlap
        details["evaluations"] += evaluations
        if not solution.sound:
            message = f"the two warped samples barely overlap. Leave out {Option('direct')}."
            cautions.append(Caution(Code.POOR_OVERLAP, message))
    results = [
        _probability(constant.of, *log_odds, details, settings)
        for constant, log_odds in zip(constants, odds, strict=True)
    ]
    if len(evidences) == 2:
        estimate, variance = odds[0]
        results.insert(0, variance.result("log_ratio", estimate, settings, details=details))
    return Results(results).warned(*cautions)


def _check_direct(models: Sequence[Model], method: Method) -> None:
    if len(models) != 2:
        raise UsageError(
            f"{Option('direct')} compares two models.", "Give two samples and two densities."
        )
    if not method.warps:
        raise UsageError(
            f"{Option('direct')} bridges two warped samples, and the mixture estimator warps none.",
            f"Leave out one of {Option('direct')} and {Option('estimator', 'mixture')}.",
        )
    first, second = (len(model.constraints.free) for model in models)
    if first != second:
        raise UsageError(
            f"{Option('direct')} needs models of one dimension, and these have {first} and "
            f"{second}.",
            "Leave it out: the Bayes factor is then the ratio of the two constants.",
        )


def _joint_details(constants: list[Result]) -> dict[str, float]:
    def every(key: str) -> list[float]:
        return [constant.details[key] for constant in constants]

    largest = (
        {"components": max(every("components"))} if "components" in constants[0].details else {}
    )
    totals = {key: sum(every(key)) for key in ("n", "effective_n", "evaluations")}
    return {"overlap": min(every("overlap")), **totals, **largest}


def _log_odds(evidences: list[Evidence], i: int) -> tuple[float, Variance]:
    """Of model i against all the others, which start equally likely; by the delta method."""
    others = evidences[:i] + evidences[i + 1 :]
    logs = np.array([other.result.estimate for other in others])
    if np.isnan(logs).any():
        return math.nan, Variance()
    parts = [other.variance.times(w) for other, w in zip(others, shares(logs), strict=True)]
    return evidences[i].result.estimate - float(log_sum(logs)), sum(parts, evidences[i].variance)


def _probability(
    name: str | None,
    log_odds: float,
    variance: Variance,
    details: dict[str, float],
    settings: Settings,
) -> Result:
    """The interval is that of the log odds, so it stays between 0 and 1."""
    odds = variance.result("log_odds", log_odds, settings)
    error = expit(log_odds) * expit(-log_odds) * odds.std_error
    bounds = expit(odds.ci.low), expit(odds.ci.high)
    return settings.result("probability", expit(log_odds), error, bounds, of=name, details=details)


def _bridge_directly(
    first: Evidence, second: Evidence, settings: Settings
) -> tuple[BridgeEstimate, int]:
    """Section 5.5: bridge the two warped samples to each other. Also gives the evaluations."""
    works, evaluations = [], 0
    for own, other in ((first, second), (second, first)):
        pairs = zip(own.fold_ratios, other.fold_ratios, strict=True)
        tasks = [(mine.draws, theirs.log_density) for mine, theirs in pairs]
        total = sum(len(draws.points) * cost(density) for draws, density in tasks)
        with settings.runner.progress("Bridging the models", total) as advance:
            evaluate = Evaluator(settings.runner, other.folds.posterior.model.batch, advance)
            parts = [
                it.log_q - evaluate(density, it.points, cost(density)) for it, density in tasks
            ]
        works.append(own.folds.in_row_order(parts))
        evaluations += total
    pair = Pair(works[0], -works[1], (first.folds.dependence, second.folds.dependence))
    return solve(pair, BridgeKind.OPTIMAL, settings), evaluations
