"""Repeated values in one sample, which no density gives: rounding, or atoms."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from divcli.engine.arrays import Floats
from divcli.engine.families.base import spelled
from divcli.engine.sampling.rounding import cell_starts, rounding_step, tied_share
from divcli.engine.sampling.tally import Ordered, Tally
from divcli.remedies import Keep

# A value with this many rows, and this many times as many as either neighbour, is beyond all doubt
# an atom: no rounding of a smooth density gives it.
ATOM_ROWS, ATOM_RATIO = 20, 10
# If two rows are equal more often than this, the values are a few counts or classes rather than
# measurements. A normal law rounded to a quarter of its standard deviation is just below it.
COARSE = 0.075
# A value is set aside from a density if it is this many times as frequent as those beside it, which
# is more than the peak of a well-resolved density can be.
PROMINENCE = 3
# Its least share of the rows: a smaller one can't bend a fit. Among rounded values, chance makes
# small spikes too.
LEAST_SHARE, LEAST_ROUNDED_SHARE = 0.001, 0.01
MOST_ATOMS = 20  # each is a line of the results, and a law with more is discrete
BY_CHANCE = 4  # finite digits, or a bootstrap, seldom repeat a value more often
COMMON = 0.05  # such repeats among this share of the values are no accident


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

    def ranges(self) -> tuple[Floats, Floats]:
        """Where each distinct value's range starts and ends. One that is rare has a range too."""
        reach = _local_steps(np.diff(self.values)) / 2
        down, up = np.where([self.down, self.up], [self.down, self.up], [reach[:-1], reach[1:]])
        return self.values - down, self.values + up

    def cells(self, some: Floats, origin: float = 0.0) -> tuple[Floats, Floats]:
        """Where the range of each of these rows of the sample starts, and ends, from `origin`."""
        index = np.searchsorted(self.values, some)
        return some - origin - self.down[index], some - origin + self.up[index]


def ties_of(ordered: Ordered) -> Ties | None:
    """None if no value is repeated."""
    if not (step := rounding_step(ordered)) and not tied_share(ordered):
        return None
    n, tally = len(ordered), Tally.of(ordered)
    values, counts = tally.values, tally.counts
    if len(values) == 1:
        return Ties(values, np.zeros(1), np.zeros(1), 0.0, (float(values[0]), 1.0), True)
    reach = _local_steps(np.diff(values)) / 2
    down, up = (np.maximum(side * (counts > 1), step / 2) for side in (reach[:-1], reach[1:]))
    beside = fuller_neighbours(counts)
    spikes = np.where((counts >= ATOM_ROWS) & (counts > ATOM_RATIO * beside), counts, 0)
    heaviest = spikes.argmax()
    atom = (float(values[heaviest]), float(counts[heaviest] / n)) if spikes.any() else None
    coarse = bool(counts @ (counts - 1.0) > COARSE * n * (n - 1))
    return Ties(values, down, up, step, atom, coarse)


def find_atoms(ordered: Floats) -> Floats:
    """The values that repeat so much more than those beside them that a density should omit them.

    That takes less than the atom of `ties_of`, which declares that there is no density at all.
    """
    tally = Tally.of(ordered)
    values, counts = tally.values, tally.counts
    if len(values) < 2 or counts.max() <= BY_CHANCE:
        return np.empty(0)
    if step := rounding_step(ordered):
        starts = cell_starts(values, step)
        least = _least_on_grid(values[starts], np.add.reduceat(counts, starts))
        least = np.repeat(least, np.diff(starts, append=len(values)))
    else:
        least = _least_off_grid(counts)
    found = np.flatnonzero(counts > least)
    return np.sort(values[found[np.argsort(-counts[found], kind="stable")[:MOST_ATOMS]]])


def fuller_neighbours(counts: Floats) -> Floats:
    """The larger of the two counts beside each."""
    return np.maximum(np.append(counts[1:], 0.0), np.append(0.0, counts[:-1]))


def _least_on_grid(values: Floats, counts: Floats) -> Floats:
    """The count that would make each rounded value an atom."""
    beside = fuller_neighbours(counts)
    limits = PROMINENCE * beside
    # Only half a cell rounds to a bound at 0. A fuller one, as of counts, has exact zeros.
    if values[0] == 0 and len(values) > 2:
        half = counts[1] * (counts[1] / counts[2]) ** 0.75 / 2
        limits[0] = min(limits[0], PROMINENCE / 2 * half)
    certain = np.maximum(ATOM_RATIO * beside, max(ATOM_ROWS, LEAST_SHARE * counts.sum()))
    return np.maximum(
        limits + 3 * limits**0.5, certain.clip(max=LEAST_ROUNDED_SHARE * counts.sum())
    )


def _least_off_grid(counts: Floats) -> Floats:
    """The same among values on no grid. Where many repeat, as after resampling, allow for luck."""
    beside = np.median(sliding_window_view(np.pad(counts, 3, constant_values=1), 7), axis=1)
    luck = 8 if np.mean((counts > 1) & (counts <= BY_CHANCE)) > COMMON else 1
    return np.maximum(PROMINENCE * beside + luck, LEAST_SHARE * counts.sum())


def _local_steps(gaps: Floats) -> Floats:
    """The step on each side of each value. Rounding to significant digits makes it vary.

    The median of three gaps follows such a change of step, and ignores a single hole.
    """
    padded = np.pad(gaps, 1, mode="reflect")
    larger_neighbour = np.maximum(padded[:-2], padded[2:])
    return np.pad(np.minimum(gaps, larger_neighbour), 1, mode="edge")
