"""A sample as subsamples whose rows have equal weight and, within a run, are independent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.describe import Data, describe
from divcli.engine.sampling.order import octiles
from divcli.engine.sampling.rounding import tied_share
from divcli.engine.sampling.sample import Sample
from divcli.engine.sampling.tally import Ordered, Tally
from divcli.engine.sampling.weights import truncated
from divcli.engine.settings import Settings
from divcli.engine.spacing.windows import FEWEST_ROWS
from divcli.errors import DataError
from divcli.remedies import Option

# More subsamples than this are so alike that they add nothing. Uneven weights make each one small
# beside the whole, and then more help.
SUBSAMPLES, WEIGHTED_SUBSAMPLES = 16, 48
# Thinning stops at this many rows, however long τ is.
FEWEST_KEPT = 8
# With fewer independent rows, neither τ nor the variance can be measured well.
SMALL_SAMPLE = 30
# A shorter τ would widen the interval by under 3%.
NEGLIGIBLE = 1.06
# Rows this many autocorrelation times apart count as independent. One time is too few for a
# queue, whose autocorrelation fades more slowly than an exponential.
SEPARATION = 1.25
# Steps vary at random by half the stride either way, so that no subsample locks on to some phases
# of a daily or weekly cycle. Rows are then used unevenly, which adds this much to τ.
UNEVEN = 0.25
# A sample is taken as a table of counts from this size on, if its values repeat this often on
# average. Any other costs little more memory written out than its table does.
TABLE_ROWS, TABLE_REPEATS = 1 << 17, 32
# From this many rows, rough ranks first look for dependence. If they see none, no sort is needed.
SCREENED_ROWS = 10_000
MOST_EXPANDED = 50_000_000  # observations, for the published estimators, which need every one


class Subsample(NamedTuple):
    ordered: Floats
    rows: Integers | None = None  # of the sample; None for all of them


@dataclass(frozen=True)
class Series:
    sample: Sample
    ordered: Ordered
    tau: float = 1.0
    stride: float = 1  # in rows of average weight
    # How much of one subsample's fine-scale noise is still there after averaging over all.
    noise_left: float = 1.0
    weights: Floats | None = None  # by which the subsamples are drawn

    @classmethod
    def of(cls, sample: Sample, overwrite: bool = False) -> "Series":
        """With `overwrite`, values whose order means nothing are sorted in place."""
        sample = sample.without_rejections()
        tau, fine = _autocorrelation_times(sample)
        dependence, values = sample.dependence, sample.values
        if tau == 1 and dependence.weights is None:
            if overwrite and dependence.is_series and dependence.counts is None:
                ordered = values if values.flags.writeable else values.copy()
                ordered.sort()
                return cls(sample, ordered)
            return cls(sample, sample.ordered)
        # A chain that repeats its values is thinned further: each repeat looks like a spike.
        stride: float = 1 + max(SEPARATION * (tau - 1), 3 * (fine - 1))
        if dependence.weights is None:
            stride = max(1, min(math.ceil(stride), len(values) // FEWEST_KEPT))
            noise_left = min(1.0, max((fine + UNEVEN) / stride, 1 / SUBSAMPLES))
            return cls(sample, sample.ordered, tau + UNEVEN, stride, noise_left)
        # A step no shorter than the largest weight meets no row twice.
        kish, weights = len(values) / dependence.kish_n, truncated(dependence.weights, FEWEST_KEPT)
        stride = max(min(stride * kish, len(values) / FEWEST_KEPT), weights.max())
        noise_left = min(1.0, max(fine * kish / stride, 1 / WEIGHTED_SUBSAMPLES))
        return cls(sample, sample.ordered, tau, stride, noise_left, weights)

    def with_values(self, values: Floats) -> "Series":
        """Other values of the same rows, to be thinned as these would be."""
        sample = self.sample.with_values(values)
        return replace(self, sample=sample, ordered=sample.ordered)

    @property
    def is_table(self) -> bool:
        """Whether it is a great many observations of few values, however the rows were written."""
        n = len(self.ordered)
        if n <= TABLE_ROWS or self.stride > 1 or self.tied_share < 1 - 1 / TABLE_REPEATS:
            return n > TABLE_ROWS and n > TABLE_REPEATS * len(self.sample.values)
        return n > TABLE_REPEATS * len(Tally.of(self.ordered).values)

    @property
    def recorded(self) -> Ordered:
        return self.ordered if self.sample.dependence.weights is None else self.sample.recorded

    @cached_property
    def tied_share(self) -> float:
        return tied_share(self.recorded)

    @property
    def effective_n(self) -> float:
        """Were the runs alike."""
        return self.sample.dependence.kish_n / self.tau

    @property
    def kept(self) -> int:
        """The rows in each subsample."""
        return int(self.sample.dependence.n // self.stride)

    @property
    def count(self) -> int:
        if self.sample.dependence.weights is None:
            return int(min(self.stride, SUBSAMPLES))
        return int(np.clip(4 * self.stride, SUBSAMPLES, WEIGHTED_SUBSAMPLES))

    def subsamples(self, settings: Settings) -> Iterator[Subsample]:
        if self.stride == 1:
            yield Subsample(self.expanded())
            return
        rng, weights = settings.rng("thinning"), self.weights
        for rows in self._thinned(rng) if weights is None else self._by_weight(weights, rng):
            yield Subsample(np.sort(self.sample.values[rows]), rows)

    def expanded(self) -> Floats:
        """Every observation, sorted."""
        if not isinstance(self.ordered, Tally):
            return self.ordered
        return np.repeat(self.ordered.values, self.ordered.counts.astype(np.int64))

    def as_published(self) -> Floats:
        if self.sample.dependence.weights is not None or self.sample.n > max(
            MOST_EXPANDED, len(self.sample.values)
        ):
            raise DataError(
                f"the published estimator takes no weights, nor counts beyond {MOST_EXPANDED:,}.",
                f"Leave out {Option('paper')}.",
                sample=self.sample.number,
            )
        return self.expanded()

    def details(self, prefix: str = "") -> dict[str, Any]:
        return {
            f"{prefix}n": self.sample.n,
            f"{prefix}effective_n": self.effective_n / self.sample.run_effect,
            f"{prefix}tied_share": self.tied_share,
            **self.sample.details(prefix),
        }

    def cautions(self, name: str) -> tuple[Caution, ...]:
        """The sample's own, and one if too few of the rows are independent."""
        found, weighted = self.sample.cautions(name), self.sample.dependence.weights is not None
        size = min(self.effective_n, self.kept) if weighted else self.effective_n
        if size >= SMALL_SAMPLE:
            return found
        cause, remedy = f"{name} has only {self.sample.n:,} rows", f"Use {SMALL_SAMPLE} or more."
        if self.tau > 1:
            cause = f"autocorrelation makes {name} count as {size:.0f} independent rows"
            remedy = (
                f"Use a longer run, or {Option('independent', True)} if the order of the rows "
                "means nothing."
            )
        elif weighted:
            cause, remedy = f"its weights make {name} count as {size:.0f} rows", "Draw more."
        message = f"{cause}, so the interval may not hold. {remedy}"
        return (*found, Caution(Code.SMALL_SAMPLE, message))

    def _thinned(self, rng: np.random.Generator) -> Iterator[Integers]:
        stride = int(self.stride)
        for index in range(self.count):
            # Steps in common use each row about once. With rows to spare, fresh ones are better.
            if index == 0 or stride > SUBSAMPLES:
                steps = np.rint(stride * rng.uniform(0.5, 1.5, self.kept)).astype(np.int64)
                rows = np.cumsum(steps) - steps[0]
            yield (rows + index * stride // self.count) % len(self.sample.values)

    def _by_weight(self, weights: Floats, rng: np.random.Generator) -> Iterator[Integers]:
        """Steps along the weights, laid end to end, meet each row in proportion to its own."""
        n = len(weights)
        order = np.arange(n) if self.tau > 1 else rng.permutation(n)
        ends = np.cumsum(weights[order])
        slack = min(self.stride / 2, self.stride - weights.max())
        jitter = rng.uniform(-slack, slack, self.kept)
        steps = ends[-1] / self.kept + jitter - jitter.mean()
        marks = np.cumsum(steps)
        for offset in (np.arange(self.count) + rng.random()) / self.count * self.stride:
            yield order[ends.searchsorted((marks + offset) % ends[-1]).clip(max=n - 1)]


def checked_sample(data: Data, settings: Settings, number: int = 0) -> Sample:
    """The published estimators know nothing of order."""
    sample = describe(
        data, settings.independent or settings.paper, number=number, among=settings.among
    )
    sample.check(FEWEST_ROWS)
    return sample


def _autocorrelation_times(sample: Sample) -> tuple[float, float]:
    """The longest τ, of the level, the spread or either tail; and the τ of fine detail."""
    if len(sample.values) >= SCREENED_ROWS and sample.dependence.is_series:
        roughly = partial(sample.dependence.tau_of, sample.values)
        if roughly(octiles) == roughly(lambda it: np.abs(octiles(it) - 0.5)) == 1:
            return 1.0, 1.0
    tau_of = partial(sample.dependence.rank_tau, sample.values)
    tau = max(tau_of(), tau_of(lambda u: np.abs(u - 0.5)))
    if tau == 1:
        return 1.0, 1.0
    fine = tau_of(lambda u: np.cos(12 * np.pi * u))  # a fast wave over the ranks
    if tau < NEGLIGIBLE and fine == 1:
        return 1.0, 1.0
    return max(tau, tau_of(np.log), tau_of(lambda u: np.log1p(-u))), fine
