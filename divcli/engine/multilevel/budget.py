"""The error of a multilevel density, and the cheapest samples that would bring it down."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv

from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.knots import blur, noise_of
from divcli.engine.maxent.fitting.selection import MaxentModel
from divcli.engine.multilevel.allocation import MOST_NEW_LEVELS, Levels, Plan
from divcli.engine.multilevel.decay import Decay
from divcli.engine.multilevel.roughness import Roughness

# The expected error is planned at this share of the tolerance. The actual one scatters about it
# like a χ² with as few as two degrees of freedom, which passes 2.5 times its mean one time in 12.
AIM = 0.4
# Truncation hides under noise about this many times its size. On smooth densities it ranges up to
# this many times the sampling error, and less where a few moments are enough.
HIDDEN = 3
# A blurred jump is off its place too, which about doubles the cost of its width. And the error of
# a place from the samples costs this many times the step's own noise.
MISPLACED, PLACE = 1 / 6, 1


@dataclass(frozen=True)
class Budget:
    """The Kullback–Leibler divergence of the true law from the estimate, in nats, part by part.

    Counts have no `model`: the estimate is the chance of each.
    """

    sample: BinnedSample
    decay: Decay
    model: MaxentModel | None = None

    @cached_property
    def levels(self) -> Levels:
        return Levels.of(self.sample, self.decay.variances)

    @property
    def sampling(self) -> float:
        return self.levels.sampling

    @cached_property
    def bias(self) -> tuple[float, float]:
        """From the levels that were not run, with its standard error."""
        bias, error = self.decay.cost(self.decay.beyond)
        blurred = _at_jumps(self.model.sample, self.model.fit)[0] if self.model else 0.0
        return bias + blurred, float(np.hypot(error, blurred))

    @cached_property
    def truncation(self) -> tuple[float, float]:
        """From the moments that are not used, with its standard error.

        They were left out because noise hides them, so as a rule this can't be measured. It is
        taken to be a share of the noise that the richer fit adds, unless that fit shows more.
        """
        if self.model is None or self.model.richer is self.model.fit:
            return 0.0, 0.0
        fit, richer = self.model.fit, self.model.richer
        added = (richer.optimism - fit.optimism) / 2
        noise = richer.inverse @ richer.moments.covariance(richer.order)
        shown = richer.gain - added - 2 * np.sqrt((noise * noise.T).sum() / 2)
        most = np.clip(fit.degree - 1, 1, HIDDEN) * self.sampling
        hidden = np.clip(added / HIDDEN, self.sampling, most)
        truncation = float(max(hidden, shown) + _at_jumps(self.model.sample, fit)[1])
        return truncation, truncation

    @cached_property
    def roughness(self) -> Roughness | None:
        """None for counts, and for the published fit, which has no steps."""
        if self.model is None or self.model.richer is self.model.fit:
            return None
        return Roughness.of(self.model.sample, self.model.fit)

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
        if self.roughness is not None:
            above = max(above, self.error + self.roughness.most(z))
        return (variance + doubt**2) ** 0.5, low + max(systematic - z * doubt, 0), above

    def plan(self, tolerance: float, most_new: int = MOST_NEW_LEVELS) -> Plan:
        """Add levels while the bias is over half of the aim, then take M_ℓ ∝ √(V_ℓ/C_ℓ)."""
        aim, bias, new = AIM * tolerance, self.bias[0], 0
        while bias > aim / 2 and new < most_new and self.error > aim:
            bias, new = bias / 4**self.decay.further_rate, new + 1
        # Truncation falls as samples allow more moments, so it is planned for along with them.
        inflation = 1 + self.truncation[0] / self.sampling
        # Under a bias that no further level may remove, more samples soon stop being of use.
        allowed = max(aim - bias, aim / 2, bias / 4) / inflation
        if self.model is None:
            return self.levels.plan(allowed, new, (len(self.sample.outcomes) - 1) / 2)
        return self.levels.plan(allowed, new, self.sampling * self.model.fit.effective_n)


def _at_jumps(sample: BinnedSample, fit: MaxentFit) -> tuple[float, float]:
    """What sharp jumps would cost the fit's slanting steps: by the finest level, and by noise.

    A step of width w is off by w/12 times its height and half its size in the logarithm.
    """
    blurred = noisy = 0.0
    for index, knot in enumerate(fit.density.scale.knots):
        rate = abs(np.ptp(fit.density.pdf(np.array(knot))) * fit.density.coefficients[index]) / 2
        width = knot.stop - knot.start
        least = min(blur(sample, knot.place), width)
        blurred += rate * least * MISPLACED
        noisy += rate * (width - least) / 12 + PLACE * noise_of(fit, index)
    return blurred, noisy
