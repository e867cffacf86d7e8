"""Integrates a density that has no draws, by adaptive importance sampling.

It is population Monte Carlo with clipped weights, as in Koblents and Míguez (2015), "A population
Monte Carlo scheme with transformed weights and its application to stochastic kinetic models".
"""

import math
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.evidence.target import LogDensity
from divcli.engine.logspace import log_sum, shares
from divcli.engine.mixture.model import Mixture

DEGREES = 5.0  # of the t reference, whose tails must outlast the density's
CLIPPED = 0.05  # the largest weights are made equal, so that no few points decide a refit
KEPT = 0.1  # of the last covariance, so that a refit on few points leaves no direction flat


@dataclass(frozen=True)
class Weighted:
    """Points from a reference. The mean of their weights estimates the density's integral."""

    points: Floats
    log_weights: Floats

    @classmethod
    def pooled(cls, parts: list["Weighted"]) -> "Weighted":
        """Of samples of one size, from regions that do not overlap."""
        logs = np.concatenate([part.log_weights for part in parts]) + math.log(len(parts))
        return cls(np.concatenate([part.points for part in parts]), logs)

    @property
    def log_integral(self) -> float:
        return float(log_sum(self.log_weights)) - math.log(len(self.points))

    @property
    def effective_n(self) -> float:
        found = np.isfinite(self.log_weights).any()
        return 1 / float(np.sum(shares(self.log_weights) ** 2)) if found else 0.0

    def resampled(self, count: int, rng: np.random.Generator) -> Floats:
        return self.points[rng.choice(len(self.points), count, p=_clipped(self))]


def importance_sample(
    log_density: LogDensity, start: Floats, sizes: list[int], rng: np.random.Generator
) -> Weighted:
    """The last of several rounds. Each one's reference is fitted to the one before, or `start`."""
    centre, covariance = start.mean(axis=0), np.atleast_2d(np.cov(start.T))
    for size in sizes:
        units = np.sqrt(covariance.diagonal()) + 1e-150
        correlation = covariance / np.outer(units, units) + 1e-9 * np.eye(len(units))
        scale = units[:, None] * np.linalg.cholesky(correlation)
        reference = Mixture(np.ones(1), centre[None], scale[None], DEGREES)
        points, _ = reference.draw(size, rng)
        sample = Weighted(points, log_density(points) - reference.log_density(points))
        if sample.effective_n:
            weights = _clipped(sample)
            centre = weights @ points
            spread = (points - centre) * np.sqrt(weights)[:, None]
            covariance = KEPT * covariance + (1 - KEPT) * spread.T @ spread
    return sample


def _clipped(sample: Weighted) -> Floats:
    finite = np.sort(sample.log_weights[np.isfinite(sample.log_weights)])
    count = max(int(CLIPPED * len(sample.points)), 3 * sample.points.shape[1])
    return shares(np.minimum(sample.log_weights, finite[-min(count, len(finite))]))
