"""A share price after one year of geometric Brownian motion, by Milstein's scheme.

    divcli mlmc --simulate sample_data/gbm.py:simulate --tolerance 1e-4 --samples gbm_run

The exact price is log-normal, so the results can be checked.
"""

import numpy as np

START, RATE, VOLATILITY = 100.0, 0.05, 0.4


def simulate(level, n, rng):
    """n prices with 2^(level+1) time steps and, on the same paths, with half as many."""
    steps = 2 ** (level + 1)
    dt = 1 / steps
    fine, coarse = np.full(n, START), np.full(n, START)
    for _ in range(steps // 2):
        first, second = rng.normal(0, np.sqrt(dt), (2, n))
        fine *= growth(first, dt) * growth(second, dt)
        coarse *= growth(first + second, 2 * dt)
    if level == 0:
        return fine, None, steps
    return fine, coarse, 1.5 * steps


def growth(dw, dt):
    """The factor by which one Milstein step multiplies the price."""
    return 1 + RATE * dt + VOLATILITY * dw + VOLATILITY**2 / 2 * (dw**2 - dt)
