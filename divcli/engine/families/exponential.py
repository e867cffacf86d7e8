from dataclasses import dataclass
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, complement, mean

# Below this log x, 1 − exp(−x) is x to the last digit; x itself may underflow.
LINEAR_BELOW = -40.0


@dataclass(frozen=True)
class Exponential(Family):
    scale: Parameter

    name = "exponential"
    exact = True

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        return cls(mean(x, shares))

    @property
    def expectation(self) -> Parameter:
        return self.scale

    def _log_density(self, x: Floats) -> Floats:
        return -x / self.scale - np.log(self.scale)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return exponential_log_tails(np.log(x) - np.log(self.scale))

    def _quantile(self, p: Floats) -> Floats:
        return -self.scale * np.log1p(-p)


def exponential_log_tails(log_x: Floats) -> tuple[Floats, Floats]:
    """The tails of exponential(1), from the logarithm of the value."""
    above = -np.exp(log_x)
    return np.where(log_x < LINEAR_BELOW, log_x, complement(above)), above
