"""The variance of an estimate to which several windows contribute.

Windows that were run apart add their variances. Under replica exchange, or in an expanded ensemble,
a slow configuration passes from one window to the next; and the windows of one repeat may share a
starting structure. Then no window shows the dependence alone. It shows in one series: the sum of
all the influences at each time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from scipy.special import chdtrc

from divcli.engine.arrays import Floats, Integers
from divcli.engine.free_energy.windows import Window
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.sampling.runs import DIFFERENT, reliance
from divcli.engine.variance import Variance

# By window. An estimate's error is the sum of these series' means, each less its expectation.
Influences: TypeAlias = Mapping[int, Floats]

# Independent windows, or repeats that agree, seem otherwise this seldom.
FALSE_ALARM = 1e-3


@dataclass(frozen=True)
class CoupledVariance:
    variance: Variance
    inflation: float = 1.0  # how many times the sum of the windows' own variances it is


@dataclass(frozen=True)
class Coupling:
    dependences: Sequence[Dependence]  # of each window
    joint: Dependence | None = None  # of the summed series, in which each repeat is a run
    slots: Sequence[Integers] = ()  # where each window's rows stand in that series

    @classmethod
    def of(cls, windows: Sequence[Window], apart: bool = False) -> Self:
        """With `apart`, the windows are taken as independent, as the papers take them."""
        dependences = [it.sample.dependence for it in windows]
        serial = all(it.serial for it in dependences)
        repeats = np.concatenate([it.repeats for it in windows])
        if apart or not (serial or any(it.has_runs for it in dependences)):
            return cls(dependences)
        ticks = np.arange(len(repeats))
        if serial:
            ticks = np.unique(np.concatenate([it.times for it in windows]), return_inverse=True)[1]
        if not any(it.has_runs for it in dependences):  # then labels only tell the windows apart
            repeats = np.zeros_like(repeats)
        keys, slots = np.unique(repeats * len(ticks) + ticks, return_inverse=True)
        lengths = np.unique(keys // len(ticks), return_counts=True)[1]
        counts = None
        if any(it.counts is not None for it in dependences):
            each = [np.ones(it.n) if it.counts is None else it.counts for it in dependences]
            counts = np.bincount(slots, np.concatenate(each)).astype(float)
        ends = np.cumsum([len(it.rows) for it in windows])
        return cls(dependences, Dependence(lengths, serial, counts), np.split(slots, ends[:-1]))

    def variance(self, influences: Influences) -> CoupledVariance:
        """The larger of the two variances. As with runs, it takes over the degrees of freedom."""
        apart = sum((self.dependences[i].variance(it) for i, it in influences.items()), Variance())
        if self.joint is None or not apart.value > 0:
            return CoupledVariance(apart)
        joint, series = self._series(influences)
        together = joint.variance(series)
        ratio = together.value / apart.value
        # With no memory to find, the windows know their variances better than their sum does.
        memoryless = np.isclose(together.value, series.var(ddof=1) / len(series), 1e-9, 0)
        if not ratio > 1 or (memoryless and not _beyond_chance(ratio, together.degrees)):
            return CoupledVariance(apart)
        share = reliance(ratio)
        noise = share / together.degrees + (1 - share) / apart.degrees
        return CoupledVariance(Variance(together.value, together.value**2 * noise), ratio)

    def repeats_differ(self, influences: Influences) -> bool:
        """Whether they scatter clearly more than their rows explain."""
        if self.joint is None or not self.joint.has_runs:
            return False
        return Dependence.p_value_of_runs(*self._series(influences)) < FALSE_ALARM

    def windows_depend(self, coupled: CoupledVariance) -> bool:
        """Whether the rows of a single calculation clearly show it."""
        single = self.joint is not None and not self.joint.has_runs
        large = coupled.inflation > DIFFERENT
        return single and large and _beyond_chance(coupled.inflation, coupled.variance.degrees)

    def effective_times(self, influences: Influences) -> float:
        """How many independent moments the simulations are worth, all windows taken together."""
        if self.joint is None:
            return np.inf
        return self.joint.n / Dependence.tau_of(*self._series(influences))

    def _series(self, influences: Influences) -> tuple[Dependence, Floats]:
        """The one series whose mean is the error, without the times spent in other windows."""
        assert self.joint is not None
        series, used = (np.zeros(self.joint.lengths.sum(), it) for it in (float, bool))
        for i, influence in influences.items():
            own = self.dependences[i]
            terms = own.centred(influence) / own.n
            np.add.at(series, self.slots[i], terms if own.weights is None else terms * own.weights)
            used[self.slots[i]] = True
        joint = self.joint if used.all() else self.joint.take(used)
        return joint, series[used] * joint.n


def _beyond_chance(ratio: float, degrees: float) -> bool:
    return bool(ratio > 1 and chdtrc(degrees, degrees * ratio) < FALSE_ALARM)
