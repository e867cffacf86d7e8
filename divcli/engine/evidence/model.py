"""One model's draws and density, and the map between its draws and the real line."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from divcli.engine.arrays import Floats, check_sample
from divcli.engine.evidence.checks.columns import check_continuous, check_independent
from divcli.engine.evidence.constraints import Constraints
from divcli.engine.evidence.rounded import off_the_bounds
from divcli.engine.evidence.target import LogDensity, Target
from divcli.engine.phrases import listed
from divcli.engine.probabilistic import ProbabilisticModel
from divcli.engine.sampling.sample import Sample
from divcli.errors import DataError
from divcli.remedies import Option

# A full covariance of this many columns already needs far more draws than anyone keeps.
MOST_DIMENSIONS = 1000
RETURNED = 0.01  # how far a draw may move on its way there and back, by rounding in its file
FEWEST_ROWS = 20  # so that each of three folds has several draws to fit


@dataclass(frozen=True)
class Model:
    """Draws on their own scale, with the log density of a batch of them.

    With a `system`, the density and the constraints are of its coordinates, and not of the draws.
    """

    name: str
    columns: tuple[str, ...]
    sample: Sample
    log_density: LogDensity
    batch: int
    constraints: Constraints
    sizes: Mapping[int, int]  # the rows that each of the user's samples gave
    divergences: int | None = None  # None if the sampler kept no record
    stored: Floats | None = None
    system: ProbabilisticModel | None = None

    @property
    def draws(self) -> Floats:
        return self.sample.values

    @property
    def names(self) -> list[str]:
        """Of the unconstrained coordinates."""
        return [self.constraints.columns[j] for j in self.constraints.free]

    @property
    def target(self) -> Target:
        return Target(self.log_density, self.constraints)

    def details(self) -> dict[str, int]:
        """What was found in the draws and handled, for the record."""
        rounded = int(np.isinf(self._points).any(axis=1).sum())
        found = {"divergences": self.divergences, "on_bounds": rounded or None}
        return {key: count for key, count in found.items() if count is not None}

    def may_bound(self, column: int) -> bool:
        """Whether it is for the user to state this column's bounds."""
        free = column in self.constraints.bounds or column not in self.constraints.mapped
        return free and self.system is None

    def to_points(self, draws: Floats) -> Floats:
        """On the unconstrained scale. They are not finite where a draw breaks a constraint."""
        return self.constraints.unconstrain(
            self.system.unconstrain(draws) if self.system else draws
        )

    def to_draws(self, points: Floats) -> tuple[Floats, Floats]:
        """On their own scale, and the log Jacobian of the map at each."""
        draws, log_jacobian = self.constraints.constrain(points)
        if self.system is None:
            return draws, log_jacobian
        draws, inner = self.system.constrain(draws)
        return draws, log_jacobian + inner

    @cached_property
    def _points(self) -> Floats:
        return self.to_points(self.draws)

    def unconstrained(self) -> Floats:
        """The checked draws, on the scale where they are fitted."""
        constraints, free = self.constraints, self.constraints.free
        if len(free) > MOST_DIMENSIONS:
            raise DataError(
                f"{len(free):,} parameters are more than the limit of {MOST_DIMENSIONS:,}.",
                f"Choose only the free parameters with {Option('column')}, or integrate some out "
                "of the density.",
            )
        check_sample(self.draws, max(FEWEST_ROWS, 3 * (len(free) + 2)), len(self.draws))
        points = off_the_bounds(self._points)
        if self.system:
            self._check_transforms(self.system, points)
            check_continuous(points, self.names)
            check_independent(points, self.names)
            return points
        with np.errstate(all="ignore"):
            constraints.check(self.draws, constraints.inside(constraints.constrain(points)[0]))
        check_continuous(self.draws, constraints.columns)
        check_independent(self.draws[:, free], self.names)
        if constraints.mapped:
            check_independent(points, self.names)
        return points

    def _check_transforms(self, system: ProbabilisticModel, points: Floats) -> None:
        """A draw must have a point, and come back from it: a transform may hide a wrong sum."""
        row, names = int(np.argmin(np.isfinite(points).all(axis=1))), []
        if not np.isfinite(points[row]).all():
            wrong = ~np.isfinite(points[row])
            names = [name for name, places in system.places.items() if wrong[places].any()]
        else:
            of = [it for it in system.variables for _ in range(it.size)]
            gaps = np.abs(self.to_draws(points[:1])[0][0] - self.draws[0])
            allowed = RETURNED * (np.abs(self.draws[0]) + self.draws.std(axis=0)) + 1e-9
            names = [
                it.name
                for it, far in zip(of, gaps > allowed, strict=True)
                if far and not it.circular
            ]
        if names:
            whose = f" on {listed(list(dict.fromkeys(names)))}" * (
                len({*names}) < len(system.variables)
            )
            raise DataError(
                f"this draw breaks the model's constraints{whose}.",
                "Give the model that the draws came from, or save them with more digits. Leaving "
                "such rows out would bias the estimate.",
                row=row,
            )

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Restate a fault in these draws as one in the sample that gave them."""
        try:
            with self.sample.locating():
                yield
        except DataError as error:
            sample, row = next(iter(self.sizes)), error.row
            while row is not None and row >= self.sizes[sample]:
                sample, row = sample + 1, row - self.sizes[sample]
            error.relocate(sample, row)
            raise
