"""What is known of each row's life: its bounds, and the window that it had to fall in."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.discrimination.mle.observations import Spans, log_mass
from divcli.engine.families.base import Law
from divcli.engine.sampling.tally import Tally, sort


@dataclass(frozen=True)
class Bounds:
    """Each life is above `low` and at most `high`, or equal to both. An infinity is no bound."""

    low: Floats
    high: Floats
    window: "Bounds | None" = None  # under truncation

    @classmethod
    def right_censored(cls, x: Floats, censored: Flags) -> Self:
        return cls(x, np.where(censored, np.inf, x))

    @property
    def exact(self) -> Flags:
        return self.low == self.high

    @property
    def closed(self) -> Flags:
        """The rows with both bounds."""
        return (self.low > -np.inf) & (self.high < np.inf)

    @property
    @np.errstate(all="ignore")
    def middles(self) -> Floats:
        """A value that stands for each row: its one bound, or the middle of the two."""
        one = np.where(self.high < np.inf, self.high, self.low)
        return np.where(self.closed, self.low / 2 + self.high / 2, one)

    def take(self, rows: Integers | Flags) -> Self:
        return type(self)(self.low[rows], self.high[rows], self.window and self.window.take(rows))

    def spans(self, masses: Floats | None) -> tuple[Spans, ...]:
        """The rows that are not exact, tallied by kind. Those with one bound are condensed."""
        below, above = self.low > -np.inf, self.high < np.inf
        found = []
        for rows, ends in ((below & ~above, self.low), (above & ~below, self.high)):
            if rows.any():
                tally = Tally.of(sort(ends[rows], None if masses is None else masses[rows]))
                low, high = (tally.values, None) if ends is self.low else (None, tally.values)
                found.append(Spans.single(low, high, tally.counts).condensed())
        if (rows := below & above & ~self.exact).any():
            both, which = np.unique(self.low[rows] + 1j * self.high[rows], return_inverse=True)
            counts = np.bincount(which, None if masses is None else masses[rows]).astype(float)
            found.append(Spans.single(both.real.copy(), both.imag.copy(), counts))
        return tuple(found)

    @np.errstate(all="ignore")
    def log_likelihoods(self, law: Law) -> Floats:
        """What each row adds."""
        terms, exact = np.empty(len(self.low)), self.exact
        terms[exact] = law.log_density(self.low[exact])
        terms[~exact] = log_mass(law, self.low[~exact], self.high[~exact])
        return terms - self.window.log_likelihoods(law) if self.window else terms
