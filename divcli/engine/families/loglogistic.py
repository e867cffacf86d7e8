from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logit

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, both_tails, mean_and_sd


@dataclass(frozen=True)
class Loglogistic(Family):
    """P(X > x) = 1 / (1 + (x/scale)^shape)."""

    shape: Parameter
    scale: Parameter

    name = "loglogistic"

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        centre, sd = mean_and_sd(np.log(x), shares)
        return cls(np.pi / np.sqrt(3) / sd, np.exp(centre))

    @property
    def expectation(self) -> Parameter:
        return np.where(self.shape > 1, self.scale / np.sinc(1 / self.shape), np.inf)

    def _log_density(self, x: Floats) -> Floats:
        y = np.log(x)
        t = np.abs(self.shape * (y - np.log(self.scale)))
        return np.log(self.shape) - t - 2 * np.log1p(np.exp(-t)) - y

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        t = self.shape * (np.log(x) - np.log(self.scale))
        return both_tails(-np.abs(t) - np.log1p(np.exp(-np.abs(t))), t < 0)

    def _quantile(self, p: Floats) -> Floats:
        return self.scale * np.exp(logit(p) / self.shape)
