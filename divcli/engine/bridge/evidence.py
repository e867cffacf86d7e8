"""One model's log normalising constant, from its draws and its density."""

import math
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.bridge.choices import Kind
from divcli.engine.bridge.crossing import Crossing, cross
from divcli.engine.bridge.equation import fixed_bridge
from divcli.engine.bridge.methods import Method, proposals_per_draw
from divcli.engine.bridge.mixture import Mixture
from divcli.engine.bridge.pair import Pair
from divcli.engine.bridge.paper import published_estimate
from divcli.engine.bridge.posterior import Posterior
from divcli.engine.bridge.variance import Layout, Variance
from divcli.engine.bridge.views import before_and_after
from divcli.engine.bridge.warps import Evaluator
from divcli.engine.result import Caution, Code, Result
from divcli.engine.settings import Settings

# Each fold is bridged with a fit to the one before. The paper's two halves each serve the other,
# which correlates their errors when the fit is good; a cycle of three has no such pair.
FOLDS, PAPER_FOLDS = 3, 2
FEWEST_PROPOSALS = 20  # in a fold
# Either of two tests beyond this z warns of a mismatch: 3 sound runs in 1,000.
MISMATCH = 3.2
# log q is clipped to all but this share of each tail, so that no one draw decides its test.
CLIPPED = 0.002


@dataclass(frozen=True)
class Evidence:
    """`log_constant`, and what a comparison with another model needs."""

    result: Result
    variance: Variance
    posterior: Posterior
    layout: Layout
    crossings: list[Crossing]
    degrees: float  # of the base density


def estimate_evidence(
    posterior: Posterior, method: Method, sample: int, settings: Settings
) -> Evidence:
    layout = posterior.layout(PAPER_FOLDS if settings.paper else FOLDS)
    assert layout.folds is not None
    warps = method.fit(posterior, layout.folds, settings, settings.rng("fit", sample))
    plain, warped, evaluations = _cross_folds(
        posterior, layout.folds, warps, method, sample, settings
    )
    pair = _pair(warped, layout)
    estimate, variance, overlap, poor = solve(pair, method.kind, settings)
    details = {
        "overlap": overlap,
        "n": len(posterior.points),
        "effective_n": posterior.effective_n,
        "chains": len(posterior.chains or [0]),
        "dimension": posterior.points.shape[1],
        "proposals": len(pair.second),
        "evaluations": len(posterior.points) + evaluations,
        **method.describe([mixtures[0] for mixtures in warps]),
    }
    curves = before_and_after(posterior, warped, pair, settings) if settings.curves else {}
    name = posterior.model.name
    result = variance.result(
        "log_constant", estimate, settings, of=name, details=details, curves=curves
    )
    cautions = posterior.cautions()
    if poor:
        message = (
            f"{name} barely overlaps its reference ({overlap:.2g}), so a few draws decide the "
            "estimate. Use warp-u with its defaults, more draws, or a larger --proposals."
        )
        cautions.append(Caution(Code.POOR_OVERLAP, message))
    if _mismatched(plain, layout):
        message = (
            f"the draws of {name} don't follow this density. Check the columns' order, that the "
            "density is on the columns' own scale with every Jacobian, that it has the same data, "
            "prior and temperature as the sampler had, and that the sampler converged."
        )
        cautions.append(Caution(Code.DENSITY_MISMATCH, message))
    return Evidence(
        result.warned(*cautions), variance, posterior, layout, warped, warps[1][0].degrees
    )


def solve(pair: Pair, kind: Kind, settings: Settings) -> tuple[float, Variance, float, bool]:
    """The estimate, its variance, the overlap, and whether that is too poor to trust.

    Every fold has the same constant, so one equation takes them all.
    """
    optimal = pair.balanced()
    bridge = fixed_bridge(pair.first, pair.second, kind, optimal)
    estimate, variance = bridge.log_ratio, pair.variance(bridge.influences)
    if settings.paper:
        estimate, variance = published_estimate(pair, kind)
    poor = math.isnan(estimate + variance.value) or pair.overlaps_poorly(optimal)
    return estimate, variance, optimal.overlap, poor or pair.too_skewed(kind, optimal)


def in_row_order(parts: list[Floats], layout: Layout) -> Floats:
    """The folds' values, put back into their chains."""
    values = np.empty(sum(map(len, parts)))
    for fold, part in enumerate(parts):
        values[layout.folds == fold] = part
    return values


def _cross_folds(
    posterior: Posterior,
    folds: Integers,
    warps: list[list[Mixture]],
    method: Method,
    sample: int,
    settings: Settings,
) -> tuple[list[Crossing], list[Crossing], int]:
    ratio, plain, warped = proposals_per_draw(method), [], []
    images = max(math.prod(map(len, mixtures)) for mixtures in warps) if method.warps else 1
    total = len(folds) * ((1 + ratio) * images - 1)
    with settings.runner.progress("Evaluating the density", total) as advance:
        evaluate = Evaluator(settings.runner, posterior.model.batch, advance)
        for fold, mixtures in enumerate(warps):
            draws, log_q = posterior.points[folds == fold], posterior.log_q[folds == fold]
            proposals = max(round(ratio * len(draws)), FEWEST_PROPOSALS)
            rng = settings.rng("proposals", sample, fold)
            before, after = cross(
                posterior.target, draws, log_q, mixtures, proposals, evaluate, rng, method.warps
            )
            plain.append(before)
            warped.append(after)
    return plain, warped, evaluate.evaluations


def _pair(crossings: list[Crossing], layout: Layout) -> Pair:
    proposals = [crossing.proposals.ratios for crossing in crossings]
    folds = np.repeat(np.arange(len(proposals)), list(map(len, proposals)))
    draws = in_row_order([crossing.draws.ratios for crossing in crossings], layout)
    return Pair(draws, np.concatenate(proposals), (layout, Layout(folds=folds)))


def _mismatched(plain: list[Crossing], layout: Layout) -> bool:
    """Tested before warping, which would average a fault over the modes.

    The ratio l shows any fault, and log q shows a wrong temperature even where the fit is rough.
    """
    pair = _pair(plain, layout)
    bridge = pair.balanced()
    if math.isnan(bridge.log_ratio) or pair.overlaps_poorly(bridge):
        return False
    draws = in_row_order([crossing.draws.log_q for crossing in plain], layout)
    proposals = np.concatenate([crossing.proposals.log_q for crossing in plain])
    low, high = np.quantile(draws, [CLIPPED, 1 - CLIPPED])
    heights = np.clip(draws, low, high) - high, np.clip(proposals, low, high) - high
    return max(pair.mismatch(bridge), pair.mismatch(bridge, heights)) > MISMATCH
