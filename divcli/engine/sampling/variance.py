"""The variance of a sum of sample means, and how well that variance is itself known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from divcli.engine.arrays import Floats, Integers
from divcli.engine.result import Result
from divcli.engine.sampling.autocorrelation import autocorrelation_time
from divcli.engine.settings import Settings

# τ is a sum over a window some 3τ wide, so a series has n/3τ degrees of freedom for it.
WINDOW = 3.0
FEWEST_DEGREES = 2.0


@dataclass(frozen=True)
class Variance:
    """Those of independent samples add, with Satterthwaite's degrees of freedom."""

    value: float = 0.0
    noise: float = 0.0  # Σ value²/degrees over the parts

    def __add__(self, other: "Variance") -> "Variance":
        return Variance(self.value + other.value, self.noise + other.noise)

    def times(self, factor: float) -> "Variance":
        """That of the estimate multiplied by `factor`."""
        return Variance(self.value * factor**2, self.noise * factor**4)

    @property
    def std_error(self) -> float:
        return math.sqrt(self.value)

    @property
    def degrees(self) -> float:
        return self.value**2 / self.noise if self.noise > 0 else math.inf

    def margin(self, confidence: float) -> float:
        """Half the width of Student's interval."""
        return float(stdtrit(self.degrees, (1 + confidence) / 2)) * self.std_error

    def result(self, name: str, estimate: float, settings: Settings, **fields: Any) -> Result:
        """The estimate with its interval: Student's, or as published the normal one."""
        if math.isnan(estimate):
            return settings.result(name, math.nan, math.nan, **fields)
        margin = self.margin(settings.confidence)
        bounds = None if settings.paper else (estimate - margin, estimate + margin)
        return settings.result(name, estimate, self.std_error, bounds, **fields)


@dataclass(frozen=True)
class Dependence:
    """How a sample's rows depend on each other."""

    chains: Sequence[int] | None = None  # their lengths, or None for independent rows
    folds: Integers | None = None  # rows of different folds may differ in mean by design

    def centred(self, series: Floats) -> Floats:
        if self.folds is None:
            return series - series.mean()
        return series - (np.bincount(self.folds, series) / np.bincount(self.folds))[self.folds]

    def tau_of(self, series: Floats) -> float:
        """τ: how many successive rows of this series are worth one."""
        if self.chains is None:
            return 1.0
        return autocorrelation_time(self.centred(series), self.chains)

    def variance(self, series: Floats) -> Variance:
        """Of the mean: τ·var/n. It has few degrees of freedom if τ is long or few terms count."""
        n, squares = len(series), self.centred(series) ** 2
        if not squares.mean() > 0:
            return Variance()
        tau = self.tau_of(series)
        value = tau * float(squares.sum()) / (n - 1) / n
        kurtosis = float(np.mean((squares / squares.mean()) ** 2))
        cost = max((kurtosis - 1) / 2, WINDOW if tau > 1 else 1.0)
        return Variance(value, value**2 / max((n - 1) / (tau * cost), FEWEST_DEGREES))
