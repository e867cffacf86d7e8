"""The span that a rounded value stands for."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.sampling.tally import Ordered

# The share of a step by which a life may lie below what was recorded.
BELOW = {"nearest": 0.5, "up": 1.0, "down": 0.0}
MOST_DIGITS = 3  # more significant digits than this are as good as exact
PROBES = 4096


@dataclass(frozen=True)
class Rounding:
    step: float
    direction: str = "nearest"
    digits: int = 0  # significant ones, which make the step grow with the value
    # What became of lives under half a step: "raised" to one step, "dropped", or "kept" as they are
    zeros: str = "kept"

    def cells(self, x: Floats) -> tuple[Floats, Floats]:
        below = above = np.full_like(x, self.step)
        if self.digits:  # a power of ten has the finer step on its left
            below, above = (np.maximum(_step(x * it, self.digits), self.step) for it in (0.9999, 1))
        share = BELOW[self.direction]
        low, high = x - share * below, x + (1 - share) * above
        least = self.zeros == "raised" and x < 1.49 * self.step
        return np.where(least, 0.0, low), high

    def widened(self, bounds: Bounds) -> Bounds:
        """With each exact life as its cell."""
        exact, window = bounds.exact, bounds.window
        low, high = bounds.low.copy(), bounds.high.copy()
        low[exact], high[exact] = self.cells(low[exact])
        if self.zeros == "dropped":
            window = Bounds(np.full_like(low, self.step / 2), np.full_like(low, np.inf))
        if window:
            low, high = np.maximum(low, window.low), np.minimum(high, window.high)
        return Bounds(low, high, window)

    def others(self, values: Ordered) -> list[Self]:
        """The other ways in which these values may have been rounded, the commonest first."""
        found = [replace(self, digits=digits)] if (digits := _digits(values)) else []
        if not self.step:
            return found
        if self.zeros == "raised" and values[0] < 1.49 * self.step:
            found.append(replace(self, zeros="dropped"))
        return found + [replace(self, direction=it, zeros="kept") for it in ("up", "down")]

    def __str__(self) -> str:
        if self.digits:
            return f"to {self.digits} significant digit{'s' * (self.digits > 1)}"
        way = "" if self.direction == "nearest" else f"{self.direction} "
        return f"{way}to steps of {self.step:.4g}" + ", with zeros left out" * (
            self.zeros == "dropped"
        )


def _step(x: Floats, digits: int) -> Floats:
    return 10.0 ** (np.floor(np.log10(x) + 1e-9) + 1 - digits)


def _digits(values: Ordered) -> int:
    """The fewest significant digits that write every value, if they span a power of ten; or 0."""
    probes = values[:: -(-len(values) // PROBES)]
    if probes[0] <= 0 or _step(probes[0], 1) == _step(probes[-1], 1):
        return 0
    for digits in range(1, MOST_DIGITS + 1):
        steps = probes / _step(probes, digits)
        if np.abs(steps - np.rint(steps)).max() < 1e-4:
            return digits
    return 0
