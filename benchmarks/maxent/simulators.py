"""Multilevel simulators whose limit law is known."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from benchmarks.maxent.laws import PAPER, SMOOTH
from sample_data import gbm

PRICE = stats.lognorm(gbm.VOLATILITY, scale=gbm.START * np.exp(gbm.RATE - gbm.VOLATILITY**2 / 2))


def euler(level, n, rng):
    """The same price by Euler's scheme, whose levels are coupled less tightly (β = 1)."""
    steps = 2 ** (level + 2)
    fine, coarse = np.full(n, gbm.START), np.full(n, gbm.START)
    for _ in range(steps // 2):
        first, second = rng.normal(gbm.RATE / steps, gbm.VOLATILITY / steps**0.5, (2, n))
        fine *= (1 + first) * (1 + second)
        coarse *= 1 + first + second
    return fine, coarse if level else None, steps


@dataclass(frozen=True)
class Meshed:
    """Section 5.1: the law averaged over 2^(level+1) cells of [−1, 1], at a cost of cells⁴."""

    law: object

    def draw(self, level, uniforms):
        edges = np.linspace(-1, 1, 2 ** (level + 1) + 1)
        return np.interp(uniforms, self.law.cdf(edges), edges)

    def __call__(self, level, n, rng):
        uniforms = rng.random(n)
        coarse = self.draw(level - 1, uniforms) if level else None
        return self.draw(level, uniforms), coarse, 16.0 ** (level + 1)


@dataclass(frozen=True)
class Perturbed:
    """The law plus an error, part bias and part noise, that halves with each level."""

    law: object
    size: float = 0.2

    def __call__(self, level, n, rng):
        exact = self.law.rvs(size=n, random_state=rng)
        error = self.size * rng.normal(0.5, 1, n) / 2**level
        return exact + error, exact + 2 * error if level else None, 2.0**level


# Each simulator, with its limit.
SIMULATORS = {
    "Milstein": (gbm.simulate, PRICE),
    "Euler": (euler, PRICE),
    "two modes": (Perturbed(SMOOTH["two modes"]), SMOOTH["two modes"]),
    "Gumbel": (Perturbed(SMOOTH["Gumbel"]), SMOOTH["Gumbel"]),
    **{name: (Meshed(PAPER[name]), PAPER[name]) for name in ("rho1", "rho2", "rho3")},
}


def draw_levels(simulate, sizes, rng):
    """The columns level, fine, coarse and cost, with `sizes[level]` rows of each level."""
    parts = []
    for level, n in enumerate(sizes):
        fine, coarse, cost = simulate(level, n, rng)
        coarse = np.full(n, np.nan) if coarse is None else coarse
        parts.append([np.full(n, level), fine, coarse, np.full(n, cost)])
    return dict(zip(("level", "fine", "coarse", "cost"), np.hstack(parts), strict=True))
