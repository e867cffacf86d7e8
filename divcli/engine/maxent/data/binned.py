"""A sample reduced to fine bins, and the mean and covariance of any function of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.special import stdtrit

from divcli.engine.arrays import Floats
from divcli.engine.sampling.runs import Clusters, reliance
from divcli.engine.sampling.sample import Sample, joint_details

# Maps m values to a (k, m) array: k functions of each.
Features: TypeAlias = Callable[[Floats], Floats]

# Batch means span this many autocorrelation times: fewer bias the variance, more make it noisy.
WINDOW = 8
# With this many degrees of freedom, Student's interval is only 7% wider than the normal one.
AMPLE_DEGREES = 19
# A heap draws its rows from this far either way, on the arcsine scale of ranks, which spans π.
HEAP_REACH = 0.3
CLUSTERED = 2  # heaps stand close together, so they add more noise than their ties alone tell


class Histogram(NamedTuple):
    """Each bin's mean value, and tables with a column for each bin. Weights have the mean 1."""

    values: Floats
    batches: Floats  # the count in each of some equal, successive batches of rows
    runs: Floats  # the count in each run, if there are several
    squares: Floats  # one row with the sum of the squared weights, if there are weights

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
    sample: Sample  # how its rows, or an even selection from them, were drawn
    serial_tau: float  # the autocorrelation time
    tau: float  # the design effect, were the runs alike; of a correction, whatever they are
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
        if self.serial_tau > 1:
            within = self._long_run_covariance(values @ self.fine.batches.T)
        else:
            squares = self.fine.squares[0] if len(self.fine.squares) else self.fine.counts
            within = _gram(values, squares / (self.n - 1))
        if not self._reliance:
            return mean, within
        totals = values @ self.fine.runs.T
        between = self._clusters.factor * totals @ totals.T / self.n
        return mean, within + self._reliance * (between - within)

    @property
    def run_effect(self) -> float:
        """How many times the runs raise the variance beyond `tau`."""
        return self.sample.run_effect if self.pairs is None else 1.0

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance from this level."""
        within = max(self.n / self.tau - 1, 1.0)
        if self.pairs is not None:
            return min(within, self.sample.between.degrees)
        if self.serial_tau > 1:
            independent = len(self.fine.batches) / self._window - 1
            within = independent * (1.5 if self._window > 1 else 1.0)
        if not self._reliance:
            return within
        return 1 / (self._reliance / self._clusters.degrees + (1 - self._reliance) / within)

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters.of(self.fine.runs.sum(axis=1) / self.n, self.run_effect)

    @cached_property
    def _reliance(self) -> float:
        """On the runs' own covariance. They may differ in any moment, so many are always used."""
        if not len(self.fine.runs):
            return 0.0
        return max(reliance(self.run_effect), min(self._clusters.degrees / AMPLE_DEGREES, 1) ** 2)

    @property
    def _window(self) -> int:
        batches = len(self.fine.batches)
        return int(np.clip(np.ceil(WINDOW * self.serial_tau * batches / self.n), 1, batches // 3))

    def _long_run_covariance(self, totals: Floats) -> Floats:
        """By overlapping batch means, less their first-order bias under geometric decay."""
        window, share = self._window, self._window / totals.shape[1]
        running = np.cumsum(np.pad(totals, ((0, 0), (1, 0))), axis=1)
        sums = running[:, window:] - running[:, :-window]
        rows = share * self.n
        kept = (1 - share) * max(1 - self.serial_tau / (2 * rows), 0.25)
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
    heaping: float = 0.0  # the chance that two of those are equal, beyond what rounding explains
    cells: Floats | None = None  # (2, m): the ends of the well-filled cells, once ties are spread
    outcomes: Floats = field(default_factory=lambda: np.empty(0))  # every value, if they are counts

    @property
    def n(self) -> int:
        return sum(level.n for level in self.levels)

    @property
    def effective_n(self) -> float:
        return sum(level.n / level.tau for level in self.levels)

    @property
    def drawn(self) -> Sample | None:
        """A plain sample's rows, if they have runs or weights."""
        sample = self.levels[0].sample
        whole = len(self.levels) == 1 and sample.dependence.n == self.n
        return sample if whole and not sample.dependence.is_series else None

    def details(self) -> dict[str, Any]:
        """The sizes, and what was assumed of the rows."""
        copies = sum(it.sample.copies for it in self.levels if it.sample.dependence.n == it.n)
        return {
            "n": self.n + copies,
            "effective_n": sum(it.n / it.tau / it.run_effect for it in self.levels),
            **joint_details([level.sample for level in self.levels]),
        }

    def expect(self, features: Features) -> Expectation:
        terms, spreads = zip(*(level.expect(features) for level in self.levels), strict=True)
        sizes = np.array([level.n for level in self.levels], float)
        return Expectation(np.array(terms), np.array(spreads), sizes)

    def expect_smooth(self, features: Features) -> Expectation:
        """The same under the law without its heaps, from which those are further noise.

        They move rows a short way only, so they leave a slowly varying feature as it was.
        """
        found = self.expect(features)
        if not self.heaping:
            return found
        values, counts = in_order(self.levels[0].fine, self.atoms)
        own, below = features(values), np.append(0, np.cumsum(counts))
        angles = np.arccos(1 - (below[1:] + below[:-1]) / below[-1])
        reach = np.minimum(HEAP_REACH, np.minimum(angles, np.pi - angles))
        first = angles.searchsorted(angles - reach)
        last = angles.searchsorted(angles + reach, "right")
        sums = np.cumsum(np.pad(own * counts, ((0, 0), (1, 0))), axis=1)
        rough = own - (sums[:, last] - sums[:, first]) / (below[last] - below[first])
        added = _gram(rough, counts * CLUSTERED * self.heaping * below[-1] / self.n)
        return Expectation(found.terms, found.spreads + added, found.sizes)

    @cached_property
    def chances(self) -> Expectation:
        """Of the `outcomes`."""
        return self.expect(lambda x: (x == self.outcomes[:, None]).astype(float))

    def share_below(self, x: Floats) -> Floats:
        """The chance of a value below each x that is no atom, summed over the levels."""
        found = np.zeros(len(x))
        for level in self.levels:
            for sign, histogram in ((1, level.fine), (-1, level.coarse)):
                if histogram is not None:
                    found += sign / level.n * _count_below(histogram, self.atoms, x)
        return found

    def quantiles(self, p: Floats) -> Floats:
        """Of the levels' summed cdf. That need not rise, so it is sorted first."""
        beside = np.nextafter(self.atoms, [[-np.inf], [np.inf]]).ravel()
        x = np.union1d(np.concatenate([level.fine.values for level in self.levels]), beside)
        at_atoms = self.expect(lambda it: (it == self.atoms[:, None]).astype(float)).mean
        cdf = self.share_below(x) + (x[:, None] >= self.atoms) @ at_atoms
        found = np.interp(p, np.sort(cdf), x)
        for atom in self.atoms:
            found[np.abs(found - atom) <= np.spacing(abs(atom))] = atom
        return found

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


def in_order(histogram: Histogram, atoms: Floats) -> tuple[Floats, Floats]:
    """The values that are not atoms, and their counts."""
    order = np.argsort(histogram.values)
    order = order[~np.isin(histogram.values[order], atoms)]
    return histogram.values[order], histogram.counts[order]


def _count_below(histogram: Histogram, atoms: Floats, x: Floats) -> Floats:
    """Each bin is spread halfway to its neighbours, but not across a gap."""
    values, counts = in_order(histogram, atoms)
    if len(values) < 2:
        return (x[:, None] > values) @ counts
    gaps, totals = np.pad(np.diff(values), 1, mode="edge"), np.cumsum(counts)
    reaches = np.minimum([gaps[:-1], gaps[1:]], [2 * gaps[1:], 2 * gaps[:-1]]) / 2
    ends = (values + reaches * [[-1], [1]]).T.ravel()
    return np.interp(
        x, np.maximum.accumulate(ends), np.column_stack([totals - counts, totals]).ravel()
    )


def _gram(values: Floats, weights: Floats) -> Floats:
    scaled = values * np.sqrt(weights)
    return scaled @ scaled.T
