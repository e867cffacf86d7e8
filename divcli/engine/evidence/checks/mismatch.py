"""Does the density belong to these draws?"""

import math

import numpy as np

from divcli.engine.evidence.checks.probe import Probe
from divcli.engine.evidence.folds import Folds
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.ratios import LogRatios
from divcli.engine.phrases import listed
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.order import midranks
from divcli.remedies import Option

# Either of the two tests passes this z in about 4 sound runs of 1,000.
MISMATCH = 3.1
# Between these the verdict is in doubt, as in one sound run of ten. The test is then repeated
# with more proposals for each effective draw, which leaves little noise but the draws' own.
DOUBTFUL, SECOND_LOOK = (1.9, 4.5), 8.0
# log q is clipped to all but this share of each tail, so that no one draw decides its test.
CLIPPED = 0.002
# A column is named if its own z is beyond chance, and near the largest. If many are, none is.
NAMED, STANDS_OUT, MOST_NAMED = 3.5, 0.6, 3
# Columns whose ranks agree this well, in this many rows, differ only by ties from rounding.
MONOTONE, RANKED = 1 - 1e-6, 2000


def check_density(
    folds: Folds, plain: list[LogRatios], probe: Probe, rng: np.random.Generator
) -> tuple[list[Caution], bool]:
    """`density_mismatch` if it is due, and whether a column that is no parameter explains it."""
    z, posterior = _score(folds, plain), folds.posterior
    wanted = SECOND_LOOK * posterior.effective_n
    had = sum(len(each.proposals.ratios) for each in plain)
    if DOUBTFUL[0] < z < DOUBTFUL[1] and 2 * had < wanted < probe.left - len(plain):
        again = folds.log_ratios(wanted / len(posterior.points), False, rng, probe.runner)
        plain, z = again.plain, _score(folds, again.plain)
        probe.evaluations += again.evaluations
    if z <= MISMATCH:
        return [], False
    opening = f"the draws of {posterior.model.name} don't follow this density"
    if posterior.model.system:
        message = (
            f"{opening}{_worst_column(folds, plain)}. Check that the model "
            "and its data are those that were sampled, and that the sampler converged."
        )
        return [] if math.isnan(z) else [Caution(Code.DENSITY_MISMATCH, message)], False
    if leftover := _leftover(posterior, probe):
        message = f"{opening}: {leftover} Choose only the free parameters with {Option('column')}."
        return [Caution(Code.DENSITY_MISMATCH, message)], True
    if math.isnan(z):
        return [], False
    message = (
        f"{opening}{_worst_column(folds, plain)}. Check that the columns are its parameters, in "
        "its order; that it is on their scale, with every Jacobian; that it has the sampler's "
        f"data, prior and temperature; that the prior's limits are in {Option('bounds')}, and any "
        f"weights of the draws in {Option('weight')}; and that the sampler converged."
    )
    return [Caution(Code.DENSITY_MISMATCH, message)], False


def _leftover(posterior: Posterior, probe: Probe) -> str:
    """A sentence on the columns that the density ignores, or that another column determines."""
    model, points = posterior.model, posterior.points
    if probe.left >= (count := points.shape[1]) + 1:
        # The first draw, with each column in turn moved to its upper quartile, or else its lower.
        low, high = np.quantile(points, [0.25, 0.75], axis=0)
        moves = np.diag(np.where(points[0] < (low + high) / 2, high, low) - points[0])
        moved = points[0] + np.vstack([np.zeros(count), moves])
        logs = probe(moved) - model.to_draws(moved)[1]
        bounds = [
            model.constraints.bounds.get(j, (-np.inf, np.inf)) for j in model.constraints.free
        ]
        with np.errstate(invalid="ignore"):
            flat = np.abs(logs[1:] - logs[0]) < 1e-12 * (1 + abs(logs[0]))
        # Between two bounds, a flat density is a proper one.
        ignored = [
            name
            for name, j, ends, same in zip(
                model.names, model.constraints.free, bounds, flat, strict=True
            )
            if same and model.may_bound(j) and not np.isfinite(ends).all()
        ]
        if ignored:
            return (
                f"it does not depend on {listed(ignored)}, which may be derived from the "
                f"parameters, or be uniform between limits that belong in {Option('bounds')}."
            )
    ranks = np.column_stack([midranks(column) for column in points[:RANKED].T])
    with np.errstate(all="ignore"):
        alike = np.abs(np.triu(np.atleast_2d(np.corrcoef(ranks.T)), 1)) > MONOTONE
    for first, second in np.argwhere(alike)[:1]:
        return f"{model.names[second]} is a function of {model.names[first]}."
    return ""


def _worst_column(folds: Folds, plain: list[LogRatios]) -> str:
    """Words for the columns whose level or spread is plainly the most at fault, if any are."""
    pair, (draws, proposals) = folds.pair(plain), folds.sides(plain)
    bridge, scores = pair.balanced(), []
    for own, proposed in zip(draws.points.T, proposals.points.T, strict=True):
        ordered = np.sort(own)
        ranks = [2 * np.searchsorted(ordered, it) / len(own) - 1 for it in (own, proposed)]
        features = (ranks[0], ranks[1]), (ranks[0] ** 2, ranks[1] ** 2)
        scores.append(max(pair.mismatch(bridge, feature) for feature in features))
    least = max(NAMED, STANDS_OUT * max(scores))
    worst = [name for name, z in zip(folds.posterior.names, scores, strict=True) if z >= least]
    few = 0 < len(worst) <= min(MOST_NAMED, len(scores) - 1)
    return f", above all in {listed(worst)}" if few else ""


def _score(folds: Folds, plain: list[LogRatios]) -> float:
    """The larger z of two tests, made before warping, which would average a fault over modes.

    The ratio l shows any fault, and log q shows a wrong temperature even where the fit is rough.
    It is nan if the overlap is too poor for a test.
    """
    pair = folds.pair(plain)
    bridge = pair.balanced()
    if math.isnan(bridge.log_ratio) or pair.overlaps_poorly(bridge):
        return math.nan
    draws, proposals = (side.log_q for side in folds.sides(plain))
    low, high = np.quantile(draws, [CLIPPED, 1 - CLIPPED])
    heights = np.clip(draws, low, high) - high, np.clip(proposals, low, high) - high
    return max(pair.mismatch(bridge), pair.mismatch(bridge, heights))
