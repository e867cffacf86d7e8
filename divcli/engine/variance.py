"""The variance of a sum of sample means, and how well that variance is itself known."""

import math
from dataclasses import dataclass
from typing import Any

from scipy.special import stdtrit

from divcli.engine.result import Result
from divcli.engine.settings import Settings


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
