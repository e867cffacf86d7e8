"""What a picture of a warp shows: two columns before and after it, and the ratios bridged."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from divcli.engine.arrays import Floats
from divcli.engine.bridge.pair import Pair
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.ratios import LogRatios
from divcli.engine.sampling.weights import resample

POINTS = 1500


def before_and_after(
    posterior: Posterior, fold_ratios: list[LogRatios], pair: Pair, rng: np.random.Generator
) -> dict[str, Any]:
    """Draws beside one normal fitted to them, and warped draws beside their reference."""

    def some(points: Floats) -> Floats:
        return points[rng.choice(len(points), min(POINTS, len(points)), replace=False)]

    draws = some(resample(posterior.points, posterior.sample.dependence.masses))
    shown = np.sort(np.argsort(-_distance_from_normal(draws))[:2])
    draws = draws[:, shown]
    normal = rng.multivariate_normal(
        draws.mean(axis=0), np.atleast_2d(np.cov(draws.T)), len(draws), check_valid="ignore"
    )
    warped = np.concatenate([each.draws.points[:, shown] for each in fold_ratios])
    masses, folds = pair.dependences[0].masses, pair.dependences[0].folds
    by_fold = np.argsort(np.asarray(folds), kind="stable")
    constraints = posterior.model.constraints
    transformed = constraints.mapped
    return {
        "columns": [
            posterior.names[j]
            + (
                " (unconstrained)"
                if constraints.free[j] in transformed or posterior.model.system
                else ""
            )
            for j in shown
        ],
        "before": (draws, normal),
        "after": (
            some(resample(warped, masses if masses is None else masses[by_fold])),
            some(np.concatenate([each.proposals.points[:, shown] for each in fold_ratios])),
        ),
        **pair.histograms(),
    }


def _distance_from_normal(draws: Floats) -> Floats:
    """Kolmogorov's distance, for each column."""
    scores = np.sort(draws - draws.mean(axis=0), axis=0) / (draws.std(axis=0) + 1e-300)
    return np.abs(ndtr(scores) - np.linspace(0, 1, len(draws))[:, None]).max(axis=0)
