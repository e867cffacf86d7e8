from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import erfcx, ndtri

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, both_tails, mean
from divcli.engine.families.normal import normal_log_density, normal_scores

# The upper tail is a difference of two terms. Where their arguments are this close, or this
# large, it cancels, and the derivative or the limit is more accurate.
CLOSE, FAR = 1e-4, 1e3
LAST_STEP = 1e-7  # Newton's next step would be about its square
MOST_STEPS = 40


@dataclass(frozen=True)
class InverseGaussian(Family):
    """First passage of a drifting Brownian motion. The variance is mean³/shape."""

    mean: Parameter
    shape: Parameter

    name = "inverse-gaussian"
    position = "mean"
    exact = True

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        average = mean(x, shares)
        return cls(average, 1 / mean((x / average - 1) ** 2 / x, shares))

    # The shape has the units of the data, so it is shape/mean that stays as the law slides.
    @classmethod
    def from_coordinates(cls, *coordinates: Parameter) -> Self:
        log_mean, log_ratio = coordinates
        return cls(np.exp(log_mean), np.exp(log_mean + log_ratio))

    @property
    def coordinates(self) -> tuple[Parameter, ...]:
        return np.log(self.mean), np.log(self.shape / self.mean)

    @property
    def expectation(self) -> Parameter:
        return self.mean

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.mean * rng.wald(1.0, self.shape / self.mean, size)

    def _log_density(self, x: Floats) -> Floats:
        a = np.sqrt(self.shape / x) * (x / self.mean - 1)
        return normal_log_density(a) + 0.5 * np.log(self.shape) - 1.5 * np.log(x)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        """Φ(a) + exp(2·shape/mean)·Φ(−b), with the common factor exp(−a²/2) taken out."""
        root = np.sqrt(self.shape / x)
        a, b = root * (x / self.mean - 1), root * (x / self.mean + 1)
        first, second = erfcx(np.abs(a) / np.sqrt(2)), erfcx(b / np.sqrt(2))
        middle = (a + b) / 2
        derivative = np.sqrt(2 / np.pi) - middle * erfcx(middle / np.sqrt(2))
        lower = (a < 0) & (root > CLOSE)
        nearer = np.select(
            [lower, a > FAR, root > CLOSE],
            [first + second, first * 2 * root / b, first - second],
            2 * root * derivative,
        )
        return both_tails(np.log(nearer / 2) - a * a / 2, lower)

    def _quantile(self, p: Floats) -> Floats:
        """Newton's method on the normal score against log x, from the nearer of two bounds."""
        inside = (p > 0) & (p < 1)
        p_inside = np.where(inside, p, 0.5)
        goal = ndtri(p_inside)
        x = self.mean * np.exp(2 * np.arcsinh(goal / 2 * np.sqrt(self.mean / self.shape)))
        x = np.minimum(x, self.shape / ndtri(p_inside / 2) ** 2)  # Lévy's law: no drift
        for _ in range(MOST_STEPS):
            score = normal_scores(*self._log_tails(x))
            slope = x * np.exp(self._log_density(x) - normal_log_density(score))
            step = np.clip((goal - score) / slope, -1, 1)
            x = x * np.exp(step)
            if not (np.abs(step) > LAST_STEP).any():
                break
        return np.where(inside, x, np.where(p > 0, np.inf, 0.0))
