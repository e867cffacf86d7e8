from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, mean_and_sd
from divcli.engine.families.normal import normal_log_density, normal_log_tails


@dataclass(frozen=True)
class Lognormal(Family):
    """log X is normal(mu, sigma)."""

    mu: Parameter
    sigma: Parameter

    name = "lognormal"
    position = "mu"
    signed = ("mu",)
    exact = True

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        return cls(*mean_and_sd(np.log(x), shares))

    @property
    def expectation(self) -> Parameter:
        return np.exp(self.mu + self.sigma**2 / 2)

    def _log_density(self, x: Floats) -> Floats:
        y = np.log(x)
        return normal_log_density((y - self.mu) / self.sigma) - y - np.log(self.sigma)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return normal_log_tails((np.log(x) - self.mu) / self.sigma)

    def _quantile(self, p: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * ndtri(p))
