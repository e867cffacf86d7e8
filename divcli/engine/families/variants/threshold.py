"""A positive family that starts at a threshold, and not at 0."""

from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
from scipy.special import log_expit

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter
from divcli.engine.families.variants.variant import Variant, known_of

# The search starts with the threshold this many spreads below the first failure, as a logarithm.
START = -2.0


class Shifted(Variant):
    """X − threshold has the inner law. The threshold is `spread`·e^`own` below `anchor`.

    As it recedes, the inner law's position must follow it ever more closely. So that coordinate is
    taken from the middle of the data, in their own units, and keeps its size.
    """

    anchor: ClassVar[float]  # a time by which some unit had failed: the earliest
    spread: ClassVar[float]  # from there to the middle of the data

    @classmethod
    def of(
        cls, family: type[Family], anchor: float, spread: float, known: float | None
    ) -> type[Family]:
        given = known_of(family) | ({} if known is None else {"threshold": known})
        traits = {"positive": False, "signed": (*family.signed, "threshold"), "known": given}
        return cls.around(family, anchor=anchor, spread=spread, **traits)

    @classmethod
    def names(cls) -> tuple[str, ...]:
        """An inner `mean` is not the mean life."""
        inner = ("mean_excess" if it == "mean" else it for it in cls.wraps.names())
        return (*inner, *([] if "threshold" in cls.known else ["threshold"]))

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        own = np.full((len(x), 1), cls._known_own() if "threshold" in cls.known else START)
        gap = cls.spread * np.exp(own)
        return cls(cls.wraps.estimate(np.maximum(x - cls.anchor + gap, gap / 2), shares), own)

    @classmethod
    def from_coordinates(cls, *coordinates: Parameter) -> Self:
        *rest, own = (*coordinates, cls._known_own()) if "threshold" in cls.known else coordinates
        stretch = 1 + np.exp(own)
        inner = [
            np.log(cls.spread * stretch) + it / stretch if name == cls.position else it
            for name, it in zip(cls.wraps.names(), rest, strict=True)
        ]
        return cls(cls.wraps.from_coordinates(*inner), own)

    @classmethod
    def _known_own(cls) -> float:
        return np.log((cls.anchor - cls.known["threshold"]) / cls.spread)

    @property
    def coordinates(self) -> tuple[Parameter, ...]:
        stretch = 1 + np.exp(self.own)
        inner = [
            (it - np.log(self.spread * stretch)) * stretch if name == self.position else it
            for name, it in zip(self.wraps.names(), self.inner.coordinates, strict=True)
        ]
        return (*inner, self.own)[: len(self.names())]

    @property
    def threshold(self) -> Parameter:
        return self.anchor - self.spread * np.exp(self.own)

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        values = [*self.inner.parameters.values(), self.threshold]
        return dict(zip(self.names(), values, strict=False))

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        return self.threshold, np.inf

    @property
    def expectation(self) -> Parameter:
        return self.threshold + self.inner.expectation

    @property
    def penalty(self) -> Parameter:
        """The logarithm of the spacing from the threshold to the first failure, up to a spread.

        As in Cheng and Amin's (1983) product of spacings, that spacing cancels the infinite density
        at the threshold. Far off, the law tends to a limit and the likelihood levels out; there
        the penalty falls again, and so is flat in the skewness that is left.
        """
        return self.inner.penalty + log_expit(self.own) + log_expit(-self.own)

    def _excess(self, x: Floats) -> Floats:
        return x - self.anchor + self.spread * np.exp(self.own)

    def _log_density(self, x: Floats) -> Floats:
        return self.inner.log_density(self._excess(x))

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return self.inner.log_tails(self._excess(x))

    def _quantile(self, p: Floats) -> Floats:
        return self.threshold + self.inner.quantile(p)
