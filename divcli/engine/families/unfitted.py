"""Laws that can be named, as a reference or a truth, but are never fitted."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import expit, log_expit

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Law, Parameter, spelled

# Logarithms of the distances at which a tail's density is summed.
TAIL_STEP = 0.5
TAIL_NODES = np.arange(-40, 40, TAIL_STEP)


@dataclass(frozen=True)
class Uniform(Law):
    low: float
    high: float

    name = "uniform"

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return vars(self)

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _log_density(self, x: Floats) -> Floats:
        return np.full_like(x, -np.log(self.high - self.low))

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        width = np.log(self.high - self.low)
        return np.log(x - self.low) - width, np.log(self.high - x) - width

    def _quantile(self, p: Floats) -> Floats:
        return self.low + p * (self.high - self.low)


@dataclass(frozen=True)
class SciPyLaw(Law):
    """A continuous distribution of `scipy.stats`, which is imported only for this."""

    distribution: str
    arguments: tuple[tuple[str, float], ...]

    name = "scipy"

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return dict(self.arguments)

    @property
    def support(self) -> tuple[float, float]:
        low, high = _frozen(self).support()
        return float(low), float(high)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return _frozen(self).rvs(size=size, random_state=rng)

    def _log_density(self, x: Floats) -> Floats:
        return _frozen(self).logpdf(x)

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        low, high = self.support
        # Where SciPy has no formula for a logarithm, it finds the median anew for each value.
        below, above = np.array(np.log(_frozen(self).cdf(x))), np.array(np.log(_frozen(self).sf(x)))
        for tail, end in ((below, low), (above, high)):
            lost = ~(tail > np.log(np.finfo(float).tiny)) & (low < x) & (x < high)
            if lost.any():
                tail[lost] = self._log_mass(x[lost], end)
        return below, above

    def _log_mass(self, x: Floats, end: float) -> Floats:
        """log of the density's integral from x to an end of the support, where SciPy gives 0."""
        bounded = np.isfinite(end)
        reach = end - x if bounded else x - _frozen(self).median()
        total = np.full_like(x, -np.inf)
        for t in TAIL_NODES:
            part, log_slope = (expit(t), log_expit(t) + log_expit(-t)) if bounded else (np.e**t, t)
            term = self._log_density(x + reach * part) + log_slope
            total = np.logaddexp(total, np.where(np.isfinite(term), term, -np.inf))
        return total + np.log(np.abs(reach) * TAIL_STEP)

    def _quantile(self, p: Floats) -> Floats:
        return _frozen(self).ppf(p)

    def __str__(self) -> str:
        arguments = ",".join(f"{name}={spelled(value)}" for name, value in self.arguments)
        return f"scipy.{self.distribution}({arguments})"


def scipy_distributions() -> dict[str, Any]:
    """SciPy's continuous distributions, by name."""
    from scipy import stats

    return {name: d for name, d in vars(stats).items() if isinstance(d, stats.rv_continuous)}


@cache
def _frozen(law: SciPyLaw) -> Any:
    return scipy_distributions()[law.distribution](**law.parameters)
