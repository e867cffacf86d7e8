"""The places of a fit's jumps and corners, with their intervals."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.knots import profile
from divcli.engine.maxent.fitting.legendre import Knot


class KnotPlace(NamedTuple):
    knot: Knot
    low: float
    high: float


def places(sample: BinnedSample, richer: MaxentFit, z: float) -> list[KnotPlace]:
    """Of the knots that were found. The second half of a richer fit's knots are their partners."""
    knots = richer.moments.scale.knots
    found = [
        KnotPlace(knot, *(_of_jump if knot.is_step else _of_corner)(sample, richer, index, z))
        for index, knot in enumerate(knots[: len(knots) // 2])
    ]
    return sorted(found)


def _of_jump(sample: BinnedSample, fit: MaxentFit, index: int, z: float) -> tuple[float, float]:
    """On each side of the true place, the log-likelihood's highest rise is exponential.

    That is from Siegmund (1988), "Confidence sets in change-point problems".
    """
    knot, (x, logs) = fit.moments.scale.knots[index], profile(sample, fit, index)
    inside = x[logs >= np.log1p(-np.sqrt(2 * ndtr(z) - 1))]
    # A level's blur spans the step. A bin's rows may lie anywhere up to its neighbours.
    half = (knot.stop - knot.start) * (0.5 if len(sample.levels) > 1 else 1.5)
    return min(inside[0], knot.place) - half, max(inside[-1], knot.place) + half


def _of_corner(sample: BinnedSample, fit: MaxentFit, index: int, z: float) -> tuple[float, float]:
    """Moving a hinge adds a step, whose error over the hinge's size is that of its place."""
    scale, partner = fit.moments.scale, index + len(fit.moments.scale.knots) // 2
    sizes = fit.solution.coefficients + fit.solution.step
    error = fit.errors(np.eye(fit.order)[[partner]], np.zeros((1, len(sample.atoms))))[0]
    shifts = (z * error * np.array([-1, 1]) - sizes[partner]) / (sizes[index] or 1e-300)
    reach = np.pi / (fit.degree + 1)  # beyond it, the polynomials would take over
    ends = scale.unit_knots[index].place + np.clip(
        [min(*shifts, 0), max(*shifts, 0)], -reach, reach
    )
    low, high = scale.value(ends.clip(-1, 1)).tolist()
    return low, high
