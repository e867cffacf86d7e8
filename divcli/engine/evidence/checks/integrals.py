"""Integrates a density, such as a prior, that may be far wider than the points known in it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.evidence.checks.importance import importance_sample
from divcli.engine.evidence.target import LogDensity
from divcli.engine.logspace import log_sum, shares

# The trapezoid rule in t, for x = centre + scale·sinh(t). This reach leaves a Cauchy tail 1e-6,
# and this step a smooth density less. A kink or an edge needs the step halved, up to five times.
REACH, STEP, FINEST, AGREED = 14.0, 0.4, 0.0125, 1e-4
MOST_MOVES = 8  # of the centre and scale, each by up to the reach
# Doubles round a logit beyond this on to its bound, so a density that ends there was cut short.
FAR, FAINT = 30.0, 1e-3
# Importance sampling widens its reference about threefold a round. With fewer effective points
# than this share in the last, the weights' own variance is not to be trusted.
ROUNDS, PER_COLUMN, FEWEST_POINTS, LAST_POINTS, LEAST_EFFECTIVE = 16, 60, 600, 40_000, 0.03
MOST_JOINT = 60  # dimensions that are not independent


@dataclass(frozen=True)
class Integral:
    log: float = math.nan  # nan if it could not be found
    error: float = 0.0
    cut: bool = False  # whether the density goes on past what can be computed


def integrate(log_density: LogDensity, points: Floats, rng: np.random.Generator) -> Integral:
    """By quadrature if the columns are independent. The density must be positive at `points[0]`."""
    origin, dimension = points[0], points.shape[1]
    height = float(log_density(origin[None])[0])
    if dimension == 1 or all(_separates(log_density, origin, it, height) for it in points[1:3]):
        lines = [
            _quadrature(partial(_on_line, log_density, origin, j), origin[j], points[:, j].std())
            for j in range(dimension)
        ]
        log = sum(it.log - height for it in lines) + height
        return Integral(log, sum(it.error for it in lines), any(it.cut for it in lines))
    if dimension > MOST_JOINT:
        return Integral()
    sizes = [max(FEWEST_POINTS, PER_COLUMN * dimension)] * ROUNDS
    sample = importance_sample(log_density, points, [*sizes, LAST_POINTS], rng)
    if sample.effective_n < LEAST_EFFECTIVE * LAST_POINTS:
        return Integral()
    return Integral(
        sample.log_integral, math.sqrt(max(1 / sample.effective_n - 1 / LAST_POINTS, 0))
    )


def _separates(log_density: LogDensity, origin: Floats, other: Floats, height: float) -> bool:
    """Whether moving all the columns at once changes the log by the sum of moving each."""
    moves = (other - origin) * 3
    changes = log_density(origin + np.vstack([moves, np.diag(moves)])) - height
    if not np.isfinite(changes).all():
        moves = other - origin  # which stays inside a box that the density is confined to
        changes = log_density(origin + np.vstack([moves, np.diag(moves)])) - height
    rounding = 1e-11 * len(changes) * (1 + abs(height))
    return bool(np.isfinite(changes).all() and abs(changes[0] - changes[1:].sum()) < rounding)


def _on_line(log_density: LogDensity, origin: Floats, column: int, values: Floats) -> Floats:
    points = np.tile(origin, (len(values), 1))
    points[:, column] = values
    return log_density(points)


def _quadrature(log_density: Callable[[Floats], Floats], centre: float, scale: float) -> Integral:
    def terms(t: Floats) -> tuple[Floats, Floats]:
        x = centre + scale * np.sinh(t)
        return x, log_density(x) + np.log(scale * np.cosh(t))

    t = np.arange(-REACH, REACH + STEP / 2, STEP)
    for move in range(1, MOST_MOVES + 1):
        x, logs = terms(t)
        if not np.isfinite(logs).any():
            return Integral()
        masses = shares(logs)
        low, middle, high = np.interp([0.2, 0.5, 0.8], masses.cumsum() - masses / 2, x)
        settled = abs(middle - centre) < scale / 2 and scale / 2 < (high - low) / 2 < 2 * scale
        if settled or move == MOST_MOVES:
            break
        centre, scale = float(middle), float(high - low) / 2
    ends = np.flatnonzero(np.isfinite(logs))[[0, -1]]
    cut = any(masses[i] > FAINT and (i in (0, len(t) - 1) or abs(x[i]) > FAR / 2) for i in ends)
    step, log, error = STEP, float(log_sum(logs)) + math.log(STEP), math.inf
    while error > AGREED and step > FINEST:
        between = float(log_sum(terms(np.arange(step / 2 - REACH, REACH, step))[1])) + math.log(
            step
        )
        finer = float(np.logaddexp(log, between)) - math.log(2)
        step, log, error = step / 2, finer, abs(finer - log)
    return Integral(log, error, cut)
