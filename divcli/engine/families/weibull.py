from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaln

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, mean, mean_and_sd
from divcli.engine.families.exponential import exponential_log_tails

# Newton's method squares its error, so the step after one this small would change nothing.
LAST_STEP = 1e-7
MOST_STEPS = 60


@dataclass(frozen=True)
class Weibull(Family):
    """P(X > x) = exp(−(x/scale)^shape)."""

    shape: Parameter
    scale: Parameter

    name = "weibull"
    exact = True

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        """Solves k·Σ y·e^(ky) / Σ e^(ky) = 1 for the centred logarithms y, by Newton in log k."""
        y = np.log(x)
        centre, sd = mean_and_sd(y, shares)
        y = y - centre
        top = y.max(axis=-1, keepdims=True)
        y -= top
        k = np.pi / np.sqrt(6) / sd
        for _ in range(MOST_STEPS):
            tilt = np.exp(k * y)
            total, first = mean(tilt, shares), tilt * y
            tilted_mean = mean(first, shares) / total
            tilted_variance = mean(first * y, shares) / total - tilted_mean**2
            lead = tilted_mean + top
            step = np.clip(np.log(k * lead) / (1 + k * tilted_variance / lead), -1, 1)
            k = k * np.exp(-step)
            if not (np.abs(step) > LAST_STEP).any():
                break
        return cls(k, np.exp(centre + top + np.log(mean(np.exp(k * y), shares)) / k))

    @property
    def expectation(self) -> Parameter:
        return self.scale * np.exp(gammaln(1 + 1 / self.shape))

    def _log_density(self, x: Floats) -> Floats:
        y = np.log(x)
        t = self.shape * (y - np.log(self.scale))
        return np.log(self.shape) + t - np.exp(t) - y

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return exponential_log_tails(self.shape * (np.log(x) - np.log(self.scale)))

    def _quantile(self, p: Floats) -> Floats:
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)
