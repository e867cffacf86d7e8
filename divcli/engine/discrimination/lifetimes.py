"""The user's rows, checked once and put in the forms that the rest of the analysis needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.discrimination.data import checks
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.data.life_table import LifeTable
from divcli.engine.discrimination.data.rounding import Rounding
from divcli.engine.discrimination.data.turnbull import Turnbull
from divcli.engine.discrimination.mle.likelihood import log_likelihood_terms
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.families.base import Family, Law
from divcli.engine.sampling.dependence import DesignEffect
from divcli.engine.sampling.describe import Data, describe
from divcli.engine.sampling.rounding import rounding_step
from divcli.engine.sampling.sample import Sample
from divcli.engine.sampling.tally import Tally, sort
from divcli.engine.sampling.weights import systematic

FEWEST_ROWS = 3  # one more than a family has parameters


@dataclass(frozen=True)
class Lifetimes:
    sample: Sample  # its values are the rows' `middles`
    bounds: Bounds | None  # for each of its rows; None if all are exact and none is truncated
    recorded: LifeTable  # with rounded values as they were written
    rounding: Rounding | None  # of the exact values
    serial_tau: float  # the failures' autocorrelation time
    effect: DesignEffect  # on a comparison of likelihoods
    as_intervals: bool = False  # whether rounded values enter the likelihood as their cells

    @classmethod
    def checked(
        cls, x: Data, bounds: Bounds | None, families: Sequence[type[Family]], independent: bool
    ) -> Self:
        """`families` are those that must be able to give the values."""
        positive = [family.name for family in families if family.positive]
        sample = _described(x, bounds, independent)
        if bounds:
            with sample.locating():
                bounds = checks.within_windows(
                    bounds.take(sample.of_rows(np.arange(len(bounds.low))))
                )
            if positive and len(positive) == len(families):
                sample, bounds = _above_zero(sample, bounds)
            bounds = None if bounds.exact.all() and not bounds.window else bounds
        sample.check(FEWEST_ROWS)
        with sample.locating():
            checks.check_range(sample.values, bounds, positive)
        masses, weighted = sample.dependence.masses, sample.dependence.weights is not None
        table = LifeTable.of(bounds, masses) if bounds else LifeTable(sample.ordered)
        timed = sample.take(bounds.closed) if bounds else sample
        tau = timed.dependence.rank_tau(timed.values) if len(timed.values) > 1 else 1.0
        tau = min(tau, max(1.0, table.failures / FEWEST_ROWS))
        exact = sample.values[bounds.exact] if bounds and weighted else sample.values
        step = rounding_step(np.sort(exact) if weighted else table.exact)
        # No 0 was recorded, so the first cell reaches down to it, unless something else lies there.
        raised = positive and table.observations.at_most_right_censored
        rounding = Rounding(step, zeros="raised" if raised else "kept") if step else None
        within = tau * sample.dependence.n / sample.dependence.kish_n
        return cls(sample, bounds, table, rounding, tau, DesignEffect(within, within))

    def untied(self) -> Self:
        """With rounded values as intervals if the first failure is tied.

        A density may be infinite at a threshold, and the penalty cancels that for one value only.
        """
        exact = self.recorded.exact
        if len(exact) < 2 or exact[1] > exact[0] or exact[0] == exact[-1]:
            return self
        least_gap = float(np.diff(Tally.of(exact).values).min())
        return replace(self, rounding=self.rounding or Rounding(least_gap), as_intervals=True)

    @cached_property
    def in_cells(self) -> LifeTable:
        """With each rounded value as the span that rounds to it."""
        return self._in_cells(self.recorded, self.sample.dependence.masses)

    @property
    def table(self) -> LifeTable:
        """What is fitted."""
        return self.in_cells if self.as_intervals else self.recorded

    @property
    def observations(self) -> Observations:
        return self.table.observations

    @cached_property
    def turnbull(self) -> Turnbull:
        return Turnbull.of(self.table)

    @property
    def n(self) -> int:
        return self.sample.dependence.n

    @property
    def tau(self) -> float:
        """How many rows count as one independent row, when likelihoods are compared."""
        return self.effect.value

    @property
    def effective_n(self) -> float:
        return self.n / self.tau

    @property
    def level_effect(self) -> float:
        """The design effect on the values' level or spread."""
        return self.serial_tau * self.sample.run_effect * self.n / self.sample.dependence.kish_n

    @np.errstate(all="ignore")
    def log_likelihoods(self, law: Law) -> Floats:
        """What each row adds."""
        values, bounds = self.sample.values, self.bounds
        if self.rounding and self.as_intervals:
            bounds = self.rounding.widened(bounds or Bounds(values, values))
        return bounds.log_likelihoods(law) if bounds else law.log_density(values)

    @np.errstate(all="ignore")
    def log_ratios(self, first: Law, others: Sequence[Law]) -> tuple[Floats, Floats]:
        """The first law's log-likelihood ratio to each other, by kind of row; and their shares."""
        laws = [first, *others]
        if self.observations.truncation:  # a row's window is tallied apart from its life
            terms = np.array([self.log_likelihoods(law) for law in laws])
            masses = self.sample.dependence.masses_or_ones
        else:
            terms = np.array([log_likelihood_terms(law, self.observations) for law in laws])
            masses = self.observations.weights
        return terms[0] - terms[1:], masses / masses.sum()

    def design_effect(self, terms: Floats) -> DesignEffect:
        """On the mean of these terms, one for each row."""
        return self.sample.dependence.design_effect(terms, self.serial_tau)

    def comparing(self, laws: Sequence[Law]) -> Self:
        """With the largest design effect on the first law's likelihood ratio to any other."""
        if self.sample.dependence.is_series or len(laws) < 2:
            return self
        first = self.log_likelihoods(laws[0])
        effects = [self.design_effect(first - self.log_likelihoods(law)) for law in laws[1:]]
        return replace(self, effect=max(effects, key=lambda effect: effect.value))

    @cached_property
    def independent_rows(self) -> tuple[LifeTable, LifeTable]:
        """Rows thinned until they are of equal weight and nearly independent: as they were
        recorded, and with any rounded ones in their cells.
        """
        dependence = self.sample.dependence
        stride = math.ceil(self.serial_tau) * self.sample.run_effect
        if dependence.weights is not None:
            stride = max(stride * self.n / dependence.kish_n, dependence.weights.max())
        if stride == 1:
            return self.recorded, self.in_cells
        values, masses = self.sample.values, dependence.masses_or_ones
        counts = systematic(masses, stride)
        if self.bounds:
            # Survivors are often listed apart, and take their turns among themselves.
            for rows in (self.bounds.closed, ~self.bounds.closed):
                counts[rows] = systematic(masses[rows], stride)
            table = LifeTable.of(self.bounds.take(counts > 0), counts[counts > 0])
        else:
            table = LifeTable(sort(values[counts > 0], counts[counts > 0]))
        return table, self._in_cells(table, counts)

    def _in_cells(self, table: LifeTable, masses: Floats | None) -> LifeTable:
        """`table` is that of the rows with these masses."""
        if self.rounding is None:
            return table
        if self.bounds is None:
            tally = Tally.of(table.exact)
            bounds, masses = Bounds(tally.values, tally.values), tally.counts
        elif masses is None:
            bounds = self.bounds
        else:
            bounds, masses = self.bounds.take(masses > 0), masses[masses > 0]
        return LifeTable.of(self.rounding.widened(bounds), masses)


def _described(x: Data, bounds: Bounds | None, independent: bool) -> Sample:
    if bounds is None:
        return describe(x, independent)
    # Files often list the survivors after the failures, so only the failures' order tells.
    telling: Flags = bounds.closed
    sample = describe(x, independent, telling=telling)
    # Rows that differ in their other bounds are no copies, and inspections repeat by design.
    if sample.repeats and (bounds.window or not bounds.exact[telling].all() or not telling.any()):
        return describe(x, independent=True)
    return sample


def _above_zero(sample: Sample, bounds: Bounds) -> tuple[Sample, Bounds]:
    """For positive families a lower bound of 0 is none, and a survivor at 0 says nothing."""
    kept = (bounds.low != 0) | (bounds.high < np.inf)
    if not kept.all():
        sample, bounds = sample.take(kept), bounds.take(kept)
    low = np.where((bounds.low == 0) & ~bounds.exact, -np.inf, bounds.low)
    if window := bounds.window:
        window = Bounds(np.where(window.low <= 0, -np.inf, window.low), window.high)
    return sample, Bounds(low, bounds.high, window)
