"""Weighted values, some of them censored, and how a long sample is condensed to a few."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import expit

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.tally import Ordered, Tally

# Up to this many values, every one is kept.
KEPT_WHOLE = 2000
# A bin's width in the logit of the rank. The error of a sum is about its 4th power / 4320.
BIN_WIDTH = 0.03


@dataclass(frozen=True)
class Observations:
    """Each array has one row for each replication, or a single row that they all share.

    `values` were observed. Of `survivors` it is known only that they exceed the number given.
    With a `step`, each value stands for anything that rounds to it.
    """

    values: Floats
    counts: Floats
    survivors: Floats = field(default_factory=lambda: np.empty((1, 0)))
    survivor_counts: Floats = field(default_factory=lambda: np.empty((1, 0)))
    step: float = 0.0

    @classmethod
    def of(cls, sorted_values: Ordered, sorted_survivors: Ordered | None = None) -> Self:
        """One sample, with the same log-likelihood as these rows under any smooth law."""
        survivors = np.empty(0) if sorted_survivors is None else sorted_survivors
        return cls.single(*_condensed(sorted_values), *_condensed(survivors))

    @classmethod
    def single(cls, values: Floats, counts: Floats, survivors: Floats, surviving: Floats) -> Self:
        return cls(values[None], counts[None], survivors[None], surviving[None])

    @property
    def censored(self) -> bool:
        return self.survivors.size > 0

    @property
    def observed(self) -> Floats:
        """How many values each replication observed."""
        return self.counts.sum(axis=-1)

    @property
    def weights(self) -> Floats:
        """The counts of a single sample's values, and then of its survivors."""
        return np.concatenate([self.counts[0], self.survivor_counts[0]])

    def rows(self, chosen: Integers) -> Self:
        parts = (self.values, self.counts, self.survivors, self.survivor_counts)
        values, counts, survivors, survivor_counts = (a[chosen] if len(a) > 1 else a for a in parts)
        return type(self)(values, counts, survivors, survivor_counts, self.step)

    def times(self, factor: float) -> Self:
        """The same values, each counted `factor` times as often."""
        counts, survivor_counts = self.counts * factor, self.survivor_counts * factor
        return type(self)(self.values, counts, self.survivors, survivor_counts, self.step)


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


def _condensed(ordered: Ordered) -> tuple[Floats, Floats]:
    n = len(ordered)
    if n <= KEPT_WHOLE:
        tally = Tally.of(ordered)
        return tally.values, tally.counts
    edges = ordered[(logit_grid(np.log(n) + 1, BIN_WIDTH) * n).astype(int).clip(max=n - 1)]
    x, masses = (ordered.values, ordered.counts) if isinstance(ordered, Tally) else (ordered, None)
    # Cutting on both sides of each edge leaves a much repeated value in a bin of its own.
    starts = np.union1d(np.searchsorted(x, edges, "left"), np.searchsorted(x, edges, "right"))
    return gauss_nodes(x, masses, starts[starts < len(x)])
