"""One model's log normalising constant, from its draws and its density."""

import math
from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.bridge.choices import BridgeKind, Estimator
from divcli.engine.bridge.pair import Pair
from divcli.engine.evidence.budget import MOST_PROPOSALS, EvaluationBudget
from divcli.engine.evidence.checks.divergences import divergence_cautions
from divcli.engine.evidence.checks.mismatch import check_density
from divcli.engine.evidence.checks.missed_mass import find_missed, missed_cautions
from divcli.engine.evidence.checks.prior import check_prior
from divcli.engine.evidence.checks.probe import Bridged, Probe
from divcli.engine.evidence.curves import before_and_after
from divcli.engine.evidence.folds import FEWEST_PROPOSALS, Folds
from divcli.engine.evidence.methods import Method, WarpU, proposals_per_draw
from divcli.engine.evidence.paper import published_estimate
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.ratios import LogRatios
from divcli.engine.result import Caution, Code, Result
from divcli.engine.settings import Settings
from divcli.engine.variance import Variance
from divcli.errors import DataError
from divcli.remedies import Option

# Each fold is bridged with a fit to the one before. The paper's two halves each serve the other,
# which correlates their errors when the fit is good; a cycle of three has no such pair.
FOLDS, PAPER_FOLDS = 3, 2


@dataclass(frozen=True)
class BridgeEstimate:
    log_ratio: float
    variance: Variance
    overlap: float
    sound: bool  # whether the overlap is enough to trust the interval


@dataclass(frozen=True)
class Evidence:
    """`log_constant`, and what a comparison with another model needs."""

    result: Result
    variance: Variance
    folds: Folds
    fold_ratios: list[LogRatios]


def estimate_evidence(
    posterior: Posterior,
    method: Method,
    number: int,
    settings: Settings,
    budget: EvaluationBudget | None,
) -> Evidence:
    rng, runner, model = settings.rng("model", number), settings.runner, posterior.model
    labels = posterior.folds(PAPER_FOLDS if settings.paper else FOLDS)
    references = method.fit(posterior, labels, settings, rng)
    bridged, labels = posterior.evaluated(), labels[~np.isnan(posterior.log_q)]
    folds = Folds(bridged, replace(bridged.sample.dependence, folds=labels), references)
    method = _within(budget, method, folds) if budget else method
    ratios = folds.log_ratios(proposals_per_draw(method), method.warps, rng, runner)
    pair = folds.pair(ratios.warped)
    solution = solve(pair, method.kind, settings)
    spent, checks = posterior.evaluations + ratios.evaluations, settings.rng("checks", number)
    probe = Probe(model, runner, budget.usable - spent if budget else math.inf)
    doubts = _doubts(folds, ratios.plain, solution, probe, checks)
    prior, improper = check_prior(model, posterior.points, not budget, checks)
    details = {
        "overlap": solution.overlap,
        "n": posterior.sample.n,
        "effective_n": posterior.effective_n,
        "chains": len(posterior.sample.dependence.lengths),
        **posterior.sample.details(),
        **model.details(),
        **prior,
        "dimension": posterior.points.shape[1],
        "proposals": len(pair.second),
        "evaluations": spent + probe.evaluations,
        **method.describe(references),
    }
    variance = solution.variance
    if posterior.stored:
        variance += posterior.stored.variance
        details["log_density_offset"] = posterior.stored.offset
    curves = before_and_after(bridged, ratios.warped, pair, rng) if settings.curves else {}
    result = variance.result(
        "log_constant", solution.log_ratio, settings, of=model.name, details=details, curves=curves
    ).warned(*posterior.cautions(), *_overlap_cautions(model.name, solution), *doubts, *improper)
    return Evidence(result, variance, folds, ratios.warped)


def _within(budget: EvaluationBudget, method: Method, folds: Folds) -> Method:
    """The method that makes the most of what is left. For its cost, that is the mixture bridge."""
    n, left = len(folds.posterior.points), budget.for_bridge - folds.posterior.evaluations
    if isinstance(method, WarpU) and "+" not in method.estimator:
        return replace(method, estimator=Estimator.MIXTURE, proposals=min(left / n, MOST_PROPOSALS))
    images = folds.images
    if (proposals := (left - (images - 1) * n) / images) < FOLDS * FEWEST_PROPOSALS:
        raise DataError(
            f"{budget.evaluations:,} evaluations are too few for this warp, which takes {images} "
            "for each draw.",
            f"Use warp-u, and leave out {Option('estimator')}.",
        )
    return replace(method, proposals=min(proposals / n, MOST_PROPOSALS))


def _doubts(
    folds: Folds,
    plain: list[LogRatios],
    solution: BridgeEstimate,
    probe: Probe,
    rng: np.random.Generator,
) -> list[Caution]:
    """The warnings that the draws are not the density's, or not all of it."""
    posterior = folds.posterior
    mismatch, explained = check_density(folds, plain, probe, rng)
    cautions = [*divergence_cautions(posterior.model), *mismatch]
    if explained or not solution.sound:
        return cautions
    bridged = Bridged(
        posterior.model,
        posterior.sample.dependence,
        *folds.sides(plain),
        folds.log_reference,
        solution.log_ratio,
        solution.variance.std_error,
    )
    missed = find_missed(bridged, posterior.effective_n, probe, rng)
    name = posterior.model.name
    return cautions + missed_cautions(
        missed, bridged.std_error, lambda it: f"in {name}, {it.finding}. {it.advice}"
    )


def solve(pair: Pair, kind: BridgeKind, settings: Settings) -> BridgeEstimate:
    optimal = pair.balanced()
    if settings.paper:
        estimate, variance = published_estimate(pair, kind)
    else:
        bridge = pair.fixed(kind, optimal)
        estimate, variance = bridge.log_ratio, pair.variance(bridge.influences)
    undefined = math.isnan(estimate + variance.value)
    poor = undefined or pair.overlaps_poorly(optimal) or pair.too_skewed(kind, optimal)
    return BridgeEstimate(estimate, variance, optimal.overlap, not poor)


def _overlap_cautions(name: str, solution: BridgeEstimate) -> list[Caution]:
    message = (
        f"{name} overlaps its reference too little ({solution.overlap:.2g}), so a few draws "
        "decide the estimate. Use warp-u with its defaults, more draws, or a larger "
        f"{Option('proposals')}."
    )
    return [] if solution.sound else [Caution(Code.POOR_OVERLAP, message)]
