"""Heaps: many values that repeat more than rounding explains, as wages do at round numbers.

The law is then taken for a lumpy draw around a smooth density, as from a Dirichlet process.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from divcli.engine.arrays import Floats
from divcli.engine.sampling.rounding import NOISE, rounding_step
from divcli.engine.sampling.tally import Tally
from divcli.engine.sampling.ties import BY_CHANCE, PROMINENCE, fuller_neighbours

CROWD = 8  # so many atoms, among heaps, are heaps too
DWARFED = 10  # fewer atoms stay, if the largest is this many times any other heap
CLEAR = 4.0  # standard errors, which rounding alone passes in about one sample in a thousand
FEWEST_PAIRS = 10  # a floor for the standard error, so that a few duplicates are no heaps
WINDOW = 12  # gaps on each side of a value, whose least is the step of the grid there


class Heaps(NamedTuple):
    chance: float  # that two rows are equal, beyond what rounding explains
    atoms: Floats  # those that stand out from the heaps


def find_heaps(ordered: Floats, atoms: Floats) -> Heaps:
    """With a chance of 0, and the same atoms, unless the other values are clearly heaped."""
    cells = _cells(ordered, atoms)
    # Heaps fade into a tail of small ones. Beside a crowd of true atoms, next to nothing repeats.
    fading = len(atoms) >= CROWD and cells.max() > 2
    if not (fading or _are_heaped(cells)):
        return Heaps(0.0, atoms)
    tally = Tally.of(ordered)
    values, counts = tally.values, tally.counts
    kept = np.isin(values, atoms)
    if len(atoms) >= CROWD or counts[kept].max(initial=0) < DWARFED * counts[~kept].max():
        kept &= counts >= PROMINENCE * np.sort(counts[1:-1])[-2]
    for end, beside in ((0, counts[1:CROWD]), (-1, counts[-CROWD:-1])):  # a floor or a cap
        kept[end] = values[end] in atoms or counts[end] > max(BY_CHANCE, 2 * np.median(beside))
    cells = _cells(ordered, values[kept])
    chance = _excess_ties(cells)[0] / max(cells.sum(), 1) ** 2
    return Heaps(chance, values[kept]) if chance > 0 else Heaps(0.0, atoms)


def _are_heaped(cells: Floats) -> bool:
    """Some of the excess must outlast the highest peak, since a pole of the density makes one."""
    beside = fuller_neighbours(cells)
    peak, levelled = np.argmax(cells**2 - beside**2), cells.copy()
    levelled[peak] = beside[peak]
    (whole, error), (rest, _) = _excess_ties(cells), _excess_ties(levelled)
    return whole > CLEAR * error and rest > CLEAR * error / 2


def _excess_ties(cells: Floats) -> tuple[float, float]:
    """In pairs of rows, with its standard error.

    With C_j pairs that are j steps apart, C₀ − 2C₁ + C₂ sums each cell's excess over its left
    neighbour times that over its right. So slopes, edges and jumps add nothing to it.
    """
    same, near, far = cells @ (cells - 1), cells[1:] @ cells[:-1], cells[2:] @ cells[:-2]
    return float(same - 2 * near + far), float(3.5 * (near + far) + FEWEST_PAIRS**2) ** 0.5


def _cells(ordered: Floats, atoms: Floats) -> Floats:
    """The rows at each step of the grid, atoms aside, with no more than two empty cells in a row.

    The step may change, as it does for a fixed number of significant digits.
    """
    ordered = ordered[~np.isin(ordered, atoms)]
    tally = Tally.of(ordered)
    if not CROWD <= len(tally.values) < len(ordered):
        return np.zeros(1)
    gaps = np.diff(tally.values)
    noise = NOISE[-1] * np.ptp(ordered[[len(ordered) // 4, 3 * len(ordered) // 4]])
    real = np.pad(np.where(gaps > noise, gaps, np.inf), WINDOW, constant_values=np.inf)
    least = sliding_window_view(real, WINDOW + 1).min(axis=1)
    steps = np.maximum(least[:-WINDOW], least[WINDOW:]).clip(min=rounding_step(ordered))
    moves = np.rint(np.minimum(gaps, 3 * steps) / steps).astype(int)
    return np.bincount(np.append(0, np.cumsum(moves)), tally.counts).astype(float)
