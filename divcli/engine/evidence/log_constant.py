"""One model's log normalising constant, from its draws and its density."""

import math
from dataclasses import dataclass, replace

from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.bridge.pair import Pair
from divcli.engine.evidence.curves import before_and_after
from divcli.engine.evidence.folds import Folds
from divcli.engine.evidence.methods import Method, proposals_per_draw
from divcli.engine.evidence.mismatch import check_density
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
    mismatch, evaluations = check_density(folds, ratios.plain, rng, runner)
    details = {
        "overlap": solution.overlap,
        "n": posterior.sample.n,
        "effective_n": posterior.effective_n,
        "chains": len(posterior.sample.dependence.lengths),
        **posterior.sample.details(),
        "dimension": posterior.points.shape[1],
        "proposals": len(pair.second),
        "evaluations": len(posterior.points) + ratios.evaluations + evaluations,
        **method.describe([mixtures[0] for mixtures in warps]),
    }
    curves = before_and_after(posterior, ratios.warped, pair, rng) if settings.curves else {}
    result = solution.variance.result(
        "log_constant", solution.log_ratio, settings, of=name, details=details, curves=curves
    ).warned(*posterior.cautions(), *_overlap_cautions(name, solution), *mismatch)
    return Evidence(result, solution.variance, folds, ratios.warped)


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
