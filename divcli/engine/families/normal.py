from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, both_tails, mean_and_sd


@dataclass(frozen=True)
class Normal(Family):
    mean: Parameter
    sd: Parameter

    name = "normal"
    positive = False
    position = "mean"
    signed = ("mean",)
    exact = True

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        return cls(*mean_and_sd(x, shares))

    @property
    def expectation(self) -> Parameter:
        return self.mean

    def _log_density(self, x: Floats) -> Floats:
        return normal_log_density((x - self.mean) / self.sd) - np.log(self.sd)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return normal_log_tails((x - self.mean) / self.sd)

    def _quantile(self, p: Floats) -> Floats:
        return self.mean + self.sd * ndtri(p)


def normal_log_density(z: Floats) -> Floats:
    return -0.5 * (z * z + np.log(2 * np.pi))


def normal_log_tails(z: Floats) -> tuple[Floats, Floats]:
    return both_tails(log_ndtr(-np.abs(z)), z < 0)


def normal_scores(log_cdf: Floats, log_sf: Floats) -> Floats:
    """The inverse of `normal_log_tails`, through the nearer tail, which keeps its digits."""
    return np.where(log_cdf < log_sf, 1, -1) * ndtri_exp(np.minimum(log_cdf, log_sf))
