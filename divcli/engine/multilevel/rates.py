"""The rates γ and δ of Bierig and Chernov's Assumption 3. `decay` has α and β."""

import numpy as np
from scipy.special import stdtrit

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.legendre import legendre
from divcli.engine.maxent.fitting.scales import published_scale
from divcli.engine.multilevel.decay import UNKNOWN, Rate, slope

# Odd and even degrees weigh the middle of the range differently, so they are pooled in pairs.
DEGREES = np.array([4, 6, 8, 12, 16, 24])
ENOUGH = 200  # rows of a level, for its mean squares to be steady


def cost_rate(costs: Floats, confidence: float) -> Rate:
    """γ: cost grows as 2^(γ·level). The lowest level runs no coarse model, so it is left out."""
    used = costs[1:] if len(costs) > 2 else costs
    return slope(np.arange(len(used), dtype=float), np.log2(used), np.zeros(len(used)), confidence)


def degree_rate(sample: BinnedSample, confidence: float) -> Rate:
    """δ: E[(P_k(fine) − P_k(coarse))²] grows as k^δ, on the finest level that has rows enough."""
    levels = [level for level in sample.levels[1:] if level.n >= ENOUGH] or sample.levels[1:2]
    if not levels or (pairs := levels[-1].pairs) is None:
        return UNKNOWN
    scale = published_scale(sample, (-np.inf, np.inf), False)
    fine, coarse = (legendre(scale.unit(values), DEGREES[-1] + 1) for values in pairs[:2])
    squares = (fine - coarse) ** 2
    squares = squares[DEGREES - 1] + squares[DEGREES]
    means = squares @ pairs.weights
    if not means.all():
        return UNKNOWN
    x = np.log(DEGREES + 0.5)
    line = slope(x, np.log(means), np.zeros(len(x)), confidence)
    # The degrees share their rows, so the sampling error comes from each row's pull on the slope.
    pulls = (x - x.mean()) / (len(x) * x.var()) @ (squares / means[:, None])
    sampling = float(np.sqrt(pulls**2 @ pairs.weights**2))
    error = float(np.hypot(line.error, sampling))
    half = float(stdtrit(len(x) - 2, (1 + confidence) / 2)) * error
    return Rate(line.estimate, error, line.estimate - half, line.estimate + half)
