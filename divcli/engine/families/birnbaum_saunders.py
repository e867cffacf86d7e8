from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, mean
from divcli.engine.families.normal import normal_log_density, normal_log_tails


@dataclass(frozen=True)
class BirnbaumSaunders(Family):
    """Fatigue life: √(X/scale) − √(scale/X) is normal(0, shape)."""

    shape: Parameter
    scale: Parameter

    name = "birnbaum-saunders"

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        scale = np.sqrt(mean(x, shares)) / np.sqrt(mean(1 / x, shares))
        return cls(np.sqrt(mean(cls(1, scale)._score(x) ** 2, shares)), scale)

    @property
    def expectation(self) -> Parameter:
        return self.scale * (1 + self.shape**2 / 2)

    def _score(self, x: Floats) -> Floats:
        return (x - self.scale) / np.sqrt(x) / (np.sqrt(self.scale) * self.shape)

    def _log_density(self, x: Floats) -> Floats:
        slope = np.log((x + self.scale) / (2 * self.shape * np.sqrt(self.scale))) - 1.5 * np.log(x)
        return normal_log_density(self._score(x)) + slope

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return normal_log_tails(self._score(x))

    def _quantile(self, p: Floats) -> Floats:
        return self.scale * np.exp(2 * np.arcsinh(self.shape * ndtri(p) / 2))
