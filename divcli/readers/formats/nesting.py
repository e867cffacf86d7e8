"""Columns that lie inside lists. Each element is a row, and values outside the list repeat."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from divcli.engine.arrays import Integers
from divcli.errors import DataError
from divcli.readers.cells import arrow_array
from divcli.readers.part import Cells, Part, SummaryRow
from divcli.readers.summaries.typed import typed_summaries

# The way from a record to a value: a field's name or position, or None to enter a list.
Route: TypeAlias = tuple[str | int | None, ...]


@dataclass(frozen=True)
class Leaves:
    """One column's values in a batch of records."""

    cells: Cells
    lengths: Sequence[Integers] = ()  # of the lists on the way, the outermost first


class Nested(Part):
    """A file of records, whose fields may be records and lists in turn."""

    routes: dict[str, Route]
    is_small = False  # enough to be searched for summaries
    _records_of_rows: Sequence[Integers] = ()  # by batch, where the last read entered lists

    @cached_property
    def summaries(self) -> Sequence[SummaryRow]:  # type: ignore[override]
        return typed_summaries(self) if self.is_small else ()

    def left_out(self) -> dict[str, list[int]]:
        return {"summaries": [self.number(it.row) for it in self.summaries]}

    def number(self, record: int) -> int:
        """What a record, counted from 0, goes by for someone who opens the file."""
        return record + 1

    def depth(self, column: str) -> int:
        return self.routes[column].count(None)

    def record(self, row: int) -> int:
        """The record that a row of the last read came from."""
        return int(np.concatenate(self._records_of_rows)[row]) if self._records_of_rows else row

    def rows_of(self, batch: Mapping[str, Leaves], start: int) -> dict[str, Cells]:
        """The batch, whose first record is `start`, as columns of one length."""
        deepest = max(batch, key=lambda column: len(batch[column].lengths))
        levels = batch[deepest].lengths
        if not levels:
            self._records_of_rows = ()
            return {column: leaves.cells for column, leaves in batch.items()}
        rows = {}
        for column, leaves in batch.items():
            if not all(map(np.array_equal, leaves.lengths, levels)):
                raise DataError(
                    f"the lists of {column} and {deepest} differ in length, so their elements "
                    "do not make rows.",
                    "Use one of them at a time, with -c.",
                    place=self.name,
                )
            inner = levels[len(leaves.lengths) :]
            rows[column] = _taken(leaves.cells, _owners(inner)) if inner else leaves.cells
        earlier = self._records_of_rows if start else ()
        self._records_of_rows = [*earlier, start + _owners(levels)]
        return rows

    def prefer_whole_records(self) -> None:
        """Where records have numbers of their own, those in lists are not picked unasked."""
        if not all(map(self.depth, self.numeric)):
            self.numeric = [column for column in self.numeric if not self.depth(column)]


def _owners(levels: Sequence[Integers]) -> Integers:
    """For each innermost element, the position of the outermost list that holds it."""
    owners = np.arange(len(levels[0]))
    for lengths in levels:
        owners = np.repeat(owners, lengths)
    return owners


def _taken(cells: Cells, positions: Integers) -> Cells:
    return cells[positions] if isinstance(cells, np.ndarray) else cells.take(arrow_array(positions))
