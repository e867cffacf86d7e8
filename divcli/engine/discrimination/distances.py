"""How far a law lies from a sample: Kolmogorov–Smirnov and Anderson–Darling."""

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.data.turnbull import Turnbull
from divcli.engine.discrimination.order_statistics import Ranks
from divcli.engine.families.base import Law, mean
from divcli.engine.sampling.tally import Ordered, Tally

# The spacing, in logits, of the ranks at which data are compared with a law. It keeps every
# rank up to 120,000 values.
DATA_SPACING = 1e-4
# More values than this come as counts, in a table that is far coarser than this spacing.
MOST_ROWS, COUNTED_SPACING = 10**8, 1e-3


def data_ranks(n: int) -> Ranks:
    return Ranks.spaced(n, DATA_SPACING if n <= MOST_ROWS else COUNTED_SPACING)


def kolmogorov_smirnov(log_cdf: Floats, at: Ranks) -> Floats:
    """The largest gap between the empirical and the fitted distribution functions."""
    return np.abs(np.exp(log_cdf) - (at.ranks - 0.5) / at.n).max(axis=-1) + 0.5 / at.n


def anderson_darling(log_cdf: Floats, log_sf: Floats, at: Ranks) -> Floats:
    """A² = −n − 2·Σ [p·log F + (1 − p)·log(1 − F)], with p = (rank − ½)/n.

    Each term is taken from its least value, at F = p. What remains is small and needs no
    cancelling, so it can be summed over thinned ranks. The least values sum to `floor`.
    """
    p = (at.ranks - 0.5) / at.n
    least = -(p * np.log(p) + (1 - p) * np.log1p(-p))
    floor = 2 * least.sum() - at.n if at.complete else (np.log(at.n) + 1.292) / (6 * at.n)
    return floor - 2 * mean(p * log_cdf + (1 - p) * log_sf + least, at.weights)[..., 0]


def gap(law: Law, estimate: Turnbull) -> float:
    """The largest gap between a law and the points of the Turnbull estimate."""
    return float(np.abs(np.exp(law.log_cdf(estimate.ages)) - estimate.of_all(law)).max(initial=0))


def distances(law: Law, sorted_values: Ordered) -> tuple[float, float]:
    """(KS, AD) of one sample. KS is exact however long the sample is."""
    at = data_ranks(len(sorted_values))
    log_cdf, log_sf = law.log_tails(sorted_values[at.ranks - 1])
    ks = float(kolmogorov_smirnov(log_cdf, at))
    if isinstance(sorted_values, Tally):
        cdf, steps = np.exp(law.log_cdf(sorted_values.values)), sorted_values.counts
        above = np.cumsum(steps) / steps.sum() - cdf
        ks = float(max(above.max(), (steps / steps.sum() - above).max()))
        return ks, float(anderson_darling(log_cdf, log_sf, at))
    # Both functions rise, which bounds the gap between two ranks. Look only where it may be larger.
    cdf, steps = np.exp(log_cdf), at.ranks / at.n
    hiding = np.maximum(steps[1:] - cdf[:-1], cdf[1:] - steps[:-1]) > ks
    if not at.complete and hiding.any():
        ranks = np.flatnonzero(np.repeat(hiding, np.diff(at.ranks))) + 1
        between = Ranks(at.n, ranks, np.ones(len(ranks)))
        ks = max(ks, float(kolmogorov_smirnov(law.log_cdf(sorted_values[ranks - 1]), between)))
    return ks, float(anderson_darling(log_cdf, log_sf, at))
