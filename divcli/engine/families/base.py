"""What a law offers, and what a family adds so that it can be fitted."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from divcli.engine.arrays import Floats

# A number, or an array of them that broadcasts against the values: many laws at once.
Parameter: TypeAlias = Any

# Stands for a logarithm too negative for a double, so that -inf always means "impossible".
LOWEST_LOG = -1e290


class Law(ABC):
    """A continuous distribution. The methods with an underscore need only work on the support."""

    name: ClassVar[str]

    @property
    @abstractmethod
    def support(self) -> tuple[Parameter, Parameter]: ...

    @property
    @abstractmethod
    def parameters(self) -> Mapping[str, Parameter]: ...

    @abstractmethod
    def _log_density(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _quantile(self, p: Floats) -> Floats: ...

    @np.errstate(all="ignore")
    def log_density(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        inside = np.maximum(self._log_density(x), LOWEST_LOG)
        if self._surrounds(x):
            return inside
        low, high = self.support
        on_edge = ((x == low) | (x == high)) & ~(inside > LOWEST_LOG)
        return np.where((x < low) | (x > high) | on_edge, -np.inf, inside)

    @np.errstate(all="ignore")
    def log_tails(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """log P(X ≤ x) and log P(X > x), each accurate however small."""
        x = np.asarray(x, dtype=float)
        below, above = (np.maximum(tail, LOWEST_LOG) for tail in self._log_tails(x))
        if self._surrounds(x):
            return below, above
        before, after = x <= self.support[0], x >= self.support[1]
        below = np.where(before, -np.inf, np.where(after, 0.0, below))
        return below, np.where(before, 0.0, np.where(after, -np.inf, above))

    def log_cdf(self, x: ArrayLike) -> Floats:
        return self.log_tails(x)[0]

    def log_sf(self, x: ArrayLike) -> Floats:
        return self.log_tails(x)[1]

    @np.errstate(all="ignore")
    def quantile(self, p: ArrayLike) -> Floats:
        return self._quantile(np.asarray(p, dtype=float))

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.quantile(rng.random(size))

    def _surrounds(self, x: Floats) -> bool:
        low, high = self.support
        return x.size == 0 or bool(np.all((low < x.min()) & (x.max() < high)))

    def __str__(self) -> str:
        return f"{self.name}({','.join(map(spelled, self.parameters.values()))})"


@dataclass(frozen=True)
class Family(Law):
    """A law whose dataclass fields are its parameters. The class stands for the whole family.

    Fits and intervals work in unbounded coordinates, one for each parameter. Coordinate i is
    parameter i, or its logarithm, plus any function of the other coordinates. Changing the
    coordinate of `position` alone must slide the law along its axis: log x for a `positive`
    family, otherwise x.
    """

    positive: ClassVar[bool] = True  # whether the values are
    position: ClassVar[str] = "scale"
    signed: ClassVar[tuple[str, ...]] = ()  # parameters that need not be positive
    exact: ClassVar[bool] = False  # whether `estimate` is the maximum, or only a start
    # Whether the likelihood is near enough to a normal one for r*. If not, it is integrated.
    regular: ClassVar[bool] = True
    in_all: ClassVar[bool] = True  # whether "all" names it

    @classmethod
    @abstractmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        """A fit along the last axis of uncensored values, whose `shares` sum to 1."""

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(field.name for field in fields(cls))

    @classmethod
    def from_coordinates(cls, *coordinates: Parameter) -> Self:
        pairs = zip(cls.names(), coordinates, strict=True)
        return cls(*(value if name in cls.signed else np.exp(value) for name, value in pairs))

    @property
    def coordinates(self) -> tuple[Parameter, ...]:
        return self.unbounded

    @property
    def unbounded(self) -> tuple[Parameter, ...]:
        """The parameters, with each positive one as its logarithm."""
        pairs = self.parameters.items()
        return tuple(value if name in self.signed else np.log(value) for name, value in pairs)

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return vars(self)

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        return (0.0 if self.positive else -np.inf, np.inf)

    @property
    def expectation(self) -> Parameter:
        """The mean, by the trapezoid rule in the logit of the probability."""
        p = 1 / (1 + np.exp(-np.arange(-35, 35.1, 0.25)))
        total = mean(self.quantile(p), p * p[::-1] / 4)
        return total if total.ndim > 1 else total[0]

    @property
    def penalty(self) -> Parameter:
        """What a fit adds to a log-likelihood that would otherwise have no bound."""
        return 0.0

    @property
    def log_prior(self) -> Parameter:
        """What the coordinates are weighted by, beside the penalty, in integrating a likelihood."""
        return 0.0

    @property
    def is_defective(self) -> bool:
        """Whether a share of its lives never ends, as in a limited population."""
        return bool(np.isinf(self.quantile(1 - 1e-12)))

    @property
    def base(self) -> "Family":
        """The law without its threshold, or its units that never fail."""
        return self

    @property
    def first(self) -> Self:
        """Of many laws at once, the first."""
        return type(self)(*(np.ravel(value)[0] for value in self.parameters.values()))


def spelled(number: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(float(number)).removesuffix(".0")


def mean(x: Floats, shares: Floats) -> Floats:
    """The weighted mean along the last axis, which stays, with length 1."""
    return np.einsum("...i,...i->...", x, shares)[..., None]


def mean_and_sd(x: Floats, shares: Floats) -> tuple[Floats, Floats]:
    centre = mean(x, shares)
    return centre, np.sqrt(mean((x - centre) ** 2, shares))


def complement(log_p: Floats) -> Floats:
    """log(1 − p) from log p, without cancellation at either end (Mächler's log1mexp)."""
    return np.where(log_p > -np.log(2), np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def both_tails(log_nearer: Floats, is_lower: Any) -> tuple[Floats, Floats]:
    """(log cdf, log sf), given the one that is not close to 0, and which of them it is."""
    other = np.log1p(-np.exp(log_nearer))
    return np.where(is_lower, log_nearer, other), np.where(is_lower, other, log_nearer)
