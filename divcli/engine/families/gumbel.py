from dataclasses import dataclass
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, mean, mean_and_sd
from divcli.engine.families.exponential import exponential_log_tails


@dataclass(frozen=True)
class Gumbel(Family):
    """The law of maxima: P(X ≤ x) = exp(−exp(−(x − location)/scale))."""

    location: Parameter
    scale: Parameter

    name = "gumbel"
    positive = False
    position = "location"
    signed = ("location",)

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        scale = mean_and_sd(x, shares)[1] * np.sqrt(6) / np.pi
        least = x.min(axis=-1, keepdims=True)
        return cls(least - scale * np.log(mean(np.exp((least - x) / scale), shares)), scale)

    @property
    def expectation(self) -> Parameter:
        return self.location + np.euler_gamma * self.scale

    def _log_density(self, x: Floats) -> Floats:
        t = (self.location - x) / self.scale
        return t - np.exp(t) - np.log(self.scale)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        above, below = exponential_log_tails((self.location - x) / self.scale)
        return below, above

    def _quantile(self, p: Floats) -> Floats:
        return self.location - self.scale * np.log(-np.log(p))
