"""Wang and Meng's own mixture fit: the penalised EM of their Section 4.1."""

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.logspace import log_sum, shares
from divcli.engine.mixture.model import Mixture

# Section 5.1: precision per second peaks at 20 to 30 components, and K ≤ n/100.
COMPONENTS, DRAWS_PER_COMPONENT = 25, 100
TRAINING_PER_COMPONENT = 50  # L/K, Section 5.2
STARTS = 4  # M, for which Section 4.1 suggests 2 to 10
TOLERANCE, MOST_ITERATIONS = 1e-6, 500


def default_components(n: int) -> int:
    return max(1, min(COMPONENTS, n // DRAWS_PER_COMPONENT))


def published_mixture(half: Floats, components: int, rng: np.random.Generator) -> Mixture:
    """Diagonal normal components: the likeliest of several penalised EM runs on L draws."""
    size = min(TRAINING_PER_COMPONENT * components, len(half))
    draws = half[np.linspace(0, len(half) - 1, size).astype(int)]
    ranges = np.subtract(*np.quantile(draws, [0.75, 0.25], axis=0))
    ranges = np.where(ranges > 0, ranges, 1.0)  # as where a chain has stuck
    starts = [_random_start, _spread_start] * (STARTS // 2)
    fits = [_penalised_em(draws, start(draws, components, rng), ranges) for start in starts]
    return max(fits, key=lambda mixture: mixture.log_density(draws).sum())


def _random_start(draws: Floats, components: int, rng: np.random.Generator) -> Floats:
    return rng.choice(draws, components, replace=False)


def _spread_start(draws: Floats, components: int, rng: np.random.Generator) -> Floats:
    """One draw from each of K equally filled slices of the widest column's central 95%."""
    order = np.argsort(draws[:, draws.var(axis=0).argmax()])
    trim = len(draws) // 40
    slices = np.array_split(order[trim : len(order) - trim], components)
    return draws[[rng.choice(rows) for rows in slices]]


def _penalised_em(draws: Floats, centres: Floats, ranges: Floats) -> Mixture:
    """The penalty's log term is printed with a minus; only a plus bounds the likelihood."""
    count, penalty = len(centres), 2 / np.sqrt(len(draws))
    origin = np.median(draws, axis=0)
    x = draws - origin
    scales = np.tile(np.sqrt(1.5) * ranges, (count, 1))
    mixture, previous = Mixture(np.full(count, 1 / count), centres - origin, scales), np.inf
    for _ in range(MOST_ITERATIONS):
        logs = mixture.log_components(mixture.squares(x))
        likelihood = float(log_sum(logs).sum())
        if abs(likelihood - previous) < TOLERANCE * abs(likelihood):
            break
        previous, responsibilities = likelihood, shares(logs) + 1e-100
        counts = responsibilities.sum(axis=1, keepdims=True)
        centres = responsibilities @ x / counts
        squares = np.maximum(responsibilities @ x**2 - counts * centres**2, 0.0)
        variances = (squares + penalty * ranges**2) / (counts + penalty)
        mixture = Mixture(counts[:, 0] / counts.sum(), centres, np.sqrt(variances))
    return Mixture(mixture.weights, mixture.centres + origin, mixture.scales)
