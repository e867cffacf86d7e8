"""Maps bounded, simplex and circular columns to the whole real line and back, with the Jacobian."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit, log_expit, logit

from divcli.engine.arrays import Flags, Floats
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

# Files round their numbers; parts written with four decimals still sum to 1 within this.
SIMPLEX_TOLERANCE = 2e-3
# A circle may be cut at this many places. The draws are smoothed over about a thirtieth of it.
CUTS, SMOOTHING = 64, 25.0
EXAMPLE_BOUNDS = Option("bounds", {"sigma": (0, math.inf)})


@dataclass(frozen=True)
class Circle:
    """An angle's range, and the place where its circle is cut to make an interval."""

    low: float
    high: float
    cut: float

    @classmethod
    def cut_for(cls, name: str, low: float, high: float, angles: Floats) -> "Circle":
        """Where the draws are thinnest. Their widest gap would not do: chance made part of it."""
        if not 0 < high - low < math.inf:
            raise UsageError(
                f"{low:g}:{high:g} is no full turn for {name}.",
                f"Give both ends, as in {Option('circular', {name: (0, 360)})}.",
            )
        places = (np.arange(CUTS) + 1 / math.pi) / CUTS  # on no round number, where a draw may be
        turns = (angles[np.isfinite(angles)][:, None] - low) / (high - low)
        near = SMOOTHING * np.cos(2 * math.pi * (turns[:: len(turns) // 4000 + 1] - places))
        return cls(low, high, low + (high - low) * places[np.exp(near).sum(axis=0).argmin()])

    def unconstrain(self, angles: Floats) -> Floats:
        return logit((angles - self.cut) / (self.high - self.low) % 1)

    def constrain(self, points: Floats) -> tuple[Floats, Floats]:
        turn = self.high - self.low
        past, log_slope = _bounded(points, 0, turn)
        return self.low + (self.cut - self.low + past) % turn, log_slope


@dataclass(frozen=True)
class Constraints:
    """The columns' names, with bounds, simplexes and circles by position.

    A simplex of k parts has k − 1 free columns, and its density is with respect to those, as a
    Dirichlet density is.
    """

    columns: tuple[str, ...]
    bounds: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    simplexes: Sequence[Sequence[int]] = ()
    circles: Mapping[int, Circle] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for j, (low, high) in self.bounds.items():
            if not low < high:
                raise UsageError(
                    f"the bounds {low:g}:{high:g} of {self.columns[j]} leave no room.",
                    f"Give the lower bound first, as in {EXAMPLE_BOUNDS}.",
                )
        taken = [*self.bounds, *self.circles, *(j for parts in self.simplexes for j in parts)]
        for j in taken:
            if taken.count(j) > 1:
                raise UsageError(
                    f"{self.columns[j]} is constrained twice.",
                    "Name it once; a simplex already bounds its parts, and a circle its angle.",
                )
        if any(len(parts) < 2 for parts in self.simplexes):
            raise UsageError(
                "a simplex needs two parts or more.",
                f"List them all: {Option('simplex', [['a', 'b', 'c']])}.",
            )

    @property
    def free(self) -> list[int]:
        """The columns that remain: all but each simplex's last."""
        implied = {parts[-1] for parts in self.simplexes}
        return [j for j in range(len(self.columns)) if j not in implied]

    @property
    def mapped(self) -> set[int]:
        """The columns that change on their way to the real line."""
        return {*self._limits(), *self.circles}

    def check(self, draws: Floats, excused: Flags | bool = False) -> None:
        """Refuse a draw beyond a bound or off its simplex; and on a bound, unless `excused`."""
        for j, (low, high) in self._limits().items():
            on = ((draws[:, j] == low) | (draws[:, j] == high)) & np.logical_not(excused)
            outside = on | (draws[:, j] < low) | (draws[:, j] > high)
            if outside.any():
                value = draws[outside.argmax(), j]
                side, bound = (
                    ("above its lower", low) if value <= low else ("below its upper", high)
                )
                raise DataError(
                    f"{self.columns[j]} = {value:g} is not {side} bound {bound:g}.",
                    "Correct the bound, or save the draws with more digits or on a log scale. "
                    "Leaving such rows out would bias the estimate.",
                    row=int(outside.argmax()),
                )
        for parts in self.simplexes:
            totals = draws[:, parts].sum(axis=1)
            off = np.abs(totals - 1) > SIMPLEX_TOLERANCE
            if off.any():
                names = " + ".join(self.columns[j] for j in parts)
                raise DataError(
                    f"{names} = {totals[off.argmax()]:g}, and a simplex must sum to 1.",
                    f"List every part in {Option('simplex')}.",
                    row=int(off.argmax()),
                )

    def inside(self, draws: Floats) -> Flags:
        """Which rows have not been rounded on to a bound."""
        inside = np.ones(len(draws), dtype=bool)
        for j, (low, high) in self._limits().items():
            inside &= (draws[:, j] > low) & (draws[:, j] < high)
        return inside

    @np.errstate(divide="ignore", invalid="ignore")
    def unconstrain(self, draws: Floats) -> Floats:
        """Logs for one bound, logits for two, and stick-breaking for a simplex."""
        points = draws.copy()
        for j, (low, high) in self.bounds.items():
            above = np.log(draws[:, j] - low) if math.isfinite(low) else 0.0
            below = np.log(high - draws[:, j]) if math.isfinite(high) else 0.0
            if math.isfinite(low) or math.isfinite(high):
                points[:, j] = above - below
        for parts in self.simplexes:
            rest = draws[:, parts[:0:-1]].cumsum(axis=1)[:, ::-1]
            points[:, parts[:-1]] = np.log(draws[:, parts[:-1]] / rest)
        for j, circle in self.circles.items():
            points[:, j] = circle.unconstrain(draws[:, j])
        return points[:, self.free]

    def constrain(self, points: Floats) -> tuple[Floats, Floats]:
        """Draws on their own scale, and the log Jacobian of the map at each."""
        draws = np.empty((len(points), len(self.columns)))
        draws[:, self.free if self.simplexes else slice(None)] = points
        log_jacobian = np.zeros(len(points))
        for j, (low, high) in self.bounds.items():
            draws[:, j], log_slope = _bounded(draws[:, j].copy(), low, high)
            log_jacobian += log_slope
        for parts in self.simplexes:
            logits = draws[:, parts[:-1]]
            log_parts = np.zeros((len(points), len(parts)))
            log_parts[:, 1:] = log_expit(-logits).cumsum(axis=1)
            log_parts[:, :-1] += log_expit(logits)
            draws[:, parts] = np.exp(log_parts)
            log_jacobian += log_parts.sum(axis=1)
        for j, circle in self.circles.items():
            draws[:, j], log_slope = circle.constrain(draws[:, j].copy())
            log_jacobian += log_slope
        return draws, log_jacobian

    def _limits(self) -> dict[int, tuple[float, float]]:
        return {**self.bounds, **{j: (0.0, 1.0) for parts in self.simplexes for j in parts}}


def _bounded(y: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    if math.isfinite(low) and math.isfinite(high):
        x = np.where(y < 0, low + (high - low) * expit(y), high - (high - low) * expit(-y))
        return x, math.log(high - low) + log_expit(y) + log_expit(-y)
    with np.errstate(over="ignore"):  # `inside` rejects what overflows
        if math.isfinite(low):
            return low + np.exp(y), y
        if math.isfinite(high):
            return high - np.exp(-y), -y
    return y, np.zeros(len(y))
