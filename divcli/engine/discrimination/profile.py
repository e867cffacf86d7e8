"""Intervals from the profile likelihood, corrected for small samples by Barndorff-Nielsen's r*.

For a target ψ, r is the signed root of the likelihood ratio, and r* = r + log(q/r)/r is standard
normal to third order. q is DiCiccio and Martin's, with a flat prior on the family's coordinates.
In a location-scale family, that prior gives the exact conditional intervals.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.fitting import law_at, log_likelihood, step_sizes
from divcli.engine.discrimination.newton import derivatives, maximise
from divcli.engine.discrimination.sample import Sample
from divcli.engine.families.base import Family

# The walk outwards aims to raise |r| by this much a step. Interpolation is then good to about
# a hundredth of a standard error.
STRIDE = 0.45
MOST_STEPS = 60
# A step that raises |r| by less than this has reached a plateau: the data set no bound there.
PLATEAU = 1e-3
# r* − r is about −1.2 at worst for three values. More means that the expansion has broken down.
LARGEST_CORRECTION = 1.5


@dataclass(frozen=True)
class Profile:
    """What the data say of one target: r* at rising `nodes`, which are logarithms if `logged`."""

    estimate: float
    std_error: float
    nodes: Floats
    scores: Floats
    logged: bool

    @np.errstate(all="ignore")
    def value_at(self, score: Floats | Sequence[float]) -> Floats:
        """The target where r* is `score`: infinite, or 0, if it never gets there."""
        value = np.interp(score, self.scores, self.nodes, left=-np.inf, right=np.inf)
        return np.exp(value) if self.logged else value


@np.errstate(all="ignore")
def profiles(law: Family, sample: Sample, probabilities: Floats, z: float) -> list[Profile]:
    """A profile for each parameter of the maximum-likelihood `law`, then for each quantile."""
    surface = _Surface(law, sample, probabilities)
    offsets, scores = _walk(surface, z)
    logged = [name not in law.signed for name in law.names()] + [law.positive] * len(probabilities)
    found = []
    for target, is_logged in enumerate(logged):
        centre, error = surface.centre[target], surface.error[target]
        down, up = target, target + len(logged)
        nodes = centre + np.array(offsets[down][::-1] + offsets[up])
        rising = np.concatenate([-np.array(scores[down])[::-1], scores[up]])
        if not (offsets[down] and offsets[up]):
            nodes, rising = centre + error * np.array([-1.0, 1.0]), np.zeros(2)
        estimate = np.exp(centre) if is_logged else centre
        error *= estimate if is_logged else 1
        found.append(Profile(estimate, error, nodes, np.maximum.accumulate(rising), is_logged))
    return found


class _Surface:
    """The log-likelihood as a function of a target and of the coordinates that it leaves free.

    Each target is one coordinate, its `own`, plus a function of the others. There are two rows
    for each target: the first half walk down, the second half up.
    """

    def __init__(self, law: Family, sample: Sample, probabilities: Floats) -> None:
        self.family, self.sample, self.n = type(law), sample, float(sample.observed[0])
        top, d = np.array(law.coordinates), len(law.parameters)
        self.units, self.h = step_sizes(law)
        self.p = np.tile([0.5] * d + list(probabilities), 2)
        self.kind = np.tile([*range(d)] + [d] * len(probabilities), 2)
        own = np.where(self.kind < d, self.kind, law.names().index(law.position))
        self.own = np.eye(d)[own]
        self.others = np.array([np.delete(np.eye(d), i, axis=0) for i in own])
        self.start, self.anchor = self.others @ top, self.own * top

        rows = np.arange(len(own))
        peak, _, curvature = derivatives(self._height, top[None], rows[:1], self.units, self.h)
        self.peak, information = peak[0], curvature[0] / (self.units.T * self.units)
        self.log_determinant = np.log(np.linalg.det(curvature[0])) - 2 * np.log(self.units).sum()
        self.centre, gradient, _ = derivatives(
            self._target, np.tile(top, (len(own), 1)), rows, self.units, self.h
        )
        gradient /= self.units
        pull = (gradient * self.units) @ np.linalg.pinv(curvature[0]) * self.units
        variance = (gradient * pull).sum(axis=-1)
        self.error = np.sqrt(variance / self.n)
        self.drift = np.einsum("rij,rj->ri", self.others, pull) / variance[:, None]
        level = self.others - (self.others @ gradient[:, :, None]) * self.own[:, None, :]
        self.free_units = np.einsum("rij,jk,rik->ri", level, information, level) ** -0.5

    def roots(
        self, targets: Floats, free: Floats, rows: Integers, drift: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """|r| and |q| with these targets fixed, and the free coordinates that are then best."""

        def objective(points: Floats, which: Integers) -> Floats:
            return self._height(self._point(targets[which], points, rows[which]), which)

        best = maximise(objective, free, self.free_units[rows], self.h)
        # The slope is taken along the ridge: across it, any error in `best` would be magnified.
        nudge = self.h * self.error[rows] * np.sqrt(self.n)
        both = np.array([nudge, -nudge])
        nearby = self._point(targets + both, best.point + both[..., None] * drift, rows)
        ahead, behind = self._height(nearby, rows)
        ratio = np.exp((np.log(np.linalg.det(best.curvature)) - self.log_determinant) / 2)
        q = np.sqrt(self.n) * np.abs(ahead - behind) / (2 * nudge) * ratio
        return np.sqrt(2 * self.n * (self.peak - best.value)), q, best.point

    def _height(self, points: Floats, rows: Integers) -> Floats:
        return log_likelihood(law_at(self.family, points), self.sample) / self.n

    def _target(self, points: Floats, rows: Integers) -> Floats:
        law = law_at(self.family, points)
        quantile = law.quantile(self.p[rows, None])
        choices = [*law.unbounded, np.log(quantile) if law.positive else quantile]
        return np.choose(self.kind[rows, None], choices)[..., 0]

    def _point(self, targets: Floats, free: Floats, rows: Integers) -> Floats:
        point = np.einsum("...ri,rij->...rj", free, self.others[rows]) + self.anchor[rows]
        return point + (targets - self._target(point, rows))[..., None] * self.own[rows]


def _walk(surface: _Surface, reach: float) -> tuple[list[list[float]], list[list[float]]]:
    """For each row of the surface: offsets from the estimate, outwards, and r*·sign at each."""
    count = len(surface.centre)
    step = np.repeat([-STRIDE, STRIDE], count // 2) * surface.error
    offset, root = np.zeros(count), np.zeros(count)
    free, drift = surface.start.copy(), surface.drift.copy()
    offsets: list[list[float]] = [[] for _ in range(count)]
    scores: list[list[float]] = [[] for _ in range(count)]
    going = np.isfinite(step)
    for _ in range(MOST_STEPS):
        rows = np.flatnonzero(going)
        if not len(rows):
            break
        guess = free[rows] + drift[rows] * step[rows, None]
        r, q, best = surface.roots((surface.centre + offset + step)[rows], guess, rows, drift[rows])
        rise = r - root[rows]
        kept = rise < 2 * STRIDE
        step[rows[~kept]] /= 3
        rows, r, q, best, rise = rows[kept], r[kept], q[kept], best[kept], rise[kept]
        correction = np.nan_to_num(np.log(q / r) / r, nan=-LARGEST_CORRECTION)
        score = r + np.clip(correction, -LARGEST_CORRECTION, LARGEST_CORRECTION)
        offset[rows] += step[rows]
        drift[rows] = (best - free[rows]) / step[rows, None]
        free[rows], root[rows] = best, r
        step[rows] *= np.minimum(STRIDE / np.abs(rise), 2)
        going[rows] = (score < max(reach, STRIDE)) & (rise > PLATEAU * (r > STRIDE / 2))
        for row, value in zip(rows, score, strict=True):
            offsets[row].append(offset[row])
            scores[row].append(value)
    return offsets, scores
