"""What the variants share: each wraps a law of another family."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self, TypeVar

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter

EXTENSIONS = {"threshold", "susceptible"}  # the parameters that variants add

Kind = TypeVar("Kind", bound="Variant")


@dataclass(frozen=True)
class Variant(Family):
    """Behaves as `inner`, but for what a subclass changes. `parameters` has only the free ones."""

    inner: Family
    own: Parameter = 0.0  # the coordinate of the parameter that the variant adds

    wraps: ClassVar[type[Family]]
    known: ClassVar[Mapping[str, float]]  # the parameters that are not fitted

    @classmethod
    def around(cls: type[Kind], family: type[Family], **traits: object) -> type[Kind]:
        """This variant of a family, which keeps its name and any traits that are not given."""
        kept = {it: getattr(family, it) for it in ("name", "positive", "position", "signed")}
        kept |= {"wraps": family, "known": known_of(family), "regular": False}
        return type(cls.__name__, (cls,), kept | traits)

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        return self.inner.support

    @property
    def expectation(self) -> Parameter:
        return self.inner.expectation

    @property
    def penalty(self) -> Parameter:
        return self.inner.penalty

    @property
    def log_prior(self) -> Parameter:
        return self.inner.log_prior

    @property
    def base(self) -> Family:
        return self.inner.base

    @property
    def first(self) -> Self:
        return replace(self, inner=self.inner.first, own=np.ravel(self.own)[0])

    def _log_density(self, x: Floats) -> Floats:
        return self.inner.log_density(x)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return self.inner.log_tails(x)

    def _quantile(self, p: Floats) -> Floats:
        return self.inner.quantile(p)


def is_extended(law: Family) -> bool:
    """Whether it has a threshold or a susceptible share, fitted or known."""
    return bool(EXTENSIONS & {*law.names(), *known_of(type(law))})


def known_of(family: type[Family]) -> dict[str, float]:
    return dict(family.known) if issubclass(family, Variant) else {}
