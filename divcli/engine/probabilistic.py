"""What a model from PyMC, NumPyro or Stan provides: its variables, their transforms, its prior."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats, Integers


@dataclass(frozen=True)
class FreeVariable:
    name: str
    shape: tuple[int, ...]  # on its own scale
    dimension: int  # on the real line
    circular: bool = False  # whether its coordinates are angles, which the model leaves unbounded

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class Prior:
    """A sum of terms, each of which is the law of some variables, given the others."""

    subjects: Sequence[frozenset[str]]  # of each term; a constant has none
    # The sum of the terms with these numbers, with their subjects' Jacobians, at some points.
    log_density: Callable[[Sequence[int], Floats], Floats]
    # Whether that sum is exact. If not, the other variables' Jacobians are added to it.
    exact: bool
    hint: str  # on how to mend it, in the model's own language


class ProbabilisticModel(ABC):
    """A draw lists its variables' elements, last axis fastest. A point is unconstrained."""

    batch = 2000

    @property
    @abstractmethod
    def variables(self) -> Sequence[FreeVariable]: ...

    @abstractmethod
    def __call__(self, points: Floats) -> Floats:
        """The log density, with every constant and Jacobian."""

    @abstractmethod
    def unconstrain(self, draws: Floats) -> Floats:
        """Points, which are not finite where a draw is on a bound or breaks a constraint."""

    @abstractmethod
    def constrain(self, points: Floats) -> tuple[Floats, Floats]:
        """Draws, and the log Jacobian of the map at each."""

    @abstractmethod
    def prior(self, points: Floats, spends: bool) -> Prior | str:
        """The prior, or why it can't be told apart. `points` are some of the posterior's.

        `spends` says whether it may cost as much to evaluate as the density itself.
        """

    def bind(self, columns: Sequence[str], draws: Floats) -> Self:
        return self

    @property
    def places(self) -> Mapping[str, Integers]:
        """Each variable's coordinates in a point."""
        ends = np.cumsum([it.dimension for it in self.variables])
        return {
            it.name: np.arange(end - it.dimension, end)
            for it, end in zip(self.variables, ends, strict=True)
        }

    @property
    def angles(self) -> list[int]:
        """The coordinates that are circular, with a period of 2π."""
        return [int(j) for it in self.variables if it.circular for j in self.places[it.name]]

    def coordinates(self, columns: Sequence[str]) -> tuple[str, ...]:
        """Their names: the columns' own, where the two correspond."""
        names, start = [], 0
        for it in self.variables:
            alike = it.size == it.dimension and len(it.shape) < 2
            others = [f"{it.name} (coordinate {j + 1})" for j in range(it.dimension)]
            names += [*columns[start : start + it.size]] if alike else others
            start += it.size
        return tuple(names)
