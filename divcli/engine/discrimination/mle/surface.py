"""A log-likelihood seen along its targets: the numbers that get intervals."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.mle.estimands import Estimand
from divcli.engine.discrimination.mle.likelihood import law_at, log_likelihood, step_sizes
from divcli.engine.discrimination.mle.newton import derivatives, maximise
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.families.base import Family


class Surface:
    """The log-likelihood as a function of a target and of the coordinates that it leaves free.

    Each target, on the log scale if it is positive, is one coordinate (its `own`) plus a function
    of the `others`. An exceedance, taken as a logit, is fixed by fixing the matching quantile.
    Every array has two rows for each target, so that the two ends of all the intervals can be
    sought at once: first all the targets, and then all of them again.
    """

    def __init__(self, law: Family, sample: Observations, targets: Sequence[Estimand]) -> None:
        self.family, self.sample, self.observed = type(law), sample, float(sample.observed[0])
        self.units, self.h = step_sizes(law)
        top, d = np.array(law.coordinates), len(law.parameters)
        kinds = [*law.names(), "mean", "quantile", "exceedance"]
        self.kind = np.tile([kinds.index(it.name) for it in targets], 2)
        self.is_share = self.kind == d + 2
        self.p = np.tile([it.at if it.name == "quantile" else 0.5 for it in targets], 2)
        self.age = np.tile([it.at if it.name == "exceedance" else 1.0 for it in targets], 2)
        own = np.where(self.kind < d, self.kind, law.names().index(law.position))
        self.own = np.eye(d)[own]
        self.others = np.array([np.delete(np.eye(d), i, axis=0) for i in own])
        self.start, self.anchor = self.others @ top, self.own * top
        self.n = np.full(len(self.kind), self.observed)
        self._approximate(top)

    def influences(self, scores: Floats) -> Floats:
        """Of each row on each target, given the rows' scores."""
        return self.covariance[: len(self.kind) // 2] @ scores

    def discount(self, factors: Sequence[float]) -> None:
        """Count the rows this many times less, for each target."""
        each = np.tile(factors, 2)
        self.n = self.n / each
        self.error: Floats = self.error * np.sqrt(each)

    def _approximate(self, top: Floats) -> None:
        """The quadratic at the top gives Wald's standard errors, and the first steps outwards."""
        rows, units = np.arange(len(self.kind)), self.units
        height, _, curvature = derivatives(self._height, top[None], rows[:1], units, self.h)
        self.peak, information = height[0], curvature[0] / (units.T * units)
        self.log_determinant = np.log(np.linalg.det(curvature[0])) - 2 * np.log(units).sum()
        tops = np.tile(top, (len(rows), 1))
        self.centre, slope, _ = derivatives(self._target, tops, rows, units, self.h)
        gradient = slope / units
        covariance = slope @ np.linalg.pinv(curvature[0]) * units  # of target and coordinates
        self.covariance = covariance
        variance = (gradient * covariance).sum(axis=-1)
        self.error = np.sqrt(variance / self.n)
        # How the best free coordinates move with the target, and how far they can move without it.
        self.drift = np.einsum("rij,rj->ri", self.others, covariance) / variance[:, None]
        gradient = gradient / (gradient * self.own).sum(axis=-1, keepdims=True)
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
        nudge = self.h * self.error[rows] * np.sqrt(self.n[rows])
        both = np.array([nudge, -nudge])
        nearby = self._point(targets + both, best.point + both[..., None] * drift, rows)
        ahead, behind = self._height(nearby, rows)
        ratio = np.exp((np.log(np.linalg.det(best.curvature)) - self.log_determinant) / 2)
        q = np.sqrt(self.n[rows]) * np.abs(ahead - behind) / (2 * nudge) * ratio
        if self.is_share[rows].any():  # the prior is flat in the coordinate, not in the target
            ends = self._point(targets + both, np.array([best.point] * 2), rows)
            q *= 2 * nudge / np.abs(((ends[0] - ends[1]) * self.own[rows]).sum(axis=-1))
        return np.sqrt(2 * self.n[rows] * (self.peak - best.value)), q, best.point

    def _height(self, points: Floats, rows: Integers) -> Floats:
        return log_likelihood(law_at(self.family, points), self.sample) / self.observed

    def _target(self, points: Floats, rows: Integers) -> Floats:
        law = law_at(self.family, points)
        found = self._additive(law, self.p[rows], rows)
        if not self.is_share[rows].any():
            return found
        below, above = law.log_tails(self.age[rows, None])
        return np.where(self.is_share[rows], (above - below)[..., 0], found)

    def _additive(self, law: Family, p: Floats, rows: Integers) -> Floats:
        """The target; or for an exceedance, the quantile at p."""
        places = [law.expectation, law.quantile(p[..., None])]
        choices = [*law.unbounded, *(map(np.log, places) if law.positive else places)]
        return np.choose(self.kind[rows, None], choices, mode="clip")[..., 0]

    def _point(self, targets: Floats, free: Floats, rows: Integers) -> Floats:
        point = np.einsum("...ri,rij->...rj", free, self.others[rows]) + self.anchor[rows]
        is_share, age = self.is_share[rows], self.age[rows]
        goal = np.where(is_share, np.log(age) if self.family.positive else age, targets)
        p = np.where(is_share, expit(-targets), self.p[rows])
        short = goal - self._additive(law_at(self.family, point), p, rows)
        return point + short[..., None] * self.own[rows]


def row_scores(law: Family, log_likelihoods: Callable[[Family], Floats]) -> Floats:
    """The derivative, by each coordinate, of what each row adds to the log-likelihood."""
    (units, h), top, at = step_sizes(law), np.array(law.coordinates), law.from_coordinates
    steps = h * units * np.eye(len(top))
    rises = [log_likelihoods(at(*top + it)) - log_likelihoods(at(*top - it)) for it in steps]
    return rises / (2 * h * units.T)
