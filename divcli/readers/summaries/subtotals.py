"""Subtotals with any label or none: rows that cut a whole table into the stretches they sum."""

import math

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.readers.summaries import totals

FEWEST_SUMMED = 2
LONGEST_STRETCH = 100_000
COINCIDENCE = 1e-5  # the greatest chance of one at which the rows are left out
MOST_TESTED = 20  # stretches, which are evidence enough


def find(values: Floats, steps: Floats) -> list[int]:
    """The subtotals, each under its rows or each above them, and the grand total at either end."""
    n = len(values)
    # Beside the rows and their subtotals, the grand total is a third of everything.
    whole = totals.known(values).sum(0)
    ends = [
        it for it in (0, n - 1) if _is_broad(_agree(values[it], whole / 3, n, steps), values[it])
    ]
    plain = np.arange(ends[-1:] == [0], n - (ends[-1:] == [n - 1]), dtype=np.int64)
    for rows in (plain, plain[::-1]):
        ordered = values[rows] if ends else values[:: 1 if rows is plain else -1]
        stretches = chain(ordered, steps)
        if len(stretches) > 1 and stretches[-1][0] == 0 and _convince(ordered, stretches, steps):
            return [*rows[[end for _, end in stretches]].tolist(), *ends[-1:]]
    return []


def chain(values: Floats, steps: Floats) -> list[tuple[int, int]]:
    """From the last row up, for as long as there is one: each stretch's start and its subtotal."""
    stretches, end, reach = [], len(values) - 1, LONGEST_STRETCH
    while end >= FEWEST_SUMMED:
        above = values[max(0, end - reach) : end][::-1]
        if size := _summed(values[end], above, steps):
            stretches.append((end - size, end))
            end, reach = end - size - 1, 4 * size
        elif len(above) < min(end, LONGEST_STRETCH):  # this stretch may be far longer than the last
            reach = LONGEST_STRETCH
        else:
            break
    return stretches


def _summed(row: Floats, above: Floats, steps: Floats) -> int:
    """How many of the rows above it, the nearest first, a row is the sum of; or 0."""
    sums = np.cumsum(totals.known(above), 0)[FEWEST_SUMMED - 1 :]
    close = np.flatnonzero(_agree(row, sums, len(above), steps).any(1))  # with the widest slack
    if not len(close):
        return 0
    agreeing = _agree(row, sums[close], close[:, None].astype(np.float64) + FEWEST_SUMMED, steps)
    best = agreeing.sum(1).argmax()
    return int(close[best]) + FEWEST_SUMMED if _is_broad(agreeing[best], row) else 0


def _agree(row: Floats, sums: Floats, counts: Floats | int, steps: Floats) -> Flags:
    """Where a row's cells are these sums, to within rounding. A zero is no evidence."""
    # Rounding the rows moves their sum, but whole numbers were rarely rounded.
    slack = np.where(steps < 1, steps, 0) * np.sqrt(counts) + totals.SINGLE_PRECISION * np.abs(row)
    row = np.where(row == 0, np.nan, row)
    return np.asarray((sums >= row - slack) & (sums <= row + slack))


def _is_broad(agreeing: Flags, row: Floats) -> bool:
    return bool(agreeing.any() and 3 * agreeing.sum() >= np.isfinite(row).sum())


def _convince(values: Floats, stretches: list[tuple[int, int]], steps: Floats) -> bool:
    """A column that repeats, as the replicates 1, 2, 3 do, is one coincidence and not many."""
    # With mixed signs the running sum wanders, and passes any one value again and again.
    passes = np.where((values < 0).any(0) & (values > 0).any(0), 2 * len(values) ** 0.5, 1)
    seen, chance = set[tuple[int, float]](), 1.0
    for start, end in stretches[:MOST_TESTED]:
        rows, row = values[start:end], values[end]
        agreeing = np.flatnonzero(_agree(row, np.nansum(rows, 0), len(rows), steps))
        new = [j for j in agreeing.tolist() if (j, row[j]) not in seen]
        seen.update((j, row[j]) for j in new)
        own = totals.match(row[new], rows[:, new], steps[new]).chance
        # Any other length, and any other choice of as many columns, would have served as well.
        tries = passes[agreeing].min() * math.comb(np.isfinite(row).sum(), len(agreeing))
        chance *= min(1, own * tries)
    return len(seen) > 1 and chance <= COINCIDENCE
