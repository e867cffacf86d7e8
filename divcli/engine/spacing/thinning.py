"""Autocorrelated rows as several interleaved subsamples, each nearly independent."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.autocorrelation import rank_autocorrelation_time
from divcli.engine.result import Caution, Code
from divcli.engine.settings import Settings

# More subsamples than this are so alike that they add nothing.
SUBSAMPLES = 16
# Thinning stops at this many rows, however long the memory.
FEWEST_KEPT = 8
# With fewer independent rows, neither the memory nor the variance can be measured well.
SMALL_SAMPLE = 30
# Rows this many autocorrelation times apart count as independent. One time is too few for a
# queue, whose memory fades more slowly than an exponential.
SEPARATION = 1.25
# The chance of each of a step one row short and one row long. It keeps a subsample from locking
# on to one phase of a daily or weekly cycle.
STUMBLE = 0.1


@dataclass(frozen=True)
class Thinning:
    """How one sample is thinned."""

    n: int
    tau: float = 1.0
    stride: int = 1
    # How much of one subsample's fine-scale noise is still there after averaging over all.
    noise_left: float = 1.0

    @property
    def effective_n(self) -> float:
        return self.n / self.tau

    @property
    def kept(self) -> int:
        return self.n // self.stride

    @property
    def count(self) -> int:
        return min(self.stride, SUBSAMPLES)

    def subsamples(self, values: Floats, ordered: Floats, settings: Settings) -> Iterator[Floats]:
        """Each subsample, sorted. `ordered` is all the values, sorted."""
        if self.stride == 1:
            yield ordered
            return
        chances = [STUMBLE, 1 - 2 * STUMBLE, STUMBLE]
        steps = self.stride + settings.rng("thinning").choice([-1, 0, 1], self.kept, p=chances)
        rows = np.cumsum(steps) - steps[0]
        for index in range(self.count):
            yield np.sort(values[(rows + index * self.stride // self.count) % self.n])


def thinning_of(values: Floats, settings: Settings) -> Thinning:
    """Thin by the longest memory: that of the level, of the spread, or of either tail."""
    n = len(values)
    if settings.independent:
        return Thinning(n)

    def memory(score: Callable[[Floats], Floats]) -> float:
        return rank_autocorrelation_time(values, score=score)

    tau = max(rank_autocorrelation_time(values), memory(lambda u: np.abs(u - 0.5)))
    if tau == 1:
        return Thinning(n)
    tau = max(tau, memory(np.log), memory(lambda u: np.log1p(-u)))
    # A fast wave over the ranks shows the memory of fine detail. A chain that repeats its values
    # has a long one, and must be thinned further: each repeat looks like a spike in the density.
    fine = memory(lambda u: np.cos(12 * np.pi * u))
    stride = math.ceil(1 + max(SEPARATION * (tau - 1), 2 * (fine - 1)))
    stride = max(1, min(stride, n // FEWEST_KEPT))
    return Thinning(n, tau, stride, min(1.0, max(fine / stride, 1 / SUBSAMPLES)))


def small_sample(thinning: Thinning, which: str) -> tuple[Caution, ...]:
    """A warning, if too few of the rows are independent."""
    if thinning.effective_n >= SMALL_SAMPLE:
        return ()
    if thinning.tau == 1:
        cause, remedy = f"{which} has only {thinning.n} rows", f"Use {SMALL_SAMPLE} or more."
    else:
        cause = (
            f"{which}'s rows are so autocorrelated that {thinning.n:,} are worth "
            f"{thinning.effective_n:.0f} independent ones"
        )
        remedy = "Use a longer run, or --independent if the order of the rows means nothing."
    return (Caution(Code.SMALL_SAMPLE, f"{cause}, so the interval may be too narrow. {remedy}"),)
