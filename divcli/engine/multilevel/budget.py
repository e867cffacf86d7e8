"""The error of a multilevel density, and the cheapest samples that would bring it down."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv

from divcli.engine.arrays import Floats
from divcli.engine.maxent.fitting.selection import MaxentModel
from divcli.engine.multilevel.decay import Decay
from divcli.errors import UsageError

# The expected error is planned at this share of the tolerance. The actual one scatters about it
# like a χ² with as few as two degrees of freedom, which passes twice its mean one time in seven.
AIM = 0.5
# Truncation hides under noise about this many times its size. On smooth densities it ranges up to
# this many times the sampling error, and less where a few moments are enough.
HIDDEN = 3
FEWEST_SAMPLES = 50  # on any level that is planned, so that its variance means something
MOST_NEW_LEVELS = 20  # a millionfold refinement, past any use


def check_tolerance(tolerance: float) -> None:
    if not 1e-15 < tolerance < np.inf:
        raise UsageError(
            f"a tolerance of {tolerance:g} is out of range.",
            "Give the density's error in nats: 1e-3 is fair, and 1e-5 is very close.",
        )


@dataclass(frozen=True)
class Plan:
    needed: Floats  # further samples for each level; any past the finest are for new levels
    cost: float  # of those
    saving: float  # the cost of the same error from the finest level alone, over that of levels


@dataclass(frozen=True)
class Budget:
    """The Kullback–Leibler divergence of the true law from the fit, in nats, part by part."""

    model: MaxentModel
    decay: Decay

    @cached_property
    def sizes(self) -> Floats:
        return np.array([level.n for level in self.model.sample.levels], float)

    @cached_property
    def costs(self) -> Floats:
        """Of one sample. Where none is stated, it doubles from the nearest level that has one."""
        stated = np.array([level.cost or np.nan for level in self.model.sample.levels])
        levels, known = np.arange(len(stated)), np.flatnonzero(stated > 0)
        if not len(known):
            return np.exp2(levels)
        nearest = known[np.abs(levels[:, None] - known).argmin(axis=1)]
        return stated[nearest] * 2.0 ** (levels - nearest)

    @property
    def sampling(self) -> float:
        return float(self.decay.variances @ (1 / self.sizes))

    @cached_property
    def bias(self) -> tuple[float, float]:
        """From the levels that were not run, with its standard error."""
        return self.decay.cost(self.decay.beyond)

    @cached_property
    def truncation(self) -> tuple[float, float]:
        """From the moments that are not used, with its standard error.

        They were left out because noise hides them, so as a rule this can't be measured. It is
        taken to be a share of the noise that the richer fit adds, unless that fit shows more.
        """
        fit, richer = self.model.fit, self.model.richer
        if richer is fit:
            return 0.0, 0.0
        added = (richer.optimism - fit.optimism) / 2
        noise = richer.inverse @ richer.moments.covariance(richer.order)
        shown = richer.gain - added - 2 * np.sqrt((noise * noise.T).sum() / 2)
        most = np.clip(fit.order - 1, 1, HIDDEN) * self.sampling
        hidden = np.clip(added / HIDDEN, self.sampling, most)
        truncation = float(max(hidden, shown))
        return truncation, truncation

    @property
    def error(self) -> float:
        return self.sampling + self.bias[0] + self.truncation[0]

    def bounds(self, confidence: float, z: float) -> tuple[float, float, float]:
        """The standard deviation of this sample's actual error, and an interval for it.

        Its sampling part is a weighted sum of χ² terms, here matched by one gamma law.
        """
        variance = 2 * float((self.decay.effects.covariance**2).sum())
        shape = self.sampling**2 / variance
        tails = gammaincinv(shape, [(1 - confidence) / 2, (1 + confidence) / 2])
        low, high = tails * self.sampling / shape
        systematic = self.bias[0] + self.truncation[0]
        doubt = float(np.hypot(self.bias[1], self.truncation[1]))
        above = systematic + self.sampling + np.hypot(high - self.sampling, z * doubt)
        return (variance + doubt**2) ** 0.5, low + max(systematic - z * doubt, 0), above

    def plan(self, tolerance: float, most_new: int = MOST_NEW_LEVELS) -> Plan:
        """Add levels while the bias is over half of the aim, then take M_ℓ ∝ √(V_ℓ/C_ℓ)."""
        aim, bias, new = AIM * tolerance, self.bias[0], 0
        while bias > aim / 2 and new < most_new and self.error > aim:
            bias, new = bias / 4**self.decay.further_rate, new + 1
        # Truncation falls as samples allow more moments, so it is planned for along with them.
        inflation = 1 + self.truncation[0] / self.sampling
        variances = _continued(self.decay.variances, new, 0.5)
        costs = _continued(self.costs, new, 2)
        have = np.pad(self.sizes, (0, new))
        # Under a bias that no further level may remove, more samples soon stop being of use.
        allowed = max(aim - bias, aim / 2, bias / 4) / inflation
        needed = np.ceil(_allocate(variances, costs, have, allowed) - have)
        needed[len(self.sizes) :] = np.maximum(needed[len(self.sizes) :], FEWEST_SAMPLES)
        alone = self.sampling * self.model.fit.effective_n * costs[-1]
        saving = alone / np.sqrt(variances * costs).sum() ** 2
        return Plan(needed, float(needed @ costs), float(saving))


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
