"""A sample as the likelihood sees it: weighted values, and weighted spans that hold the rest."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.mle import condensing
from divcli.engine.families.base import Law, complement
from divcli.engine.sampling.tally import Ordered, Tally


@dataclass(frozen=True)
class Spans:
    """Stretches of the axis, above `low` and up to `high`. None is no bound, for all of them."""

    low: Floats | None
    high: Floats | None
    counts: Floats

    @classmethod
    def single(cls, low: Floats | None, high: Floats | None, counts: Floats) -> Self:
        low, high = (None if it is None else it[None] for it in (low, high))
        return cls(low, high, counts[None])

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """Of a single sample, with infinities for no bound."""
        far = np.full(self.counts.shape[-1], np.inf)
        return -far if self.low is None else self.low[0], far if self.high is None else self.high[0]

    @property
    def middles(self) -> Floats:
        """A value that stands for each."""
        given = [it for it in (self.low, self.high) if it is not None]
        return (given[0] + given[-1]) / 2

    def log_mass(self, law: Law) -> Floats:
        if self.low is None or self.high is None:
            return law.log_tails(self.middles)[self.high is None]
        return log_mass(law, self.low, self.high)

    def condensed(self, coarse: bool = False) -> Self:
        if self.counts.size <= (condensing.COARSE_WHOLE if coarse else condensing.KEPT_WHOLE):
            return self
        if self.low is not None and self.high is not None:
            return self.single(*condensing.pairs(*self.ends, self.counts[0], coarse))
        ends, counts = condensing.values(Tally(self.middles[0], self.counts[0]), coarse)
        low, high = (ends, None) if self.high is None else (None, ends)
        return self.single(low, high, counts)


@dataclass(frozen=True)
class Observations:
    """Each array has one row for each replication, or a single row that they all share.

    `values` are lives that are known exactly, and the others lie in the spans of `censoring`.
    Those of `truncation` are the windows in which lives had to lie to be in the sample at all.
    """

    values: Floats
    counts: Floats
    censoring: tuple[Spans, ...] = ()
    truncation: tuple[Spans, ...] = ()

    @classmethod
    def of(
        cls,
        sorted_values: Ordered,
        censoring: tuple[Spans, ...] = (),
        truncation: tuple[Spans, ...] = (),
        coarse: bool = False,
    ) -> Self:
        """One sample, with the same log-likelihood as these rows under any smooth law."""
        values, counts = condensing.values(sorted_values, coarse)
        spans = (tuple(it.condensed(coarse) for it in kind) for kind in (censoring, truncation))
        return cls(values[None], counts[None], *spans)

    @property
    def complete(self) -> bool:
        return not self.censoring and not self.truncation

    @property
    def survivors(self) -> Spans | None:
        """The lives that are known only to exceed an age."""
        return next((it for it in self.censoring if it.high is None), None)

    @property
    def at_most_right_censored(self) -> bool:
        return not self.truncation and all(it.high is None for it in self.censoring)

    @property
    def observed(self) -> Floats:
        """How many units each replication knows to have failed."""
        failed = (it.counts.sum(axis=-1) for it in self.censoring if it.high is not None)
        return self.counts.sum(axis=-1) + sum(failed)

    @property
    def weights(self) -> Floats:
        """The counts of a single sample's values, and then of its censored lives."""
        return np.concatenate([self.counts[0], *(it.counts[0] for it in self.censoring)])

    def rows(self, chosen: Integers) -> Self:
        def of(part: Floats) -> Floats:
            return part[chosen] if len(part) > 1 else part

        censoring = tuple(replace(it, counts=of(it.counts)) for it in self.censoring)
        return type(self)(of(self.values), of(self.counts), censoring, self.truncation)

    def times(self, factor: float) -> Self:
        """The same values, each counted `factor` times as often."""
        spans = (
            tuple(replace(it, counts=it.counts * factor) for it in kind)
            for kind in (self.censoring, self.truncation)
        )
        return type(self)(self.values, self.counts * factor, *spans)

    def coarse(self) -> Self:
        """A single sample in about a hundred values, for a likelihood that is asked for often."""
        return self.of(Tally(self.values[0], self.counts[0]), self.censoring, self.truncation, True)


@np.errstate(all="ignore")
def log_mass(law: Law, low: Floats, high: Floats) -> Floats:
    """log P(low < X ≤ high), through the tail in which it does not cancel."""
    (below_low, above_low), (below_high, above_high) = law.log_tails(low), law.log_tails(high)
    lower = below_high < above_low
    outer, inner = np.where(lower, below_high, above_low), np.where(lower, below_low, above_high)
    return np.where(outer > -np.inf, outer + complement(np.minimum(inner - outer, 0)), -np.inf)
