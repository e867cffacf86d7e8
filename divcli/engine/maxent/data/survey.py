"""The first pass over the rows: it checks them, and keeps enough to lay out bins."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers, unusable_rows
from divcli.errors import DataError

PILOT = 1 << 15  # rows kept of each level: enough to place bins and see ties and dependence
EXTREMES = 512  # distinct values kept at each end, where the pilot is too thin
CHUNK = 1 << 18  # rows handled at once, which bounds the memory for copies
MOST_LEVELS = 64  # each is finer than the last, so no simulator has more
LARGEST = 1e150  # beyond it a variance overflows
FEWEST_ROWS = 10  # fewer can't show the shape of a density


class Block(NamedTuple):
    """Successive rows. A plain sample has only `fine`. An absent `coarse` or `cost` cell is nan."""

    fine: Floats
    level: Floats | None = None
    coarse: Floats | None = None
    cost: Floats | None = None
    counts: Floats | None = None


# Yields all the rows, block by block, again on each call.
Blocks: TypeAlias = Callable[[], Iterable[Block]]


def by_level(blocks: Blocks) -> Iterator[tuple[int, Block, Integers | range]]:
    """Short runs of rows of one level, with their positions among all the rows."""
    start = 0
    for whole in blocks():
        for first in range(0, len(whole.fine), CHUNK):
            block = take(whole, slice(first, first + CHUNK))
            rows = range(start, start + len(block.fine))
            start = rows.stop
            if block.level is None:
                yield 0, block, rows
                continue
            if (only := block.level[0]) in range(MOST_LEVELS) and (block.level == only).all():
                yield int(only), block, rows
                continue
            numbered = np.isin(block.level, np.arange(MOST_LEVELS))
            _refuse(
                ~numbered,
                block.level,
                rows,
                f"is not a level: those are whole numbers from 0 to {MOST_LEVELS - 1}.",
                "Number the levels 0, 1, 2, ... from the coarsest.",
            )
            for level in np.unique(block.level):
                chosen = np.flatnonzero(block.level == level)
                yield int(level), take(block, chosen), rows.start + chosen


class Column:
    """A bounded digest of one column of one level, the same wherever the blocks were cut."""

    def __init__(self) -> None:
        self.n = 0
        self.stride = 1
        self.pilot = self.head = self.lowest = self.highest = np.empty(0)

    def add(self, values: Floats, counts: Floats | None) -> None:
        self.head = np.append(self.head, values[: PILOT - len(self.head)])
        size = len(values) if counts is None else int(counts.sum())
        while self.n + size > 2 * PILOT * self.stride:
            self.pilot, self.stride = self.pilot[::2], 2 * self.stride
        rows = np.arange(-self.n % self.stride, size, self.stride)
        rows = rows if counts is None else np.cumsum(counts).searchsorted(rows, "right")
        self.pilot = np.append(self.pilot, values[rows])
        self.n += size
        low, high = -np.inf, -np.inf
        if len(self.lowest) == EXTREMES:
            low, high = self.lowest[-1], self.highest[0]
        outer = np.unique(values[(values < low) | (values > high)])
        self.lowest = np.union1d(self.lowest, outer[:EXTREMES])[:EXTREMES]
        self.highest = np.union1d(self.highest, outer[-EXTREMES:])[-EXTREMES:]


class LevelSurvey:
    """What the first pass learns of one level."""

    def __init__(self) -> None:
        self.fine, self.coarse = Column(), Column()
        self.cost, self.costed = 0.0, 0  # the total of the stated costs, and how many there were
        self.unpaired: int | None = None  # the first row with no coarse value
        self.paired = False  # some coarse value is more than a placeholder

    def add(self, block: Block, rows: Integers | range) -> None:
        _check_values(block.fine, rows)
        self.fine.add(block.fine, block.counts)
        absent = np.True_ if block.coarse is None else np.isnan(block.coarse)
        if self.unpaired is None and absent.any():
            self.unpaired = int(rows[int(np.argmax(absent))])
        if block.coarse is not None:
            coarse = np.where(absent, 0.0, block.coarse)
            _check_values(coarse, rows)
            self.coarse.add(coarse, block.counts)
            self.paired |= bool(((coarse != 0) & (coarse != block.fine)).any())
        if block.cost is not None:
            _refuse(
                (block.cost < 0) | np.isinf(block.cost),
                block.cost,
                rows,
                "is not a cost.",
                "Give each sample's cost as a positive number, in any unit.",
            )
            self.cost += float(np.nansum(block.cost))
            self.costed += int(np.count_nonzero(~np.isnan(block.cost)))


def survey(blocks: Blocks) -> dict[int, LevelSurvey]:
    """Each level's digest, from the coarsest. A plain sample is one level."""
    found: dict[int, LevelSurvey] = {}
    for level, block, rows in by_level(blocks):
        found.setdefault(level, LevelSurvey()).add(block, rows)
    levels = dict(sorted(found.items()))
    _check_levels(levels)
    total = sum(level.fine.n for level in levels.values())
    if total < FEWEST_ROWS:
        raise DataError(
            f"too few rows: {total} usable, and a density needs at least {FEWEST_ROWS}.",
            "Give a larger sample, or check that no filter or missing cells emptied it.",
        )
    return levels


def _check_levels(levels: dict[int, LevelSurvey]) -> None:
    numbers = list(levels)
    gaps = [below + 1 for below, above in pairwise(numbers) if above > below + 1]
    if numbers and numbers[0] > 0 and levels[numbers[0]].paired:
        gaps.insert(0, numbers[0] - 1)
    if gaps:
        raise DataError(
            f"level {gaps[0]} is missing, and the levels above it are corrections to it.",
            "Add its samples. If it was never run, blank the coarse values of the lowest level."
            if gaps[0] < numbers[0]
            else "Add its samples. If no level was skipped, number them 0, 1, 2, ... without gaps.",
        )
    for number, level in levels.items():
        if level.fine.n == 1 and len(levels) > 1:
            raise DataError(
                f"level {number} has one row, which gives no variance.",
                f"Add samples of level {number}, or leave out it and the levels above it.",
            )
        if number > numbers[0] and level.unpaired is not None:
            raise DataError(
                f"this row of level {number} has no coarse value.",
                "Above the lowest level, each row needs the same random input run at both levels.",
                row=level.unpaired,
            )


def _check_values(values: Floats, rows: Integers | range) -> None:
    if not -LARGEST < values.min() <= values.max() < LARGEST:
        _refuse(
            ~(np.abs(values) < LARGEST),
            values,
            rows,
            f"is not a finite number between {-LARGEST:g} and {LARGEST:g}.",
            unusable_rows(float(values[np.argmax(~(np.abs(values) < LARGEST))])),
        )


def _refuse(bad: Flags, values: Floats, rows: Integers | range, cause: str, remedy: str) -> None:
    if bad.any():
        first = int(np.argmax(bad))
        raise DataError(f"{values[first]:g} {cause}", remedy, row=int(rows[first]))


def take(block: Block, rows: slice | Integers) -> Block:
    return Block(block.fine[rows], *(None if part is None else part[rows] for part in block[1:]))
