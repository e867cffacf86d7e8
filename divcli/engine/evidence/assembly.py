"""The user's samples and densities, paired into models."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.evidence.constraints import Circle, Constraints
from divcli.engine.evidence.model import Model
from divcli.engine.evidence.target import LogDensity
from divcli.engine.probabilistic import ProbabilisticModel
from divcli.engine.sampling.describe import describe
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.sample import Sample
from divcli.errors import DataError, UsageError
from divcli.remedies import Option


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
