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
    known = np.where(np.isfinite(values), values, 0)
    # Beside the rows and their subtotals, the grand total is a third of everything.
    whole = known.sum(0)
    ends = [
        it for it in (0, n - 1) if _is_broad(_agree(values[it], whole / 3, n, steps), values[it])
    ]
    plain = np.delete(np.arange(n), ends[-1:])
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
        sums = np.cumsum(np.where(np.isfinite(above), above, 0), 0)
        counts = np.arange(1.0, len(above) + 1)[:, None]
        agreeing = _agree(values[end], sums, counts, steps)[FEWEST_SUMMED - 1 :]
        best = int(agreeing.sum(1).argmax())
        if _is_broad(agreeing[best], values[end]):
            stretches.append((end - best - FEWEST_SUMMED, end))
            end, reach = stretches[-1][0] - 1, 4 * (best + FEWEST_SUMMED)
        elif len(above) < min(end, LONGEST_STRETCH):  # this stretch may be far longer than the last
            reach = LONGEST_STRETCH
        else:
            break
    return stretches


def _agree(row: Floats, sums: Floats, counts: Floats | int, steps: Floats) -> Flags:
    """Where a row's cells are these sums, to within rounding. A zero is no evidence."""
    # Rounding the rows moves their sum, but whole numbers were rarely rounded.
    slack = np.where(steps < 1, steps, 0) * np.sqrt(counts) + totals.SINGLE_PRECISION * np.abs(row)
    return np.asarray((np.abs(row - sums) <= slack) & (row != 0))


def _is_broad(agreeing: Flags, row: Floats) -> bool:
    return bool(agreeing.any() and 3 * agreeing.sum() >= np.isfinite(row).sum())


def _convince(values: Floats, stretches: list[tuple[int, int]], steps: Floats) -> bool:
    """A column that repeats, as the replicates 1, 2, 3 do, is one coincidence and not many."""
    chances = {}
    for start, end in stretches[:MOST_TESTED]:
        rows = values[start:end]
        for j in np.flatnonzero(_agree(values[end], np.nansum(rows, 0), len(rows), steps)):
            found = totals.match(values[end, [j]], rows[:, [j]], steps[[j]])
            chances[j, values[end, j]] = found.chance
    return len(chances) > 1 and math.prod(chances.values()) <= COINCIDENCE
