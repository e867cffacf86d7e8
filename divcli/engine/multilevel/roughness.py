"""What a jump could be costing a multilevel fit that does not show it, by score tests of steps.

The samples that suit a fit's few moments leave the fine levels too small to see anything sharper.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from divcli.engine.maxent.data.binned import BinnedSample, Expectation
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.probes import Probes, ramps
from divcli.engine.multilevel.allocation import Levels, Plan

# The steps that are tried rise over 1/k of the mass each, with k about the fit's resolution.
FEWEST_PARTS, MOST_PARTS, PARTS_PER_MOMENT = 11, 25, 1 / 0.6
MANY = 15  # moments, from which the fit is as fine as the narrowest steps
LEAST_LEFT = 0.004  # a step of which the fit leaves less variance would only magnify noise
# A step takes about half of what a sharp jump costs, and less beside more moments. So a run goes on
# while one seems to gain over 1/R of the tolerance, within these limits.
CAPTURED, LIMITS = 0.5, (0.15, 0.35)
BY_CHANCE = 2.5  # the best of the steps gains about this many times the largest noise
FEW_ROWS = 200  # a smaller level may have no row near a jump, so it borrows from the level below


@dataclass(frozen=True)
class Roughness:
    sample: BinnedSample
    fit: MaxentFit
    misfits: Expectation  # of each step, scaled so that its square is what the step would gain

    @classmethod
    def of(cls, sample: BinnedSample, fit: MaxentFit) -> Self:
        parts = round(np.clip(fit.degree * PARTS_PER_MOMENT, FEWEST_PARTS, MOST_PARTS))
        probes = Probes.of(sample, fit, ramps(fit, parts))
        scaling = np.sqrt(fit.density.rest / (2 * np.maximum(probes.variances, LEAST_LEFT)))
        return cls(sample, fit, probes.misfits.along(np.diag(scaling)))

    def most(self, z: float) -> float:
        """The most that a jump may be costing. A search finds noise, which stands for half of z."""
        errors = np.sqrt(self.misfits.covariance.diagonal())
        most = ((np.abs(self.misfits.mean) + z / 2 * errors) ** 2).max(initial=0) / CAPTURED
        if self.fit.degree < MANY:
            return float(most)
        # A jump's cost falls as 1/R, so the upper half of the moments stands in for a step.
        upper = slice(-(self.fit.degree // 2), None)
        sizes = self.fit.solution.coefficients[upper]
        gained = sizes @ np.linalg.solve(self.fit.inverse[upper, upper], sizes) / 2
        return float(max(most, gained / CAPTURED))

    def plan(self, tolerance: float, most_new: int) -> Plan:
        """Samples until every step is fitted or seen to gain little; then a level, if one moves."""
        limit = tolerance * np.clip(1 / self.fit.degree, *LIMITS)
        variances = np.diagonal(self.misfits.spreads, axis1=1, axis2=2).max(axis=1, initial=0)
        for index in 2 + np.flatnonzero(self.misfits.sizes[2:] < FEW_ROWS):
            variances[index] = max(variances[index], variances[index - 1] / 4)
        levels, allowed = Levels.of(self.sample, variances), limit / BY_CHANCE
        if (self.misfits.mean**2 > limit).any():
            allowed = min(allowed, levels.sampling / 2)
        plan = levels.plan(allowed, 0, 0.0)
        moved = most_new > 0 and (self.misfits.terms[-1] ** 2 > limit / 2).any()
        return levels.plan(np.inf, 1, 0.0) if moved and not plan.needed.any() else plan
