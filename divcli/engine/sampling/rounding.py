"""Ties in a sorted sample, and the step that it was rounded to."""

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.tally import Ordered, Tally

# The step is read off this many evenly spaced rows, so its cost does not grow with the sample.
PROBES = 4096
# Values this close, as a share of the sample's spread, differ only by floating-point noise.
# The coarsest is tried first, and a step must stand well clear of the noise.
NOISE = (1e-4, 1e-6, 1e-9)
CLEARANCE = 20  # a step must be this many times the noise, or any gaps would be multiples of it
# Rounding matters once this share of the values is repeated, and at least two of them: one
# repeated value is an atom, such as a wait of 0.
REPEATED = 0.05
# A gap is a whole number of steps if it is this close to one, and this share of gaps must be.
SLACK, ON_GRID = 0.05, 0.9
# Up to this many rows, a grid through 0 is tried first. Values must be this close to it, in steps.
FEW_ROWS, ON_FEW = 100, 1e-4


def tied_share(sorted_values: Ordered) -> float:
    """The share of rows that share their value with another row."""
    if isinstance(sorted_values, Tally):
        return float(sorted_values.counts[sorted_values.counts > 1].sum() / len(sorted_values))
    same = sorted_values[1:] == sorted_values[:-1]
    repeats = np.count_nonzero(same)
    if not repeats:
        return 0.0
    runs = int(same[0]) + np.count_nonzero(same[1:] > same[:-1])
    return float((repeats + runs) / len(sorted_values))


def rounding_step(sorted_values: Ordered) -> float:
    """The step of the grid that the values lie on: 0 if none, or if it leaves next to no ties.

    The grid need not pass through 0. A few values off it, such as an imputed mean, don't hide it.
    """
    probes = np.unique(sorted_values[:: -(-len(sorted_values) // PROBES) or 1])
    if len(probes) < 2:
        return 0.0
    if len(sorted_values) <= FEW_ROWS and (step := _step_of_few(sorted_values[:])):
        return step
    spread = probes[3 * len(probes) // 4] - probes[(len(probes) - 1) // 4]
    for noise in NOISE:
        repeated, gaps = _neighbours(sorted_values, probes, noise * spread)
        if np.count_nonzero(repeated) < max(2, REPEATED * len(repeated)):
            return 0.0
        step = _common_divisor(gaps)
        if step > CLEARANCE * noise * spread:
            return step
    return 0.0


def cell_starts(distinct: Floats, step: float) -> Integers:
    """Where each cell of the grid starts. Arithmetic on rounded values leaves several in one."""
    return np.flatnonzero(np.diff(distinct, prepend=-np.inf) > step / CLEARANCE)


def _step_of_few(values: Floats) -> float:
    """A few values don't show their grid unaided, but a tie and a common divisor are enough."""
    if (gaps := np.diff(values)).all():
        return 0.0
    least = min(gaps[gaps > 0].min(), np.abs(values[values != 0]).min())
    if np.abs(values).max() * 1e-11 > least:  # the quotients would have no fraction left
        return 0.0
    for step in least / np.arange(1, 5):
        if np.abs(values / step - np.rint(values / step)).max() < ON_FEW:
            return float(step)
    return 0.0


def _neighbours(values: Ordered, probes: Floats, noise: float) -> tuple[np.ndarray, Floats]:
    """Whether each distinct probe is repeated, and its distance to the next larger value."""
    probes = probes[np.diff(probes, prepend=-np.inf) > noise]
    first = values.searchsorted(probes - noise, "left")
    after = values.searchsorted(probes + noise, "right")
    inside = after < len(values)
    return after - first > 1, values[after[inside]] - probes[inside]


def _common_divisor(gaps: Floats) -> float:
    """The largest step of which nearly every gap is a multiple, or 0."""
    if not len(gaps):
        return 0.0
    gaps = np.sort(gaps)
    small = gaps[int((1 - ON_GRID) * len(gaps))]
    for parts in (1, 2, 3):
        # Noise in the candidate grows with the multiple, so long gaps say nothing.
        near = gaps[gaps < 50 * small]
        steps = near / small * parts
        whole = np.maximum(np.rint(steps), 1)
        fits = np.abs(steps - whole) < SLACK
        if fits.mean() >= ON_GRID and (parts == 1 or len(near) > parts):
            return float(near[fits].sum() / whole[fits].sum())
    return 0.0
