"""The user's density, on the unconstrained scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.evidence.constraints import EXAMPLE_BOUNDS, Constraints
from divcli.engine.logspace import saturated
from divcli.errors import PluginError

LogDensity: TypeAlias = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Target:
    """log q of unconstrained points, Jacobian included. It is zero outside `low` to `high`."""

    log_density: LogDensity
    constraints: Constraints
    low: Floats | float = -np.inf
    high: Floats | float = np.inf
    strict: bool = True  # whether NaN and +inf are faults, or only say that the density is zero

    def __call__(self, points: Floats) -> Floats:
        draws, log_q = self.constraints.constrain(points)
        inside = self.constraints.inside(draws)
        inside &= ((points > self.low) & (points < self.high)).all(axis=1)
        log_q[~inside] = -np.inf
        if inside.any():
            log_q[inside] += self._checked(draws if inside.all() else draws[inside])
        return log_q

    def _checked(self, draws: Floats) -> Floats:
        values = saturated(self.log_density(draws))
        if not self.strict:
            return np.where(values < np.inf, values, -np.inf)
        if not (values < np.inf).all():
            row = np.argmin(values < np.inf)
            raise PluginError(
                f"the density returned {str(values[row]).replace('nan', 'NaN')} at "
                f"{show_draw(draws[row], self.constraints.columns)}.",
                "Where the density is zero, return -inf. If a parameter has limits, state them, "
                f"as in {EXAMPLE_BOUNDS}.",
            )
        return values


def show_draw(draw: Floats, columns: Sequence[str]) -> str:
    return "the draw " + ", ".join(f"{n}={x:.10g}" for n, x in zip(columns, draw, strict=True))
