"""A sorted sample held as its distinct values, so that counts cost no memory."""

from typing import Any, Literal, TypeAlias

import numpy as np

from divcli.engine.arrays import Floats


class Tally:
    """Reads like the sorted array in which each of `values` stands `counts` times.

    The counts may be fractions, as weights are. It is then the weighted quantile function.
    """

    def __init__(self, values: Floats, counts: Floats) -> None:
        self.values, self.counts = values, counts
        self._below = np.append(0.0, np.cumsum(counts))

    @classmethod
    def of(cls, ordered: "Ordered", masses: Floats | None = None) -> "Tally":
        """From sorted values, each with a mass or else counted once."""
        if isinstance(ordered, Tally):
            return ordered
        firsts = np.flatnonzero(np.append(len(ordered) > 0, ordered[1:] != ordered[:-1]))
        if masses is None or not len(ordered):
            return cls(ordered[firsts], np.diff(firsts, append=len(ordered)).astype(float))
        return cls(ordered[firsts], np.add.reduceat(masses, firsts))

    def __len__(self) -> int:
        return max(round(self._below[-1]), min(len(self.values), 2))

    def __getitem__(self, ranks: Any) -> Any:
        n = len(self)
        if isinstance(ranks, slice):
            ranks = np.arange(*ranks.indices(n))
        ranks = np.asarray(ranks) % max(n, 1)
        index = np.searchsorted(self._below, ranks + 0.5, "right") - 1
        # The ends are the extreme values, however little those weigh.
        last = len(self.values) - 1
        return self.values[np.select([ranks == 0, ranks == n - 1], [0, last], index.clip(0, last))]

    def searchsorted(self, x: Any, side: Literal["left", "right"] = "left") -> Any:
        return self._below[np.searchsorted(self.values, x, side)]


Ordered: TypeAlias = Floats | Tally


def sort(values: Floats, masses: Floats | None) -> Ordered:
    if masses is None:
        return np.sort(values)
    order = np.argsort(values)
    return Tally.of(values[order], masses[order])
