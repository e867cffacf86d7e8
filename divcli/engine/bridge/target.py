"""The user's draws and density, and that density on the unconstrained scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from divcli.engine.arrays import Floats, Integers, check_sample
from divcli.engine.bridge.columns import check_continuous, check_independent
from divcli.engine.bridge.constraints import Constraints
from divcli.errors import DataError, PluginError

LogDensity: TypeAlias = Callable[[Floats], Floats]

# A full covariance of this many columns already needs far more draws than anyone keeps.
MOST_DIMENSIONS = 1000
FEWEST_ROWS = 20
# Rows in one call of a density: enough to vectorise, few enough for its memory and for progress.
BATCH = 2000


@dataclass(frozen=True)
class Model:
    """Draws on their own scale, with the unnormalised log density of a batch of them."""

    name: str
    draws: Floats
    log_density: LogDensity
    constraints: Constraints
    chains: Integers | None = None  # a label for each row
    batch: int = BATCH

    def unconstrained(self, sample: int) -> Floats:
        """The checked draws, on the scale where they are fitted."""
        constraints, free = self.constraints, self.constraints.free
        if len(free) > MOST_DIMENSIONS:
            raise DataError(
                f"{len(free):,} parameters are more than the limit of {MOST_DIMENSIONS:,}.",
                "Choose only the free parameters with -c, or integrate some out of the density.",
                sample=sample,
            )
        check_sample(self.draws, max(FEWEST_ROWS, 3 * (len(free) + 2)), sample=sample)
        constraints.check(self.draws, sample)
        check_continuous(self.draws, constraints.columns, sample)
        points = constraints.unconstrain(self.draws)
        names = [constraints.columns[j] for j in free]
        check_independent(self.draws[:, free], names, sample)
        if constraints.bounds or constraints.simplexes:
            check_independent(points, names, sample)
        return points


@dataclass(frozen=True)
class Target:
    """log q of unconstrained points, Jacobian included. It is zero outside `low` to `high`."""

    log_density: LogDensity
    constraints: Constraints
    low: Floats | float = -np.inf
    high: Floats | float = np.inf

    def __call__(self, points: Floats) -> Floats:
        draws, log_q = self.constraints.constrain(points)
        inside = self.constraints.inside(draws)
        inside &= ((points > self.low) & (points < self.high)).all(axis=1)
        log_q[~inside] = -np.inf
        if inside.any():
            log_q[inside] += self._checked(draws if inside.all() else draws[inside])
        return log_q

    def _checked(self, draws: Floats) -> Floats:
        values = self.log_density(draws)
        if not (values < np.inf).all():
            row = np.argmin(values < np.inf)
            raise PluginError(
                f"the density returned {str(values[row]).replace('nan', 'NaN')} at "
                f"{show_draw(draws[row], self.constraints.columns)}.",
                "Where the density is zero, return -inf. If a parameter has limits, state them, "
                "as in --bounds sigma=0:inf.",
            )
        return values


def show_draw(draw: Floats, columns: Sequence[str]) -> str:
    return "the draw " + ", ".join(f"{n}={x:.10g}" for n, x in zip(columns, draw, strict=True))
