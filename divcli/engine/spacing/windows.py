"""Overlapping windows of order statistics, and the weights that average over them.

A window runs from one order statistic to a later one and spans k gaps. Those at the ends are cut
short, and each weighs in proportion to k, so every gap counts equally. That makes the average one
over shifted histograms, in which the first-order noise of the spacings cancels exactly.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

# With fewer rows, the windows of width 4m don't fit.
FEWEST_ROWS = 5
# Windows start at this many places in each m rows. Neighbouring windows are nearly the same, so
# more would move no result by a twentieth of its standard error; the cost falls to about √n.
STARTS = 64


@dataclass(frozen=True)
class Windows:
    """Window j runs from `rows[low[j]]` to `rows[high[j]]` of a grid."""

    low: Integers
    high: Integers
    gaps: Integers
    weights: Floats

    def across(self, on_grid: np.ndarray) -> np.ndarray:
        """How much a quantity, known on the grid, grows across each window."""
        return on_grid[self.high] - on_grid[self.low]

    def total(self, by_window: Floats) -> float:
        """The sum over the n − 1 gaps, each taking the mean of the windows that hold it."""
        return float(self.weights @ by_window)


@dataclass(frozen=True)
class Grid:
    """Where windows start and end, with those of 2m gaps and those of 4m."""

    rows: Integers  # of the sorted sample, from 0 to n − 1
    narrow: Windows
    wide: Windows


@lru_cache(maxsize=256)
def even_grid(n: int, m: int) -> Grid:
    """Windows of equal width."""
    steps = min(m, STARTS)
    places = np.linspace(0, 1, round((n - 1) * steps / m) + 1)
    return _grid(places, n, steps)


@lru_cache(maxsize=256)
def tapered_grid(n: int, m: int) -> Grid:
    """Windows as wide on average, but narrower towards the tails, where a density changes fast."""
    steps = min(4 * m, STARTS)
    angles = np.linspace(0, np.pi / 2, round((n - 1) * steps / m) + 1)
    return _grid(np.sin(angles) ** 2, n, steps)


def extrapolated(narrow: float, wide: float) -> float:
    """Richardson's step to a window of no width: edges and jumps bias in proportion to it."""
    return 2 * narrow - wide


def checked_window(window: int | None, default: float, n: int, widest: int) -> int:
    """The window asked for, if it is at most `widest` for these n rows, or else the default."""
    if window is None:
        return max(1, min(round(default), widest))
    if window != int(window) or window < 1:
        raise UsageError(f"a window of {window} is not a whole number of rows.", "Give 1 or more.")
    if window > widest:
        raise DataError(
            f"a window of {window} is too wide for {n} independent rows.",
            f"Give at most {widest}, or leave {Option('window')} out.",
            sample=0,
        )
    return int(window)


def _grid(places: Floats, n: int, steps: int) -> Grid:
    rows = np.rint(places * (n - 1)).astype(np.int64)
    return Grid(rows, _windows(rows, 2 * steps), _windows(rows, 4 * steps))


def _windows(rows: Integers, steps: int) -> Windows:
    starts = np.arange(1 - steps, len(rows) - 1)
    low, high = np.maximum(starts, 0), np.minimum(starts + steps, len(rows) - 1)
    gaps = rows[high] - rows[low]
    kept = gaps > 0
    return Windows(low[kept], high[kept], gaps[kept], gaps[kept] / steps)
