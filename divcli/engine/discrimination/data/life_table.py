"""Rows tallied by what is known of them, with their order and their runs forgotten."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.mle.observations import Observations, Spans
from divcli.engine.sampling.tally import Ordered, sort


@dataclass(frozen=True)
class LifeTable:
    exact: Ordered
    censoring: tuple[Spans, ...] = ()
    truncation: tuple[Spans, ...] = ()

    @classmethod
    def of(cls, bounds: Bounds, masses: Floats | None) -> Self:
        rows = bounds.exact
        exact = sort(bounds.low[rows], None if masses is None else masses[rows])
        return cls(
            exact, bounds.spans(masses), bounds.window.spans(masses) if bounds.window else ()
        )

    @cached_property
    def observations(self) -> Observations:
        return Observations.of(self.exact, self.censoring, self.truncation)

    @property
    def n(self) -> float:
        return float(self.observations.weights.sum())

    @property
    def failures(self) -> float:
        """How many units are known to have failed."""
        return float(self.observations.observed[0])

    @cached_property
    def lives(self) -> tuple[Floats, Floats, Floats]:
        """Low bounds, high bounds and counts. Long lists of exact values are condensed."""
        x, counts = self.observations.values[0], self.observations.counts[0]
        low, high, more = stacked(self.censoring)
        return np.append(x, low), np.append(x, high), np.append(counts, more)

    def windows(self) -> tuple[Floats, Floats, Floats]:
        """The same for truncation, with the whole axis for the rows that have none."""
        low, high, counts = stacked(self.observations.truncation)
        if (free := self.n - counts.sum()) <= 1e-9 * self.n:
            return low, high, counts
        return np.append(low, -np.inf), np.append(high, np.inf), np.append(counts, free)

    @property
    def first_failure(self) -> float:
        """The earliest age by which some unit had failed."""
        return float(self.lives[1].min())

    @property
    def last_failure(self) -> float:
        """The age by which every unit that is known to have failed had done so."""
        high = self.lives[1]
        return float(high[high < np.inf].max())

    @property
    def last_alive(self) -> float:
        """The latest age that some unit is known to have reached."""
        return float(self.lives[0].max())

    @property
    def one_sided(self) -> bool:
        """Whether there is at most right censoring and late entry, as Kaplan and Meier allow."""
        return all(it.high is None for it in (*self.censoring, *self.truncation))

    @property
    def starts_open(self) -> bool:
        """Whether the first failure is known only to have come before an age."""
        low, high, _ = self.lives
        return bool(low[high == high.min()].min() == -np.inf)

    @property
    def ends_open(self) -> bool:
        """Whether the oldest unit had not yet failed."""
        low, high, _ = self.lives
        return bool(high[low == low.max()].max() == np.inf)


def stacked(kinds: tuple[Spans, ...]) -> tuple[Floats, Floats, Floats]:
    """Low bounds, high bounds and counts."""
    low, high, counts = np.hstack([np.empty((3, 0)), *([*it.ends, it.counts[0]] for it in kinds)])
    return low, high, counts
