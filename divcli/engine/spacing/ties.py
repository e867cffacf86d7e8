"""Repeated values in one sample, which no density gives: rounding, or atoms."""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.families.base import spelled
from divcli.engine.sampling.rounding import rounding_step
from divcli.remedies import Keep

# An atom is a value with this many rows, and this many times as many as either neighbour.
ATOM_ROWS, ATOM_RATIO = 20, 10
# If two rows are equal more often than this, the values are a few counts or classes rather than
# measurements. A normal law rounded to a quarter of its standard deviation is just below it.
COARSE = 0.075


@dataclass(frozen=True)
class Ties:
    """The distinct values of a sample, and how far down and up each may be from its true value."""

    values: Floats
    down: Floats
    up: Floats
    step: float
    atom: tuple[float, float] | None  # the heaviest, and its share of the rows
    coarse: bool

    @property
    def is_discrete(self) -> bool:
        return self.coarse or self.atom is not None

    @property
    def has_exact_atom(self) -> bool:
        """Whether an atom is among values that aren't rounded, so that no range can hold it."""
        return self.atom is not None and not self.step

    def advice(self) -> tuple[str, str]:
        """What makes the sample discrete, and what to do about it."""
        if self.atom is None:
            return "the values are few and much repeated", "If they are measured, keep more digits."
        value, share = self.atom
        return (
            f"{100 * share:.3g}% of the rows are exactly {spelled(value)}",
            f"For the law of the other values, add {Keep('!=', value)}.",
        )

    def cells(self, some: Floats, origin: float = 0.0) -> tuple[Floats, Floats]:
        """Where the range of each of these rows of the sample starts, and ends, from `origin`."""
        index = np.searchsorted(self.values, some)
        return some - origin - self.down[index], some - origin + self.up[index]


def ties_of(ordered: Floats) -> Ties | None:
    """None if no value is repeated."""
    step = rounding_step(ordered)
    firsts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    n = len(ordered)
    if len(firsts) == n and not step:
        return None
    values, counts = ordered[firsts], np.diff(firsts, append=n)
    if len(values) == 1:
        return Ties(values, np.zeros(1), np.zeros(1), 0.0, (float(values[0]), 1.0), True)
    reach = _local_steps(np.diff(values)) / 2
    down, up = (np.maximum(side * (counts > 1), step / 2) for side in (reach[:-1], reach[1:]))
    beside = np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
    spikes = np.where((counts >= ATOM_ROWS) & (counts > ATOM_RATIO * beside), counts, 0)
    heaviest = spikes.argmax()
    atom = (float(values[heaviest]), float(counts[heaviest] / n)) if spikes.any() else None
    coarse = bool(counts @ (counts - 1.0) > COARSE * n * (n - 1))
    return Ties(values, down, up, step, atom, coarse)


def _local_steps(gaps: Floats) -> Floats:
    """The step on each side of each value. Rounding to significant digits makes it vary.

    The median of three gaps follows such a change of step, and ignores a single hole.
    """
    padded = np.pad(gaps, 1, mode="reflect")
    larger_neighbour = np.maximum(padded[:-2], padded[2:])
    return np.pad(np.minimum(gaps, larger_neighbour), 1, mode="edge")
