"""A sample reduced to fine bins, and the mean and covariance of any function of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import stdtrit

from divcli.engine.arrays import Floats

# Maps m values to a (k, m) array: k functions of each.
Features: TypeAlias = Callable[[Floats], Floats]

# Batch means span this many autocorrelation times: fewer bias the variance, more make it noisy.
WINDOW = 8


class Histogram(NamedTuple):
    """Each bin's mean value, and its count in each of some equal, successive batches of rows."""

    values: Floats
    batches: Floats

    @property
    def counts(self) -> Floats:
        return self.batches.sum(axis=0)


class Pairs(NamedTuple):
    """A weighted subsample of a level's rows. The weights add up to 1."""

    fine: Floats
    coarse: Floats
    weights: Floats


class Correction(NamedTuple):
    """The exact moments of fine − coarse or, on the lowest level, of fine."""

    mean: float
    variance: float
    skewness: float
    kurtosis: float


@dataclass(frozen=True)
class Level:
    number: int
    n: int
    tau: float  # autocorrelation time
    cost: float | None  # of one sample, if stated
    correction: Correction
    fine: Histogram
    coarse: Histogram | None = None
    pairs: Pairs | None = None

    def expect(self, features: Features) -> tuple[Floats, Floats]:
        """This level's term of Bierig and Chernov's (30), and n times that term's covariance."""
        values = features(self.fine.values)
        mean = values @ self.fine.counts / self.n
        if self.coarse is not None and self.pairs is not None:
            mean -= features(self.coarse.values) @ self.coarse.counts / self.n
            steps = features(self.pairs.fine) - features(self.pairs.coarse)
            steps -= (steps @ self.pairs.weights)[:, None]
            return mean, _gram(steps, self.pairs.weights * self.tau * self.n / (self.n - 1))
        values = values - mean[:, None]
        if self.tau == 1:
            return mean, _gram(values, self.fine.counts / (self.n - 1))
        return mean, self._long_run_covariance(values @ self.fine.batches.T)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance from this level."""
        if self.tau == 1 or self.pairs is not None:
            return max(self.n / self.tau - 1, 1.0)
        independent = len(self.fine.batches) / self._window - 1
        return independent * (1.5 if self._window > 1 else 1.0)

    @property
    def _window(self) -> int:
        batches = len(self.fine.batches)
        return int(np.clip(np.ceil(WINDOW * self.tau * batches / self.n), 1, batches // 3))

    def _long_run_covariance(self, totals: Floats) -> Floats:
        """By overlapping batch means, less their first-order bias under geometric decay."""
        window, share = self._window, self._window / totals.shape[1]
        running = np.cumsum(np.pad(totals, ((0, 0), (1, 0))), axis=1)
        sums = running[:, window:] - running[:, :-window]
        rows = share * self.n
        kept = (1 - share) * max(1 - self.tau / (2 * rows), 0.25)
        return sums @ sums.T / (sums.shape[1] * rows * kept)


@dataclass(frozen=True)
class Expectation:
    """The estimated mean of some features, level by level."""

    terms: Floats  # (levels, k)
    spreads: Floats  # (levels, k, k): the covariance of one sample's term
    sizes: Floats

    @cached_property
    def mean(self) -> Floats:
        return self.terms.sum(axis=0)

    @cached_property
    def covariance(self) -> Floats:
        return np.tensordot(1 / self.sizes, self.spreads, 1)

    def along(self, gradients: Floats) -> "Expectation":
        """The expectation of these linear combinations, one to a row."""
        spreads = gradients @ self.spreads @ gradients.T
        return Expectation(self.terms @ gradients.T, spreads, self.sizes)

    def errors(self, gradients: Floats) -> Floats:
        """The standard error of each of these linear combinations."""
        return np.sqrt(np.maximum(((gradients @ self.covariance) * gradients).sum(axis=1), 0))


@dataclass(frozen=True)
class BinnedSample:
    """All that is kept of the rows. A plain sample has one level."""

    levels: tuple[Level, ...]
    atoms: Floats  # values that repeat heavily
    low: float  # the range of the other values
    high: float
    step: float = 0.0  # of the rounding, if the values lie on a grid
    tied_share: float = 0.0  # among the values that are not atoms
    cells: Floats | None = None  # (2, m): the ends of the well-filled cells, once ties are spread

    @property
    def n(self) -> int:
        return sum(level.n for level in self.levels)

    @property
    def effective_n(self) -> float:
        return sum(level.n / level.tau for level in self.levels)

    def expect(self, features: Features) -> Expectation:
        terms, spreads = zip(*(level.expect(features) for level in self.levels), strict=True)
        sizes = np.array([level.n for level in self.levels], float)
        return Expectation(np.array(terms), np.array(spreads), sizes)

    def critical(self, confidence: float) -> float:
        """Half an interval's width in standard errors, given that those are estimates too."""
        return float(stdtrit(self.levels[0].freedom, (1 + confidence) / 2))

    def rank(self, values: Floats) -> Floats:
        """How many of all the levels' fine values, atoms aside, lie below each of these."""
        return np.interp(values, *self._ranks)

    def ranked(self, ranks: Floats) -> Floats:
        """The inverse of `rank`."""
        return np.interp(ranks, *self._ranks[::-1])

    @property
    def ranks(self) -> float:
        """How many values `rank` counts."""
        return float(self._ranks[1][-1])

    @cached_property
    def _ranks(self) -> tuple[Floats, Floats]:
        values = np.concatenate([level.fine.values for level in self.levels])
        counts = np.concatenate([level.fine.counts for level in self.levels])
        order = np.argsort(values, kind="stable")
        order = order[~np.isin(values[order], self.atoms)]
        below = np.cumsum(counts[order])
        return (
            np.r_[self.low, values[order], self.high],
            np.r_[0, below - counts[order] / 2, counts[order].sum()],
        )


def _gram(values: Floats, weights: Floats) -> Floats:
    scaled = values * np.sqrt(weights)
    return scaled @ scaled.T
