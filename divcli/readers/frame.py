"""Rows in memory: what every reader gives, and every command takes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers, Labels
from divcli.engine.missing import missing_values
from divcli.engine.result import Caution

BLOCK_ROWS = 1 << 18


@dataclass(frozen=True)
class Frame:
    source: str
    numbers: Mapping[str, Floats]  # nan marks a missing cell, until `complete` drops it
    labels: Mapping[str, Labels] = field(default_factory=dict)
    optional: frozenset[str] = frozenset()  # columns whose cells may stay missing
    rows: Integers | None = None  # each row's position in the source; None if none was dropped
    part_starts: tuple[int, ...] = (0,)  # the position at which each of the source's files starts
    warnings: tuple[Caution, ...] = ()
    durations: frozenset[str] = frozenset()  # columns that held durations, and now hold seconds
    # For a column with cells such as <0.05: −1 below the number, 1 above it, and otherwise 0.
    sides: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return next(chain(map(len, self.numbers.values()), map(len, self.labels.values())))

    def __getitem__(self, column: str) -> Floats:
        return self.numbers[column]

    @property
    def columns(self) -> list[str]:
        """The names of the numeric columns, in the order asked for."""
        return list(self.numbers)

    @property
    def parts(self) -> Integers:
        """Which of the source's files each row came from, counted from 0."""
        return np.searchsorted(self.part_starts, self._positions(), side="right") - 1

    def position(self, row: int) -> int:
        """Where a row stands in the source."""
        return row if self.rows is None else int(self.rows[row])

    def select(self, *columns: str) -> "Frame":
        """Only these numeric columns, so that gaps in the others cost no rows."""
        return replace(self, numbers={column: self.numbers[column] for column in columns})

    def take(self, rows: Integers | Flags) -> "Frame":
        return replace(
            self,
            numbers={name: values[rows] for name, values in self.numbers.items()},
            labels={name: replace(it, codes=it.codes[rows]) for name, it in self.labels.items()},
            rows=self._positions(rows),
            sides={name: sides[rows] for name, sides in self.sides.items()},
        )

    def gaps(self) -> dict[str, Flags]:
        """The missing cells of each required column that has any."""
        gaps = {name: np.isnan(values) for name, values in self.numbers.items()}
        gaps |= {name: labels.codes < 0 for name, labels in self.labels.items()}
        return {name: gap for name, gap in gaps.items() if name not in self.optional and gap.any()}

    def complete(self) -> "Frame":
        """Without the rows that miss a required cell, and with a warning if there were any."""
        if not (gaps := self.gaps()):
            return self
        lost = np.logical_or.reduce(list(gaps.values()))
        counts = {name: int(gap.sum()) for name, gap in gaps.items()}
        warning = missing_values(self.source, int(lost.sum()), len(self), counts)
        return replace(self.take(~lost), warnings=(*self.warnings, warning))

    def groups(self, by: str) -> dict[str, "Frame"]:
        """The rows of each value of a label, in order of first appearance, without that label."""
        codes, values = self.labels[by].codes, self.labels[by].values
        rest = replace(self, labels={k: v for k, v in self.labels.items() if k != by})
        order = np.argsort(codes.astype(np.min_scalar_type(-len(values) - 1)), kind="stable")
        ends = np.cumsum(np.bincount(codes + 1, minlength=len(values) + 1))
        members = [order[ends[code] : ends[code + 1]] for code in range(len(values))]
        present = sorted((rows[0], code) for code, rows in enumerate(members) if len(rows))
        return {values[code]: rest.take(members[code]) for _, code in present}

    def blocks(self) -> Iterator[Mapping[str, Floats]]:
        """The numeric columns, a block of rows at a time."""
        for start in range(0, len(self), BLOCK_ROWS):
            yield {name: it[start : start + BLOCK_ROWS] for name, it in self.numbers.items()}

    def _positions(self, rows: Integers | Flags | None = None) -> Integers:
        if self.rows is not None:
            return self.rows if rows is None else self.rows[rows]
        if rows is None:
            return np.arange(len(self))
        return np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64, copy=False)
