"""From a spacing estimate and the parts of its variance to an interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import chdtri, fdtri

from divcli.engine.arrays import Floats
from divcli.engine.result import Caution, Result
from divcli.engine.sampling.dependence import DesignEffect
from divcli.engine.settings import Settings
from divcli.engine.spacing.design import Design, Excess
from divcli.engine.spacing.series import Series

# Between equal laws only the lower end can be wrong, so it gets most of the chance of error.
# Not all: a false alarm must stay rarer than the confidence says.
ONE_SIDED = 0.8
# The skewness correction is a first-order term; beyond this many standard errors it is no guide.
LARGEST_SHIFT = 1.0


@dataclass(frozen=True)
class Estimate:
    """What one set of independent rows gives."""

    value: float
    variances: tuple[float, ...]  # for each sample, of one row's influence on the value
    noise: float  # the variance that is left when the laws are equal
    skewness: float = 0.0  # of a row of X's influence


@dataclass(frozen=True)
class Pooled:
    """The mean over subsamples, with the parts of its variance."""

    value: float
    linear: float  # the central limit theorem's term
    noise: float
    rate: float  # 1/n + 1/s, in independent rows
    skewness: float  # of the mean
    effect: DesignEffect = field(default_factory=DesignEffect)  # of runs or weights, on the t
    excess: Excess = field(default_factory=Excess)  # the part of `noise` that is due to runs

    @classmethod
    def of(
        cls, estimates: Sequence[Estimate], samples: Sequence[Series], design: Design | None = None
    ) -> "Pooled":
        count = len(estimates)
        value = float(sum(estimate.value for estimate in estimates)) / count
        variances = np.maximum(np.mean([estimate.variances for estimate in estimates], axis=0), 0)
        linear = float(variances @ [1 / series.effective_n for series in samples])
        noise = sum(estimate.noise for estimate in estimates) / count
        rate = design.rate if design else sum(1 / series.effective_n for series in samples)
        if count > 1:
            # Subsamples share their fine noise only in part, but about four slow modes in full.
            shared = sum(series.noise_left / series.kept for series in samples)
            shared /= sum(1 / series.kept for series in samples)
            noise = min(noise, shared * noise + 2 * rate**2)
        skewness = sum(estimate.skewness for estimate in estimates) / count
        pooled = cls(value, linear, noise, rate, skewness / math.sqrt(samples[0].effective_n))
        return pooled if design is None else pooled._under(design, variances, samples)

    @property
    def std_error(self) -> float:
        return math.sqrt(self.linear + self.noise)

    def skewed_bounds(self, settings: Settings) -> tuple[float, float]:
        """The normal interval, moved by the Cornish–Fisher term of a studentised mean."""
        z = settings.z
        skewness = self.skewness * (self.linear / (self.linear + self.noise)) ** 1.5
        shift = max(-LARGEST_SHIFT, min(skewness * (2 * z * z + 1) / 6, LARGEST_SHIFT, z), -z)
        below, above = self.effect.reach([-z, z]) + shift
        return self.value + below * self.std_error, self.value + above * self.std_error

    def divergence_bounds(self, settings: Settings, unseen: float = 0.0) -> tuple[float, float]:
        """Every D ≥ 0 with (estimate − D)² ≤ z²(κD + noise): the variance grows with D itself.

        Near 0, κ is four times `_scale`. `unseen` is a further standard error, upwards only.
        """
        estimate, spread = max(self.value, 0.0), math.sqrt(self.noise)
        z = float(self.effect._replace(skewness=0.0).reach(settings.z))
        slope = z**2 * (self.linear + 4 * self._scale * spread) / (estimate + spread)

        def reach(squared: float) -> float:
            return math.sqrt(slope * estimate + slope**2 / 4 + squared)

        low = estimate + slope / 2 - reach(self._threshold(settings) ** 2)
        high = estimate + slope / 2 + reach(settings.z**2 * (self.noise + unseen**2))
        return max(low, 0.0), max(high, self.skewed_bounds(settings)[1])

    @property
    def _scale(self) -> float:
        """Between equal laws the estimate is a centred χ², times this. Runs may all differ in just
        one way, and then the whole of their variance is that of a single term.
        """
        variance = self.excess.variance
        return self.rate / 2 + math.sqrt(variance / 2) * variance / self.noise

    def _threshold(self, settings: Settings) -> float:
        """The largest estimate that equal laws allow. Where runs give the scale, χ² becomes F."""
        freedom, alarm = self.noise / (2 * self._scale**2), ONE_SIDED * (1 - settings.confidence)
        share = self.excess.variance / self.noise
        if share < 1e-3:
            return max(self._scale * (chdtri(freedom, alarm) - freedom), 0.0)
        ratio = fdtri(freedom, freedom * self.excess.degrees / share, 1 - alarm)
        return max(self._scale * freedom * (ratio - 1), 0.0)

    def _under(self, design: Design, variances: Floats, samples: Sequence[Series]) -> "Pooled":
        """With what runs and weights add. Cells miss some of the influence, which is made up."""
        parts, effects = [], []
        for variance, series, cells in zip(variances, samples, design.influences, strict=True):
            if cells is None:
                parts.append(variance / series.effective_n)
                effects.append(DesignEffect())
                continue
            effect, n = cells.effect, series.sample.dependence.n
            runs = max(variance, cells.variance) * (effect.value - effect.within)
            parts.append((variance * effect.within + runs) / n)
            effects.append(effect)
        noise = self.noise + design.excess.variance
        shares = np.array(parts) / (sum(parts) + noise)
        doubt = shares**2 @ [1 / effect.degrees for effect in effects]
        doubt += (design.excess.variance / (sum(parts) + noise)) ** 2 / design.excess.degrees
        skewness = float(shares**1.5 @ [effect.skewness for effect in effects])
        effect = DesignEffect(degrees=1 / max(doubt, 1e-9), skewness=skewness)
        value = self.value - design.excess.mean
        rows = self.skewness if all(it.sample.dependence.weights is None for it in samples) else 0.0
        return Pooled(value, sum(parts), noise, self.rate, rows, effect, design.excess)


def infinite_result(
    name: str, value: float, settings: Settings, details: dict[str, Any], why: tuple[Caution, ...]
) -> Result:
    """A result that is certainly infinite, so that its whole interval passes any limit."""
    return settings.result(name, value, math.nan, (value, value), details=details, warnings=why)
