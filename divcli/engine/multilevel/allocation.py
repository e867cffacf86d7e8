"""The cheapest numbers of samples on each level, as in Giles (2008), "Multilevel Monte Carlo path
simulation".
"""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample

FEWEST_SAMPLES = 50  # on any level that is planned, so that its variance means something
MOST_NEW_LEVELS = 20  # a millionfold refinement, past any use


@dataclass(frozen=True)
class Plan:
    needed: Floats  # further samples for each level; any past the finest are for new levels
    cost: float  # of those
    saving: float  # the cost of the same error from the finest level alone, over that of levels


@dataclass(frozen=True)
class Levels:
    """What each level has, what a sample of it costs, and the variance that one adds."""

    sizes: Floats
    costs: Floats
    variances: Floats

    @classmethod
    def of(cls, sample: BinnedSample, variances: Floats) -> "Levels":
        """Where no cost is stated, it doubles from the nearest level that has one."""
        stated = np.array([level.cost or np.nan for level in sample.levels])
        numbers, known = np.arange(len(stated)), np.flatnonzero(stated > 0)
        costs = np.exp2(numbers)
        if len(known):
            nearest = known[np.abs(numbers[:, None] - known).argmin(axis=1)]
            costs = stated[nearest] * 2.0 ** (numbers - nearest)
        return cls(np.array([level.n for level in sample.levels], float), costs, variances)

    @property
    def sampling(self) -> float:
        return float(self.variances @ (1 / self.sizes))

    def plan(self, allowed: float, new: int, alone: float) -> Plan:
        """For a sampling variance of `allowed`, with `new` more levels.

        `alone` is the variance of one sample of the finest level, without those below it.
        """
        variances, costs = _continued(self.variances, new, 0.5), _continued(self.costs, new, 2)
        have = np.pad(self.sizes, (0, new))
        needed = np.ceil(_allocate(variances, costs, have, allowed) - have)
        needed[len(self.sizes) :] = np.maximum(needed[len(self.sizes) :], FEWEST_SAMPLES)
        least = np.sqrt(variances * costs).sum() ** 2
        return Plan(
            needed, float(needed @ costs), float(alone * costs[-1] / least) if least else 1.0
        )


def _continued(values: Floats, count: int, usual: float) -> Floats:
    """With `count` more levels, each the last ones' ratio beyond its forerunner."""
    last = values[1:][-3:]
    ratio = (last[-1] / last[0]) ** (1 / (len(last) - 1)) if len(last) > 1 and last.all() else usual
    return np.append(values, values[-1] * ratio ** np.arange(1, count + 1))


def _allocate(variances: Floats, costs: Floats, have: Floats, allowed: float) -> Floats:
    """The cheapest sizes, none below `have`, with Σ V/M at most `allowed`."""
    sizes, open_ = have.copy(), variances > 0
    while open_.any():
        closed = ~open_ & (variances > 0)
        left = allowed - (variances[closed] / have[closed]).sum()
        ideal = np.sqrt(variances / costs) * np.sqrt(variances * costs)[open_].sum() / left
        if (ideal[open_] >= have[open_]).all():
            sizes[open_] = ideal[open_]
            break
        open_ &= ideal >= have
    return sizes
