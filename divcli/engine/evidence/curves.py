"""What a picture of a warp shows: two columns before and after it, and the ratios bridged."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from divcli.engine.arrays import Floats
from divcli.engine.bridge.pair import Pair
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.ratios import LogRatios

POINTS = 1500


def before_and_after(
    posterior: Posterior, fold_ratios: list[LogRatios], pair: Pair, rng: np.random.Generator
) -> dict[str, Any]:
    """Draws beside one normal fitted to them, and warped draws beside their reference."""

    def some(points: Floats) -> Floats:
        return points[rng.choice(len(points), min(POINTS, len(points)), replace=False)]

    draws = some(posterior.points)
    shown = np.sort(np.argsort(-_distance_from_normal(draws))[:2])
    draws = draws[:, shown]
    normal = rng.multivariate_normal(
        draws.mean(axis=0), np.atleast_2d(np.cov(draws.T)), len(draws), check_valid="ignore"
    )
    constraints = posterior.model.constraints
    transformed = {*constraints.bounds, *(j for parts in constraints.simplexes for j in parts)}
    return {
        "columns": [
            posterior.names[j] + (" (unconstrained)" if constraints.free[j] in transformed else "")
            for j in shown
        ],
        "before": (draws, normal),
        "after": (
            some(np.concatenate([each.draws.points[:, shown] for each in fold_ratios])),
            some(np.concatenate([each.proposals.points[:, shown] for each in fold_ratios])),
        ),
        **pair.histograms(),
    }


def _distance_from_normal(draws: Floats) -> Floats:
    """Kolmogorov's distance, for each column."""
    scores = np.sort(draws - draws.mean(axis=0), axis=0) / (draws.std(axis=0) + 1e-300)
    return np.abs(ndtr(scores) - np.linspace(0, 1, len(draws))[:, None]).max(axis=0)
