"""The user's samples and densities, paired into models."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from divcli.engine.arrays import Floats, check_sample
from divcli.engine.evidence.columns import check_continuous, check_independent
from divcli.engine.evidence.constraints import Circle, Constraints
from divcli.engine.evidence.rounded import off_the_bounds
from divcli.engine.evidence.target import LogDensity, Target
from divcli.engine.phrases import listed
from divcli.engine.probabilistic import ProbabilisticModel
from divcli.engine.sampling.describe import describe
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.sample import Sample
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

# A full covariance of this many columns already needs far more draws than anyone keeps.
MOST_DIMENSIONS = 1000
RETURNED = 0.01  # how far a draw may move on its way there and back, by rounding in its file
FEWEST_ROWS = 20  # so that each of three folds has several draws to fit


class UserDensity(Protocol):
    """A user's unnormalised log density, before it has met the draws."""

    @property
    def batch(self) -> int:
        """The most rows to give it in one call."""

    def bind(self, columns: Sequence[str], draws: Floats) -> LogDensity:
        """As a function of a batch of draws like these."""


@dataclass(frozen=True)
class DrawTable:
    name: str
    columns: tuple[str, ...]
    rows: Rows
    divergent: Floats | None = None  # 1 where the sampler's step to the row diverged
    stored: Floats | None = None  # the log density at each row, as the sampler saved it


@dataclass(frozen=True)
class Limits:
    """What the user says of the columns, by name. Each applies to every model that has them."""

    bounds: Mapping[str, tuple[float, float]]
    simplexes: Sequence[Sequence[str]]
    circles: Mapping[str, tuple[float, float]]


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


def assemble(
    samples: Sequence[DrawTable],
    densities: Sequence[UserDensity],
    limits: Limits,
    independent: bool,
) -> list[Model]:
    """With one density, each sample is a chain of it. With several, they pair in order."""
    check_pairing(len(samples), len(densities))
    for names in (*([name] for name in (*limits.bounds, *limits.circles)), *limits.simplexes):
        if not any(set(names) <= set(sample.columns) for sample in samples):
            known = dict.fromkeys(name for sample in samples for name in sample.columns)
            raise UsageError(
                f"{', '.join(names)} can't be constrained: no sample has it as a parameter.",
                f"The parameters are {', '.join(list(known)[:20])}.",
            )
    numbered = list(enumerate(samples))
    members = [dict(numbered)] if len(densities) == 1 else [dict([each]) for each in numbered]
    return [_model(*pair, limits, independent) for pair in zip(members, densities, strict=True)]


def check_pairing(samples: int, densities: int) -> None:
    if not samples or densities not in (1, samples):
        raise UsageError(
            f"{densities} densities can't be paired with {samples} samples.",
            "Give one density for all, or one for each. A quoted glob makes one sample of a "
            "model's several chains.",
        )


def _model(
    members: Mapping[int, DrawTable],
    density: UserDensity,
    limits: Limits,
    independent: bool,
) -> Model:
    first, *others = samples = list(members.values())
    place = {name: j for j, name in enumerate(first.columns)}
    for number, sample in members.items():
        if sorted(sample.columns) != sorted(first.columns):
            raise DataError(
                f"its columns are not those of {first.name}, so it is no chain of the same model.",
                f"Choose the shared parameters with {Option('column')}, or give one density for "
                "each sample.",
                sample=number,
            )
        sample.rows.check(number)
    parts = [
        replace(it.rows, values=it.rows.values[:, [it.columns.index(c) for c in place]])
        for it in samples
    ]
    drawn = describe(Rows.joined(parts), independent, number=min(members), markov=True)
    name = f"{first.name} and {len(others)} more" if others else first.name
    sizes = {number: len(sample.rows.values) for number, sample in members.items()}
    system = density if isinstance(density, ProbabilisticModel) else None
    if system:
        constraints = _of_system(system, first.columns, drawn.values)
    else:
        constraints = _as_stated(limits, first.columns, drawn.values)
    divergent = _joined([it.divergent for it in samples], sizes, drawn)
    return Model(
        name,
        first.columns,
        drawn,
        density.bind(first.columns, drawn.values),
        density.batch,
        constraints,
        sizes,
        None if divergent is None else int(np.sum(divergent > 0)),
        _joined([it.stored for it in samples], sizes, drawn),
        system,
    )


def _as_stated(limits: Limits, columns: tuple[str, ...], draws: Floats) -> Constraints:
    place = {name: j for j, name in enumerate(columns)}
    held = [parts for parts in limits.simplexes if set(parts) <= set(place)]
    # Of one vector as it stands in several models, each takes the longest that it has.
    whole = [parts for parts in held if not any(set(parts) < set(other) for other in held)]
    return Constraints(
        columns,
        {place[name]: ends for name, ends in limits.bounds.items() if name in place},
        [[place[name] for name in parts] for parts in whole],
        {
            place[name]: Circle.cut_for(name, *ends, draws[:, place[name]])
            for name, ends in limits.circles.items()
            if name in place
        },
    )


def _of_system(system: ProbabilisticModel, columns: tuple[str, ...], draws: Floats) -> Constraints:
    """A model's own transforms leave only its angles to be mapped."""
    names = system.coordinates(columns)
    if not (system.angles and len(draws)):
        return Constraints(names)
    points = system.unconstrain(draws)
    circles = {j: Circle.cut_for(names[j], -math.pi, math.pi, points[:, j]) for j in system.angles}
    return Constraints(names, circles=circles)


def _joined(parts: list[Floats | None], sizes: Mapping[int, int], drawn: Sample) -> Floats | None:
    """A column that some of the samples have, in step with the draws."""
    if all(part is None for part in parts):
        return None
    pairs = zip(parts, sizes.values(), strict=True)
    return drawn.of_rows(
        np.concatenate([np.full(n, np.nan) if it is None else it for it, n in pairs])
    )
