from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import digamma

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, complement, mean, mean_and_sd
from divcli.engine.families.exponential import LINEAR_BELOW, exponential_log_tails


@dataclass(frozen=True)
class GeneralizedExponential(Family):
    """Gupta and Kundu's: P(X ≤ x) = (1 − exp(−x/scale))^shape."""

    shape: Parameter
    scale: Parameter

    name = "generalized-exponential"

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        """A rough scale, and the shape that is best for it."""
        scale = mean_and_sd(x, shares)[1]
        return cls(-1 / mean(complement(-x / scale), shares), scale)

    # scale·log(1 + shape) is close to the mean, which the data fix far better than the scale.
    @classmethod
    def from_coordinates(cls, *coordinates: Parameter) -> Self:
        shape, centre = map(np.exp, coordinates)
        return cls(shape, centre / np.log1p(shape))

    @property
    def coordinates(self) -> tuple[Parameter, ...]:
        return np.log(self.shape), np.log(self.scale * np.log1p(self.shape))

    @property
    def expectation(self) -> Parameter:
        return self.scale * (digamma(self.shape + 1) + np.euler_gamma)

    def _log_density(self, x: Floats) -> Floats:
        below, above = exponential_log_tails(np.log(x) - np.log(self.scale))
        return np.log(self.shape) - np.log(self.scale) + (self.shape - 1) * below + above

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        below, above = exponential_log_tails(np.log(x) - np.log(self.scale))
        log_minus_below = np.where(above < LINEAR_BELOW, above, np.log(-below))
        above, below = exponential_log_tails(np.log(self.shape) + log_minus_below)
        return below, above

    def _quantile(self, p: Floats) -> Floats:
        return -self.scale * complement(np.log(p) / self.shape)
