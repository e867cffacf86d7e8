"""A long sample as a few weighted values, whose sum of any smooth function is nearly the same."""

import numpy as np
from scipy.special import expit

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.tally import Ordered, Tally

# Up to this many values, every one is kept.
KEPT_WHOLE, COARSE_WHOLE = 2000, 100
# A bin's width in the logit of the rank. The error of a sum is about its 4th power / 4320.
BIN_WIDTH, COARSE_WIDTH = 0.03, 0.3
# The same for the middles of spans, and a bin's width in the logarithm of their lengths. Spans keep
# only two moments in a bin, and fits then move by under 0.02 standard errors at 10⁵ rows.
PAIR_WIDTHS, COARSE_PAIR_WIDTHS = (0.4, 0.4), (0.8, 1.0)


def values(ordered: Ordered, coarse: bool = False) -> tuple[Floats, Floats]:
    """The values that stand for a sorted sample, and their counts."""
    distinct = len(ordered.values if isinstance(ordered, Tally) else ordered)
    if distinct <= (COARSE_WHOLE if coarse else KEPT_WHOLE):
        tally = Tally.of(ordered)
        return tally.values, tally.counts
    edges = _edges(ordered, COARSE_WIDTH if coarse else BIN_WIDTH)
    x, masses = (ordered.values, ordered.counts) if isinstance(ordered, Tally) else (ordered, None)
    # Cutting on both sides of each edge leaves a much repeated value in a bin of its own.
    starts = np.union1d(np.searchsorted(x, edges, "left"), np.searchsorted(x, edges, "right"))
    return gauss_nodes(x, masses, starts[starts < len(x)])


def pairs(low: Floats, high: Floats, counts: Floats, coarse: bool) -> tuple[Floats, Floats, Floats]:
    """Four spans for each bin of spans, with its mean and covariance of middle and log length."""
    on_log_scale = high.min() > 0
    binned = low > 0 if on_log_scale else np.ones(len(low), bool)
    if not binned.any():
        return low, high, counts
    a, b = (np.log(it[binned]) if on_log_scale else it for it in (low, high))
    points, masses = np.array([(a + b) / 2, np.log(b - a)]), counts[binned]
    along, across = COARSE_PAIR_WIDTHS if coarse else PAIR_WIDTHS
    order = np.argsort(points[0])
    places = np.searchsorted(_edges(Tally(points[0, order], masses[order]), along), points[0])
    _, bins = np.unique(places + np.floor(points[1] / across) * len(low), return_inverse=True)
    crowded = np.bincount(bins)[bins] > 4
    binned[binned] = crowded
    _, bins = np.unique(bins[crowded], return_inverse=True)
    points, masses = points[:, crowded], masses[crowded]
    total = np.bincount(bins, masses)
    centres = np.array([np.bincount(bins, it * masses) for it in points]) / total
    offsets = points - centres[:, bins]
    moments = [[np.bincount(bins, u * v * masses) / total for u in offsets] for v in offsets]
    variances, axes = np.linalg.eigh(np.transpose(moments))
    steps = (axes * np.sqrt(2 * variances.clip(0))[:, None, :]).transpose(1, 2, 0)
    middle, length = (centres[:, None] + np.concatenate([steps, -steps], axis=1)).reshape(2, -1)
    ends = middle + np.exp(length) * np.array([[-0.5], [0.5]])
    a, b = np.exp(ends) if on_log_scale else ends
    rest = ~binned
    return np.r_[a, low[rest]], np.r_[b, high[rest]], np.r_[np.tile(total / 4, 4), counts[rest]]


def _edges(ordered: Ordered, width: float) -> Floats:
    n = len(ordered)
    return ordered[(logit_grid(np.log(n) + 1, width) * n).astype(int).clip(max=n - 1)]


def logit_grid(reach: float, step: float) -> Floats:
    """Probabilities whose logits are `step` apart, out to ±`reach`: dense where tails need it."""
    last = np.ceil(reach / step)
    return expit(np.arange(-last, last + 1) * step)


def gauss_nodes(x: Floats, masses: Floats | None, starts: Integers) -> tuple[Floats, Floats]:
    """Two weighted values for each bin of sorted x, which keep its first three moments.

    Positive values are taken on the log scale. A bin of equal values gives just that value.
    """
    sizes = np.diff(starts, append=len(x))
    total = sizes if masses is None else np.add.reduceat(masses, starts)

    def average(terms: Floats) -> Floats:
        return np.add.reduceat(terms if masses is None else terms * masses, starts) / total

    on_log_scale = x[0] > 0
    y = np.log(x) if on_log_scale else x.copy()
    first, last = y[starts], y[starts + sizes - 1]
    centre = average(y)
    y -= np.repeat(centre, sizes)
    power = y * y
    variance = average(power)
    spread = (first < last) & (variance > 0)
    variance, lean = variance[spread], average(np.multiply(power, y, out=power))[spread]
    middle = lean / variance / 2
    half = np.sqrt(middle**2 + variance)
    nodes = np.clip(centre[spread] + middle + [-half, half], first[spread], last[spread]).ravel()
    weights = (total[spread] * (half + np.array([middle, -middle])) / (2 * half)).ravel()
    nodes = np.concatenate([np.exp(nodes) if on_log_scale else nodes, x[starts[~spread]]])
    order = np.argsort(nodes)
    return nodes[order], np.concatenate([weights, total[~spread]])[order]
