from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaln

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter
from divcli.engine.families.exponential import exponential_log_tails
from divcli.engine.families.gumbel import Gumbel

# Nearer to 0, the shape is taken as this, so that it can be divided by.
LEAST_SHAPE = 1e-9


@dataclass(frozen=True)
class GEV(Family):
    """Generalised extreme value: P(X ≤ x) = exp(−(1 + shape·(x − location)/scale)^(−1/shape)).

    A positive shape is a long upper tail, as in Coles (2001). SciPy's has the other sign.
    """

    location: Parameter
    scale: Parameter
    shape: Parameter

    name = "gev"
    positive = False
    position = "location"
    signed = ("location", "shape")
    regular = False
    in_all = False

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        """Gumbel's, as only a shape of 0 is sure to allow every value."""
        start = Gumbel.estimate(x, shares)
        return cls(start.location, start.scale, np.zeros_like(start.scale))

    @property
    def support(self) -> tuple[Parameter, Parameter]:
        edge = self.location - self.scale / self._shape
        low, high = np.where(self.shape > 0, edge, -np.inf), np.where(self.shape < 0, edge, np.inf)
        return low[()], high[()]

    @property
    def penalty(self) -> Parameter:
        """Below −1 the density is infinite at the upper end, and so is the likelihood."""
        return np.where(self.shape > -1, 0.0, -np.inf)

    @property
    def log_prior(self) -> Parameter:
        """Nearly flat over the shapes that occur, and enough to bound a short sample's integral."""
        return -(self.shape**2) / 2

    @property
    def expectation(self) -> Parameter:
        rise = np.expm1(gammaln(1 - self._shape)) / self._shape
        return np.where(self.shape < 1, self.location + self.scale * rise, np.inf)

    @property
    def _shape(self) -> Parameter:
        return np.copysign(np.maximum(np.abs(self.shape), LEAST_SHAPE), self.shape)

    def _log_rate(self, x: Floats) -> Floats:
        """log(−log P(X ≤ x))."""
        z = (x - self.location) / self.scale
        return np.where(self.shape == 0, -z, -np.log1p(self._shape * z) / self._shape)

    def _log_density(self, x: Floats) -> Floats:
        t = self._log_rate(x)
        return (1 + self.shape) * t - np.exp(t) - np.log(self.scale)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        above, below = exponential_log_tails(self._log_rate(x))
        return below, above

    def _quantile(self, p: Floats) -> Floats:
        rise = np.expm1(-self._shape * np.log(-np.log(p))) / self._shape
        return self.location + self.scale * rise
