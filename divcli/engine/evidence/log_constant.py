"""One model's log normalising constant, from its draws and its density."""

import math
from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.bridge.pair import Pair
from divcli.engine.evidence.checks.divergences import divergence_cautions
from divcli.engine.evidence.checks.mismatch import check_density
from divcli.engine.evidence.checks.missed_mass import find_missed, missed_cautions
from divcli.engine.evidence.checks.probe import Bridged, Probe
from divcli.engine.evidence.curves import before_and_after
from divcli.engine.evidence.folds import Folds
from divcli.engine.evidence.methods import Method, proposals_per_draw
from divcli.engine.evidence.paper import published_estimate
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.ratios import LogRatios
from divcli.engine.result import Caution, Code, Result
from divcli.engine.settings import Settings
from divcli.engine.variance import Variance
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
    posterior: Posterior, method: Method, number: int, settings: Settings
) -> Evidence:
    rng, runner, name = settings.rng("model", number), settings.runner, posterior.model.name
    labels = posterior.folds(PAPER_FOLDS if settings.paper else FOLDS)
    warps = method.fit(posterior, labels, settings, rng)
    folds = Folds(posterior, replace(posterior.sample.dependence, folds=labels), warps)
    ratios = folds.log_ratios(proposals_per_draw(method), method.warps, rng, runner)
    pair = folds.pair(ratios.warped)
    solution = solve(pair, method.kind, settings)
    probe = Probe(posterior.model, runner)
    doubts = _doubts(folds, ratios.plain, solution, probe, settings.rng("checks", number))
    details = {
        "overlap": solution.overlap,
        "n": posterior.sample.n,
        "effective_n": posterior.effective_n,
        "chains": len(posterior.sample.dependence.lengths),
        **posterior.sample.details(),
        **posterior.model.details(),
        "dimension": posterior.points.shape[1],
        "proposals": len(pair.second),
        "evaluations": len(posterior.points) + ratios.evaluations + probe.evaluations,
        **method.describe([mixtures[0] for mixtures in warps]),
    }
    curves = before_and_after(posterior, ratios.warped, pair, rng) if settings.curves else {}
    result = solution.variance.result(
        "log_constant", solution.log_ratio, settings, of=name, details=details, curves=curves
    ).warned(*posterior.cautions(), *_overlap_cautions(name, solution), *doubts)
    return Evidence(result, solution.variance, folds, ratios.warped)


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
