"""From a spacing estimate and the parts of its variance to an interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from scipy.special import chdtri

from divcli.engine.result import Caution, Result
from divcli.engine.settings import Settings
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

    @classmethod
    def of(cls, estimates: Sequence[Estimate], samples: Sequence[Series]) -> "Pooled":
        count = len(estimates)
        value = float(sum(estimate.value for estimate in estimates)) / count
        linear = sum(
            max(sum(estimate.variances[index] for estimate in estimates) / count, 0)
            / series.effective_n
            for index, series in enumerate(samples)
        )
        noise = sum(estimate.noise for estimate in estimates) / count
        rate = sum(1 / series.effective_n for series in samples)
        if count > 1:
            # Subsamples share their fine noise only in part, but about four slow modes in full.
            shared = sum(series.noise_left / series.kept for series in samples)
            shared /= sum(1 / series.kept for series in samples)
            noise = min(noise, shared * noise + 2 * rate**2)
        skewness = sum(estimate.skewness for estimate in estimates) / count
        return cls(value, linear, noise, rate, skewness / math.sqrt(samples[0].effective_n))

    @property
    def std_error(self) -> float:
        return math.sqrt(self.linear + self.noise)

    def skewed_bounds(self, settings: Settings) -> tuple[float, float]:
        """The normal interval, moved by the Cornish–Fisher term of a studentised mean."""
        z = settings.z
        skewness = self.skewness * (self.linear / (self.linear + self.noise)) ** 1.5
        shift = max(-LARGEST_SHIFT, min(skewness * (2 * z * z + 1) / 6, LARGEST_SHIFT, z), -z)
        return self.value + (shift - z) * self.std_error, self.value + (shift + z) * self.std_error

    def divergence_bounds(self, settings: Settings, unseen: float = 0.0) -> tuple[float, float]:
        """Every D ≥ 0 with (estimate − D)² ≤ z²(κD + noise): the variance grows with D itself.

        Near 0, κ is twice the rate. `unseen` is a further standard error, upwards only.
        """
        estimate, spread = max(self.value, 0.0), math.sqrt(self.noise)
        slope = settings.z**2 * (self.linear + 2 * self.rate * spread) / (estimate + spread)

        def reach(squared: float) -> float:
            return math.sqrt(slope * estimate + slope**2 / 4 + squared)

        low = estimate + slope / 2 - reach(self._threshold(settings) ** 2)
        high = estimate + slope / 2 + reach(settings.z**2 * (self.noise + unseen**2))
        return max(low, 0.0), max(high, self.skewed_bounds(settings)[1])

    def _threshold(self, settings: Settings) -> float:
        """The largest estimate that equal laws allow: it is a centred, scaled chi-square there."""
        scale = self.rate / 2
        freedom = self.noise / (2 * scale**2)
        return max(scale * (chdtri(freedom, ONE_SIDED * (1 - settings.confidence)) - freedom), 0.0)


def infinite_result(
    name: str, value: float, settings: Settings, details: dict[str, Any], why: tuple[Caution, ...]
) -> Result:
    """A result that is certainly infinite, so that its whole interval passes any limit."""
    return settings.result(name, value, math.nan, (value, value), details=details, warnings=why)
