"""Whether a row of numbers is a statistic of other rows, and how easily that could be chance."""

import math
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Flags, Floats

FIRST_VALUES = 60  # of a column, that show how it is rounded
SAMPLED = 200  # values of a column that show how few values it takes
FEW_VALUES = 20  # below this, their spread says little of how closely values may crowd
SINGLE_PRECISION = 1e-6  # the least care with which a program may have added them up
_POWERS = 10.0 ** np.arange(-12, 25)


@dataclass(frozen=True)
class Match:
    chance: float  # that an ordinary row would agree so well, in the columns that agree
    agreeing: int
    others: int  # filled columns that equal no statistic

    @property
    def is_broad(self) -> bool:
        return self.agreeing >= max(1, self.others)


def known(values: Floats) -> Floats:
    """With 0 for what is missing or infinite."""
    finite = np.isfinite(values)
    return values if finite.all() else np.where(finite, values, 0)


def last_place(values: Floats) -> Floats:
    """What a unit in each value's last digit is worth: 0.01 for 20.75, and 10 for 830."""
    scaled = np.abs(values[..., None]) * _POWERS
    whole = np.abs(scaled - np.rint(scaled)) <= 1e-14 * scaled
    place = np.where(whole.any(-1), 1 / _POWERS[whole.argmax(-1)], 1e-14 * np.abs(values))
    return np.where(values == 0, 1.0, place)


def rounding(values: Floats) -> Floats:
    """Each column's usual last place. A third of the way up, since some values end in zeros."""
    sample = values[:FIRST_VALUES]
    if np.isnan(sample).any():  # a sparse column's values may come later
        sample = values[:SAMPLED]
    places = np.sort(np.where(np.isfinite(sample), last_place(sample), np.inf), axis=0)
    return places[np.isfinite(places).sum(0) // 3, np.arange(values.shape[1])]


def is_near(
    rows: Floats, sums: Floats, counts: Floats, steps: Floats, spreads: Floats, bar: float
) -> Flags:
    """A quick test, over broadcast arrays, that `match` may find a chance below `bar` in a row."""
    place, root = last_place(rows), np.sqrt(counts)
    own = place / 2 + SINGLE_PRECISION * np.abs(rows)
    is_sum = np.abs(rows - sums) <= 1.01 * (own + steps * root)
    is_mean = np.abs(rows - sums / counts) <= 1.01 * (own + steps / root)
    # Coarse values, such as counts, often equal their mean. This is about the least chance of it.
    chances = np.where(is_mean, np.minimum(place, steps) / np.fmax(spreads, steps) / 6, 1)
    return np.asarray(is_sum.any(-1) | (chances.prod(-1) <= bar))


def match(row: Floats, rest: Floats, steps: Floats, every: bool = False) -> Match:
    """How `row` agrees with the sums and means of `rest`, or with `every` usual statistic."""
    chances = [
        _chance(value, column[np.isfinite(column)], step, every)
        for value, column, step in zip(row, rest.T, steps, strict=True)
        if np.isfinite(value) and np.isfinite(column).any()
    ]
    agreeing = [chance for chance in chances if chance is not None]
    # A column that repeats another, perhaps in other units, agrees by the same coincidence.
    chance = math.prod({float(f"{it:.6g}") for it in agreeing})
    return Match(chance, len(agreeing), len(chances) - len(agreeing))


def _chance(value: np.float64, others: Floats, step: float, every: bool) -> float | None:
    """The chance that one more value like the `others` lands as near a statistic; None if far."""
    n, mean, sd = len(others), others.mean(), others.std()
    # Each with the number of `step`s by which rounding the others can have moved it.
    targets = [(others.sum(), n**0.5), (mean, n**-0.5)]
    if every:
        unbiased = sd * (n / max(n - 1, 1)) ** 0.5
        targets += [(it, 0) for it in (others.min(), others.max(), np.median(others), n)]
        targets += [(it, n**-0.5) for it in (sd, unbiased, unbiased**2, unbiased / n**0.5)]
    own = float(last_place(np.asarray(value)))
    reaches = [
        reach
        for target, moved in targets
        for reach in (min(own, step) / 2, own / 2 + moved * step + SINGLE_PRECISION * abs(target))
        if abs(value - target) <= reach + 1e-12 * abs(target)
    ]
    if not reaches:
        return None
    if _doubles(value, others) or _counts_on(value, others):
        return 1.0
    # Student's law with two degrees of freedom, whose heavy tails forgive an outlier.
    scale = max(sd, step)
    density = (2 + ((value - mean) / scale) ** 2) ** -1.5 / scale
    inside = others.min() <= value <= others.max()
    density *= 1 + inside * FEW_VALUES / n
    # An extreme or a median is one of the values, so that one tie is no sign of crowding.
    tied = max(int(np.sum(np.abs(others - value) <= min(reaches))) - every, 0) / n
    # Where a column takes few values, as a design's factors do, the middle one is no surprise.
    levels = len(set(others[:SAMPLED].tolist()))
    few = 2 * levels <= min(n, SAMPLED) and inside
    return float(min(1, max(2 * min(reaches) * density, tied, few / levels)))


def _doubles(value: np.float64, others: Floats) -> bool:
    """Whether a value tops a series such as 1, 2, 4, 8, where each is about the sum of the rest."""
    largest = np.sort(np.abs(others))[-3:]
    return len(largest) == 3 and np.allclose(largest * (8, 4, 2), abs(value), rtol=0.02, atol=0)


def _counts_on(value: np.float64, others: Floats) -> bool:
    """Whether it is the next of 0, 1, 2 and so on, where each is the number of rows before it."""
    return len(others) > 2 and bool((np.diff(others[-3:], append=value) == 1).all())
