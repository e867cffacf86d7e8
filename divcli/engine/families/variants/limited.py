"""Meeker's (1987) limited failure population: only a share of the units can ever fail."""

from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
from scipy.special import expit, log_expit, logit

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter
from divcli.engine.families.variants.variant import Variant, known_of


class Limited(Variant):
    """The susceptible units have the inner law, and `expectation` is theirs. `own` is a logit."""

    start: ClassVar[float]  # a first guess at the share
    last_failure: ClassVar[float]
    end: ClassVar[float]  # the latest age at which a unit was seen

    @classmethod
    def of(
        cls,
        family: type[Family],
        failed: float,
        last_failure: float,
        end: float,
        known: float | None,
    ) -> type[Family]:
        """`failed` is the share of the units that were seen to fail."""
        given = known_of(family) | ({} if known is None else {"susceptible": known})
        start = known or min(1.2 * failed, 0.9)
        return cls.around(family, start=start, last_failure=last_failure, end=end, known=given)

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return (*cls.wraps.names(), *([] if "susceptible" in cls.known else ["susceptible"]))

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        """As if the units that outlasted every failure could not fail."""
        early = shares * np.where(x <= cls.last_failure, 1, 1e-6)
        inner = cls.wraps.estimate(x, early / early.sum(axis=-1, keepdims=True))
        return cls(inner, np.full((len(x), 1), logit(cls.start)))

    @classmethod
    def from_coordinates(cls, *coordinates: Parameter) -> Self:
        *rest, own = (*coordinates, logit(cls.start)) if "susceptible" in cls.known else coordinates
        return cls(cls.wraps.from_coordinates(*rest), own)

    @property
    def coordinates(self) -> tuple[Parameter, ...]:
        return (*self.inner.coordinates, self.own)[: len(self.names())]

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        values = [*self.inner.parameters.values(), expit(self.own)]
        return dict(zip(self.names(), values, strict=False))

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        return self.inner.support[0], np.inf

    @property
    def log_prior(self) -> Parameter:
        """Nearly Jeffreys's: his for a share, times the chance of failing by the end.

        As that chance falls, the data can no longer tell a longer life from a smaller share. A flat
        prior counts all those laws apart, and puts the mean too high one time in ten.
        """
        if "susceptible" in self.known:
            return self.inner.log_prior
        share = (log_expit(self.own) + log_expit(-self.own)) / 2
        return self.inner.log_prior + share + self.inner.log_cdf([self.end])

    def _log_density(self, x: Floats) -> Floats:
        return log_expit(self.own) + self.inner.log_density(x)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        (below, above), share = self.inner.log_tails(x), log_expit(self.own)
        return share + below, np.logaddexp(log_expit(-self.own), share + above)

    def _quantile(self, p: Floats) -> Floats:
        among = p / expit(self.own)
        return np.where(among < 1, self.inner.quantile(np.where(among < 1, among, 0.5)), np.inf)
