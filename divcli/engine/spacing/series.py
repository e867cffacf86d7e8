"""A sample in the order it arose. Autocorrelated rows are thinned into interleaved subsamples."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.autocorrelation import rank_autocorrelation_time
from divcli.engine.sampling.rounding import tied_share
from divcli.engine.settings import Settings
from divcli.remedies import Option

# More subsamples than this are so alike that they add nothing.
SUBSAMPLES = 16
# Thinning stops at this many rows, however long the memory.
FEWEST_KEPT = 8
# With fewer independent rows, neither the memory nor the variance can be measured well.
SMALL_SAMPLE = 30
# A shorter memory would widen the interval by under 3%.
NEGLIGIBLE = 1.06
# Rows this many autocorrelation times apart count as independent. One time is too few for a
# queue, whose memory fades more slowly than an exponential.
SEPARATION = 1.25
# Steps vary at random by half the stride either way, so that no subsample locks on to some phases
# of a daily or weekly cycle. Rows are then used unevenly, which adds this much to τ.
UNEVEN = 0.25


@dataclass(frozen=True)
class Series:
    values: Floats
    ordered: Floats
    tau: float = 1.0
    stride: int = 1
    # How much of one subsample's fine-scale noise is still there after averaging over all.
    noise_left: float = 1.0

    @classmethod
    def of(cls, values: Floats, settings: Settings, overwrite: bool = False) -> "Series":
        """With `overwrite`, values whose order means nothing are sorted in place."""
        tau, fine = (
            (1.0, 1.0) if settings.independent or settings.paper else _autocorrelation_times(values)
        )
        if tau == 1:
            ordered = values if overwrite and values.flags.writeable else values.copy()
            ordered.sort()
            return cls(ordered, ordered)
        # A chain that repeats its values is thinned further: each repeat looks like a spike.
        stride = math.ceil(1 + max(SEPARATION * (tau - 1), 3 * (fine - 1)))
        stride = max(1, min(stride, len(values) // FEWEST_KEPT))
        noise_left = min(1.0, max((fine + UNEVEN) / stride, 1 / SUBSAMPLES))
        return cls(values, np.sort(values), tau + UNEVEN, stride, noise_left)

    @property
    def effective_n(self) -> float:
        return len(self.values) / self.tau

    @property
    def kept(self) -> int:
        """The rows in each subsample."""
        return len(self.values) // self.stride

    @property
    def count(self) -> int:
        return min(self.stride, SUBSAMPLES)

    def subsamples(self, settings: Settings) -> Iterator[Floats]:
        """Each subsample, sorted. Its rows are nearly independent."""
        if self.stride == 1:
            yield self.ordered
            return
        rng = settings.rng("thinning")
        for index in range(self.count):
            # Steps in common use each row about once. With rows to spare, fresh ones are better.
            if index == 0 or self.stride > SUBSAMPLES:
                steps = np.rint(self.stride * rng.uniform(0.5, 1.5, self.kept)).astype(np.int64)
                rows = np.cumsum(steps) - steps[0]
            yield np.sort(self.values.take(rows + index * self.stride // self.count, mode="wrap"))

    def details(self, prefix: str = "") -> dict[str, float]:
        return {
            f"{prefix}n": len(self.values),
            f"{prefix}effective_n": self.effective_n,
            f"{prefix}tied_share": tied_share(self.ordered),
        }

    def small_sample(self, name: str) -> tuple[Caution, ...]:
        """A warning, if too few of the rows are independent."""
        if self.effective_n >= SMALL_SAMPLE:
            return ()
        cause, remedy = f"{name} has only {len(self.values):,} rows", f"Use {SMALL_SAMPLE} or more."
        if self.tau > 1:
            cause = f"autocorrelation makes {name} worth {self.effective_n:.0f} independent rows"
            remedy = (
                f"Use a longer run, or {Option('independent', True)} if the order of the rows "
                "means nothing."
            )
        return (Caution(Code.SMALL_SAMPLE, f"{cause}, so the interval may not hold. {remedy}"),)


def _autocorrelation_times(values: Floats) -> tuple[float, float]:
    """The longest τ, of the level, the spread or either tail; and the τ of fine detail."""

    def tau_of(score: Callable[[Floats], Floats]) -> float:
        return rank_autocorrelation_time(values, score=score)

    tau = max(tau_of(lambda u: u), tau_of(lambda u: np.abs(u - 0.5)))
    if tau == 1:
        return 1.0, 1.0
    fine = tau_of(lambda u: np.cos(12 * np.pi * u))  # a fast wave over the ranks
    if tau < NEGLIGIBLE and fine == 1:
        return 1.0, 1.0
    return max(tau, tau_of(np.log), tau_of(lambda u: np.log1p(-u))), fine
