"""Newton's method in a trust region, for many small maximisations at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import TypeAlias

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers

# Takes points (trials, problems, dimension) and those problems' numbers; gives (trials, problems).
Objective: TypeAlias = Callable[[Floats, Integers], Floats]

MOST_STEPS = 100
# With less curvature than this, in the problem's own units, the top is a plateau, not a peak.
FLAT = 1e-5
# A step that promises less than this is on such a plateau.
LEAST_GAIN = 1e-10


@dataclass(frozen=True)
class Peak:
    """For each problem: where the top is, its height, and minus the Hessian there."""

    point: Floats
    value: Floats
    curvature: Floats
    found: Flags


@np.errstate(all="ignore")
def maximise(objective: Objective, start: Floats, units: Floats, h: float) -> Peak:
    """Climb from each row of `start`. The objective should change by about 1 over `units`.

    Derivatives are differences over h·units, and the top is found to about h²·units.
    """
    rows = np.arange(len(start))
    point, units = start.copy(), np.broadcast_to(units, start.shape)
    value, slope, curvature = derivatives(objective, point, rows, units, h)
    radius, found = np.ones(len(start)), np.zeros(len(start), dtype=bool)
    rows = rows[np.isfinite(value)]
    for _ in range(MOST_STEPS):
        step, peaked = _newton_step(slope[rows], curvature[rows])
        length = np.sqrt((step * step).sum(axis=-1))
        gain = (step * slope[rows]).sum(axis=-1) / 2
        close = length < h
        last = rows[close]
        point[last] += step[close] * units[last]
        value[last] += gain[close]
        found[last] = peaked[close]
        going = ~close & (radius[rows] > h * h) & (peaked | (gain > LEAST_GAIN))
        rows, step, length = rows[going], step[going], length[going]
        if not len(rows):
            break
        reach = np.minimum(length, radius[rows])
        trial = point[rows] + step * (reach / length)[:, None] * units[rows]
        there = derivatives(objective, trial, rows, units[rows], h)
        better = there[0] >= value[rows] - LEAST_GAIN
        radius[rows] = np.where(better, np.maximum(radius[rows], 2 * reach), reach / 4)
        for kept, new in zip((point, value, slope, curvature), (trial, *there), strict=True):
            kept[rows[better]] = new[better]
    return Peak(point, value, curvature / units[:, :, None] / units[:, None, :], found)


def derivatives(
    objective: Objective, point: Floats, rows: Integers, units: Floats, h: float
) -> tuple[Floats, Floats, Floats]:
    """Value, gradient and minus the Hessian, per unit. The value is nan if any is not finite."""
    d = point.shape[-1]
    heights = objective(point + h * _stencil(d)[:, None, :] * units, rows)
    usable = np.isfinite(heights).all(axis=0)
    rise = np.where(usable, heights - heights[0], 0.0)
    ahead, behind = rise[1::2], rise[2::2]
    bends = -(ahead + behind) / h**2
    curvature = bends[:d].T[:, :, None] * np.eye(d)
    for bend, (i, j) in zip(bends[d:], combinations(range(d), 2), strict=True):
        curvature[:, i, j] = curvature[:, j, i] = (bend - bends[i] - bends[j]) / 2
    return np.where(usable, heights[0], np.nan), (ahead - behind)[:d].T / (2 * h), curvature


@cache
def _stencil(d: int) -> Floats:
    """The centre, then a step each way along each axis and each diagonal."""
    axes = np.eye(d)
    directions = [*axes, *(a + b for a, b in combinations(axes, 2))]
    return np.array([np.zeros(d), *(sign * e for e in directions for sign in (1, -1))])


def _newton_step(slope: Floats, curvature: Floats) -> tuple[Floats, Flags]:
    """Newton's step, turned uphill where the surface is not concave; and whether it is."""
    bends, axes = np.linalg.eigh(curvature)
    along = np.einsum("rij,ri->rj", axes, slope) / np.maximum(np.abs(bends), FLAT)
    return np.einsum("rij,rj->ri", axes, along), bends.min(axis=-1, initial=np.inf) > FLAT
