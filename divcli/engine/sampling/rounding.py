"""Ties in a sorted sample, and the step that it was rounded to."""

import numpy as np

from divcli.engine.arrays import Floats

# The step is read off this many evenly spaced rows, so its cost does not grow with the sample.
PROBES = 4096
# Values this close, as a share of the sample's spread, differ only by floating-point noise.
# The coarsest is tried first, and a step must stand well clear of the noise.
NOISE = (1e-4, 1e-6, 1e-9)
CLEARANCE = 20
# Rounding matters once this share of the values is repeated, and at least two of them: one
# repeated value is an atom, such as a wait of 0.
REPEATED = 0.05
# A gap is a whole number of steps if it is this close to one, and this share of gaps must be.
SLACK, ON_GRID = 0.05, 0.9


def tied_share(sorted_values: Floats) -> float:
    """The share of rows that share their value with another row."""
    same = sorted_values[1:] == sorted_values[:-1]
    repeats = np.count_nonzero(same)
    if not repeats:
        return 0.0
    runs = int(same[0]) + np.count_nonzero(same[1:] > same[:-1])
    return float((repeats + runs) / len(sorted_values))


def rounding_step(sorted_values: Floats) -> float:
    """The step of the grid that the values lie on: 0 if none, or if it leaves next to no ties.

    The grid need not pass through 0. A few values off it, such as an imputed mean, don't hide it.
    """
    probes = np.unique(sorted_values[:: -(-len(sorted_values) // PROBES) or 1])
    if len(probes) < 2:
        return 0.0
    spread = probes[3 * len(probes) // 4] - probes[(len(probes) - 1) // 4]
    for noise in NOISE:
        repeated, gaps = _neighbours(sorted_values, probes, noise * spread)
        if np.count_nonzero(repeated) < max(2, REPEATED * len(repeated)):
            return 0.0
        step = _common_divisor(gaps)
        if step > CLEARANCE * noise * spread:
            return step
    return 0.0


def _neighbours(values: Floats, probes: Floats, noise: float) -> tuple[np.ndarray, Floats]:
    """Whether each distinct probe is repeated, and its distance to the next larger value."""
    probes = probes[np.diff(probes, prepend=-np.inf) > noise]
    first = np.searchsorted(values, probes - noise, "left")
    after = np.searchsorted(values, probes + noise, "right")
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
