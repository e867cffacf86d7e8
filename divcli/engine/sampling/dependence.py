"""What order, runs, counts and weights do to the variance of a mean over the rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import fdtrc, ndtr, ndtri, stdtrit

from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.sampling.autocorrelation import autocorrelation_time
from divcli.engine.sampling.order import midranks
from divcli.engine.sampling.repeats import row_keys
from divcli.engine.sampling.runs import between_runs, if_shifted, reliance, skewness_of_sum
from divcli.engine.sampling.tally import sort
from divcli.engine.variance import Variance

# τ is a sum over a window some 3τ wide, so a series has n/3τ degrees of freedom for it.
WINDOW = 3.0
FEWEST_DEGREES = 2.0  # with fewer, Student's t has next to no bound
# The skewness correction is a first-order term; beyond this many standard errors it is no guide.
LARGEST_SHIFT = 1.5
SCORE_MARKS = 256  # values between which normal scores are interpolated


class DesignEffect(NamedTuple):
    """Kish's ratio of a mean's variance to what as many independent, equal rows would give."""

    value: float = 1.0
    within: float = 1.0  # the same, were the runs alike
    degrees: float = math.inf  # of freedom, with which it is known
    skewness: float = 0.0  # of the mean

    def reach(self, scores: Any) -> Floats:
        """How many standard errors from the estimate an interval ends, for these normal scores.

        It is Student's t, and on the long side the Cornish–Fisher term. The short side is not
        drawn in, as a few runs tell the skewness too roughly.
        """
        scores = np.asarray(scores, float)
        t = scores if math.isinf(self.degrees) else stdtrit(self.degrees, ndtr(scores))
        shift = np.maximum(self.skewness * np.sign(t), 0) * (2 * t * t + 1) / 6
        return t + np.sign(t) * np.minimum(shift, np.minimum(LARGEST_SHIFT, np.abs(t)))


@dataclass(frozen=True)
class Dependence:
    """How rows, which stand run after run, depend on each other, and how much each counts."""

    lengths: Integers  # of the runs
    serial: bool = False  # whether the order within a run is time
    counts: Floats | None = None
    weights: Floats | None = None  # with mean 1
    # Markov chains share one law. If they disagree, that is slow mixing and not a level of each.
    markov: bool = False
    folds: Integers | None = None  # rows of different folds may differ in mean by design
    values: Floats | None = None  # the rows themselves, where they are a sample

    @classmethod
    def of_chains(cls, lengths: Sequence[int]) -> Self:
        return cls(np.array(lengths), serial=True, markov=True)

    @property
    def masses(self) -> Floats | None:
        return self.weights if self.counts is None else self.counts

    @property
    def masses_or_ones(self) -> Floats:
        return np.ones(self.lengths.sum()) if self.masses is None else self.masses

    @cached_property
    def log_weights(self) -> Floats | float:
        """To add to each row's log, so that a plain mean becomes the weighted one."""
        return 0.0 if self.masses is None else np.log(self.masses / self.masses.mean())

    @cached_property
    def n(self) -> int:
        """The number of observations."""
        return int((self.lengths if self.counts is None else self.counts).sum())

    @cached_property
    def kish_n(self) -> float:
        """Kish's effective size, which allows for the weights alone."""
        return self.n if self.weights is None else self.n**2 / float(self.weights @ self.weights)

    @property
    def has_runs(self) -> bool:
        """Whether there are runs that may each have a level of their own."""
        return 1 < len(self.lengths) < self.n and not self.markov

    @property
    def is_series(self) -> bool:
        """Whether autocorrelation is all that there can be to allow for."""
        return self.weights is None and not self.has_runs

    @property
    def labels(self) -> Integers:
        """Each row's run, from 0."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @cached_property
    def scores(self) -> Floats:
        """The normal scores of `values`, whose counts and weights enter the ranks."""
        assert self.values is not None
        keys = np.nan_to_num(row_keys(self.values)).clip(-1e300, 1e300)
        ordered = sort(keys, self.masses)
        n = len(ordered)
        places = ndtr(np.linspace(-1, 1, SCORE_MARKS) * ndtri(1 - 0.5 / n)) * n
        marks = np.unique(ordered[places.astype(np.int64).clip(max=n - 1)])
        middles = (ordered.searchsorted(marks) + ordered.searchsorted(marks, "right")) / (2 * n)
        return np.interp(keys, marks, ndtri(middles.clip(0.5 / n, 1 - 0.5 / n)))

    def take(self, rows: Flags) -> Self:
        lengths = np.bincount(self.labels[rows], minlength=len(self.lengths))
        counts, weights, values = (
            None if it is None else it[rows] for it in (self.counts, self.weights, self.values)
        )
        weights = weights if weights is None or not len(weights) else weights / weights.mean()
        return replace(
            self, lengths=lengths[lengths > 0], counts=counts, weights=weights, values=values
        )

    def shuffled(self, order: Integers) -> Self:
        """Of the same rows in this order, as one run with no order of its own."""
        counts, weights = (None if it is None else it[order] for it in (self.counts, self.weights))
        return type(self)(np.array([len(order)]), False, counts, weights, self.markov)

    def mean(self, series: Floats) -> float:
        return float(series.mean() if self.masses is None else self.masses @ series / self.n)

    def centred(self, series: Floats) -> Floats:
        if self.folds is None:
            return series - self.mean(series)
        sums = np.bincount(self.folds, series if self.masses is None else series * self.masses)
        return series - (sums / np.bincount(self.folds, self.masses))[self.folds]

    def tau_of(
        self, series: Floats, transform: Callable[[Floats], Floats] = lambda values: values
    ) -> float:
        """The autocorrelation time of this series, within the runs."""
        if not self.serial:
            return 1.0
        return autocorrelation_time(
            series if self.folds is None else self.centred(series),
            self.lengths if self.has_runs or self.markov else None,
            transform=transform,
            weights=self.weights,
            within=self.has_runs,
        )

    def rank_tau(
        self, values: Floats, score: Callable[[Floats], Floats] = lambda ranks: ranks
    ) -> float:
        """τ of a `score` of the ranks, in (0, 1): unmoved by long tails or a change of units."""
        return self.tau_of(values, lambda part: score(midranks(part)))

    def design_effect(self, series: Floats, tau: float | None = None) -> DesignEffect:
        """Of this series' mean. The runs raise it only as far as they disagree."""
        tau = self.tau_of(series) if tau is None else tau
        if tau == 1 and self.is_series:
            return DesignEffect()
        centred = self.centred(series)
        largest = np.abs(centred).max()
        if not 0 < largest < math.inf:
            return DesignEffect()
        centred /= largest
        terms, plain, within = self._terms(centred, tau)
        degrees, skewness = self._shape(terms, tau)
        if not self.has_runs:
            return DesignEffect(within / plain, within / plain, degrees, skewness)
        totals = self._totals(terms)
        between, few = between_runs(totals, self._shares, within)
        added, third = self._if_shifted(terms, tau)
        between = max(between, within + added)
        share = reliance(between / within)
        degrees = 1 / max(share / few + (1 - share) / degrees, 1e-9)
        skewness += share * (max(skewness_of_sum(totals), third / between**1.5, key=abs) - skewness)
        return DesignEffect(between / plain, within / plain, degrees, skewness)

    def p_value_of_runs(self, series: Floats) -> float:
        """The chance that runs which are alike differ so much in this series' mean: an F test."""
        tau = self.tau_of(series)
        terms, _, within = self._terms(self.centred(series), tau)
        if not within > 0:
            return 1.0
        freedom = len(self.lengths) - 1
        ratio = float(np.sum(self._totals(terms) ** 2 / self._shares)) / within / freedom
        return float(fdtrc(freedom, min(self._shape(terms, tau)[0], self.n), ratio))

    def variance(self, series: Floats) -> Variance:
        """Of the mean. It has few degrees of freedom if τ is long or few terms count."""
        n, squares = self.n, self.centred(series) ** 2
        if not (spread := self.mean(squares)) > 0:
            return Variance()
        effect = self.design_effect(series)
        value = effect.value * spread / (n - 1)
        degrees = (n - 1) / (effect.within * max((self.mean((squares / spread) ** 2) - 1) / 2, 1))
        return Variance(value, value**2 / min(max(degrees, FEWEST_DEGREES), effect.degrees))

    def _terms(self, centred: Floats, tau: float) -> tuple[Floats, float, float]:
        """A sum's terms; its variance from independent, equal rows; and that from alike runs."""
        terms = centred if self.masses is None else centred * self.masses
        plain = float(terms @ centred)
        return terms, plain, tau * (plain if self.weights is None else float(terms @ terms))

    def _if_shifted(self, terms: Floats, tau: float) -> tuple[float, float]:
        """What the runs' levels should add to the variance and third moment of the terms' sum."""
        if self.values is None or not np.ptp(self.scores):
            return 0.0, 0.0
        z, sizes = self.centred(self.scores), self._shares * self.n
        z /= math.sqrt(self.mean(z * z))
        of_scores, _, within = self._terms(z, tau)
        between, _ = between_runs(self._totals(of_scores), self._shares, within)
        share = min(max(between - within, 0) / float(sizes @ sizes), 1.0)
        linear, square = (float(terms @ it) / self.n for it in (z, z * z / math.sqrt(2)))
        variance, third = if_shifted(linear, square, share)
        return variance * float(sizes @ sizes), third * float(np.sum(sizes**3))

    @cached_property
    def _shares(self) -> Floats:
        return (self.lengths if self.masses is None else self._totals(self.masses)) / self.n

    def _totals(self, terms: Floats) -> Floats:
        return np.add.reduceat(terms, np.cumsum(self.lengths) - self.lengths)

    def _shape(self, terms: Floats, tau: float) -> tuple[float, float]:
        """The degrees of freedom and the skewness that weights and autocorrelation leave."""
        degrees, skewness = math.inf, 0.0
        if self.weights is not None:
            squares = terms * terms
            degrees = 2 / max(squares @ squares / squares.sum() ** 2 - 1 / self.n, 1e-9)
            skewness = skewness_of_sum(terms)
        if tau > 1:
            degrees = min(degrees, (self.n - 1) / (tau * WINDOW))
            batches = np.add.reduceat(terms, np.arange(0, len(terms), math.ceil(WINDOW * tau)))
            skewness = skewness_of_sum(batches)
        return max(degrees, FEWEST_DEGREES), skewness
