"""The user's rows, checked once and put in the forms that the rest of the analysis needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.families.base import Family, Law
from divcli.engine.phrases import listed
from divcli.engine.sampling.dependence import DesignEffect
from divcli.engine.sampling.describe import Data, describe
from divcli.engine.sampling.rounding import rounding_step
from divcli.engine.sampling.sample import Sample
from divcli.engine.sampling.tally import Ordered, sort
from divcli.engine.sampling.weights import systematic
from divcli.errors import DataError
from divcli.remedies import Keep, Option

FEWEST_ROWS = 3  # one more than a family has parameters
# Values that agree to more digits than this leave too few for a likelihood's derivatives.
LEAST_SPREAD = 1e-10
# Beyond these, squares overflow or underflow.
LARGEST, SMALLEST = 1e150, 1e-150


@dataclass(frozen=True)
class Lifetimes:
    sample: Sample
    censored: Flags  # for each of its rows
    failures: Ordered  # the observed values
    survivors: Ordered  # the censored ones
    observations: Observations
    step: float  # what the failures were rounded to, or 0
    serial_tau: float  # their autocorrelation time
    effect: DesignEffect  # on a comparison of likelihoods

    @classmethod
    def checked(
        cls, x: Data, censored: Flags | None, families: Sequence[type[Family]], independent: bool
    ) -> Self:
        # Files often list the survivors after the failures, so only the failures' order tells.
        sample = describe(x, independent, telling=None if censored is None else ~censored)
        sample.check(FEWEST_ROWS)
        values, masses = sample.values, sample.dependence.masses
        with sample.locating():
            _check_range(values, [family.name for family in families if family.positive])
        if censored is None:
            flags, failed = np.zeros(len(values), bool), sample
            failures, survivors = sample.ordered, sort(values[:0], None)
        else:
            flags = sample.of_rows(censored)
            failed = sample.take(~flags)
            failures, survivors = (
                sort(values[it], None if masses is None else masses[it]) for it in (~flags, flags)
            )
        _check_spread(failures, len(survivors))
        tau = min(failed.dependence.rank_tau(failed.values), max(1.0, len(failures) / FEWEST_ROWS))
        step = rounding_step(failures if sample.dependence.weights is None else failed.recorded)
        observations = Observations.of(failures, survivors)
        within = tau * sample.dependence.n / sample.dependence.kish_n
        effect = DesignEffect(within, within)
        return cls(sample, flags, failures, survivors, observations, step, tau, effect)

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
        values = self.sample.values
        terms = law.log_density(values)
        terms[self.censored] = law.log_sf(values[self.censored])
        return terms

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

    def independent_rows(self) -> tuple[Ordered, Ordered]:
        """Failures and survivors, thinned until they are of equal weight and nearly independent."""
        dependence = self.sample.dependence
        stride = math.ceil(self.serial_tau) * self.sample.run_effect
        if dependence.weights is not None:
            stride = max(stride * self.n / dependence.kish_n, dependence.weights.max())
        if stride == 1:
            return self.failures, self.survivors
        masses = np.ones(len(self.censored)) if dependence.masses is None else dependence.masses

        def thinned(rows: Flags) -> Ordered:
            counts = systematic(masses[rows], stride)
            return sort(self.sample.values[rows][counts > 0], counts[counts > 0])

        return thinned(~self.censored), thinned(self.censored)


def censored_rows(flags: Floats, meaning: str) -> Flags:
    """Which rows are censored, from flags whose 1 means "censored" or "observed"."""
    odd = (flags != 0) & (flags != 1)
    if odd.any():
        row = int(np.argmax(odd))
        raise DataError(
            f"{flags[row]:g} is neither 0 nor 1, so it does not say whether the row is {meaning}.",
            f"Give {Option(meaning)} a column of 0 and 1, or of TRUE and FALSE.",
            sample=0,
            row=row,
        )
    return flags == (meaning == "censored")


def _check_range(x: Floats, positive: Sequence[str]) -> None:
    least, most = x.min(), x.max()
    if positive and least <= 0:
        row = int(np.argmax(x <= 0))
        raise DataError(
            f"{x[row]:g} is not positive, and {listed(positive)} "
            f"need{'s' * (len(positive) == 1)} positive values.",
            f"If such rows are no measurements, leave them out with {Keep('>', 0)}. If they are, "
            f"that would bias the fit: use {Option('family', ['normal', 'gumbel'])}.",
            sample=0,
            row=row,
        )
    if max(most, -least) > LARGEST or 0 < max(most, -least) < SMALLEST:
        row = int(np.argmax(np.abs(x)))
        raise DataError(
            f"{x[row]:g} is too {'large' if abs(x[row]) > 1 else 'small'} to compute with.",
            f"Change the units, or leave the row out with {Keep()} if it stands for a missing "
            "value.",
            sample=0,
            row=row,
        )


def _check_spread(failures: Ordered, survivors: int) -> None:
    if survivors and (len(failures) < 2 or failures[0] == failures[-1]):
        raise DataError(
            f"{survivors} of {survivors + len(failures)} rows are censored, and a fit needs "
            "failures at two or more different times.",
            f"Check that {Option('censored')} marks the survivors; {Option('observed')} marks the "
            "failures.",
            sample=0,
        )
    if failures[0] == failures[-1]:
        raise DataError(
            f"every value is {failures[0]:g}, and constant data have no fit.",
            "Check that this is the column you meant, and that it was saved with enough digits.",
            sample=0,
        )
    if failures[-1] - failures[0] < LEAST_SPREAD * np.abs([failures[0], failures[-1]]).max():
        raise DataError(
            f"the values all agree with {failures[0]:.10g} to ten digits, too closely for a fit.",
            "Subtract their common part first.",
            sample=0,
        )
