"""A delimited file's body as Arrow columns, which go by their positions here."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from divcli.errors import DataError
from divcli.readers.content import Bytes, release
from divcli.readers.part import BLANKS, Cells
from divcli.readers.programs import cmdstan
from divcli.readers.text import spelling
from divcli.readers.text.body import FEED, Body, tidy
from divcli.readers.text.layout import Layout

BLOCK_BYTES, SLICE_BYTES = 1 << 20, 1 << 26
# Each column of each block is an array with a cost of its own, so a wide table has larger blocks.
COLUMN_BYTES = 1 << 12


class BodyParser:
    def __init__(self, name: str, data: Bytes, layout: Layout, end: int, unit: str) -> None:
        self._name, self._data, self._layout, self._end, self._unit = name, data, layout, end, unit

    @cached_property
    def body(self) -> Body:
        return tidy(self._data[self._layout.first.offset : self._end], self._layout, self._name)

    @property
    def left_out(self) -> dict[str, list[int]]:
        """As the body has it. One that never had to be tidied holds nothing but rows."""
        return self.body.left_out if "body" in vars(self) else {}

    def place(self, row: int) -> str:
        return f"{self._name}, {self._unit} {self.body.lines[row]}"

    def columns(self, numbers: Sequence[int], text: Sequence[int], mark: str | None) -> list[Cells]:
        """Tries the quickest way first. Each later way is slower, and copes with more.

        The `numbers` come as text too, unless Arrow can parse them all with the decimal `mark`.
        """
        plain = dict.fromkeys([*numbers, *text], pa.string())
        table = None
        if numbers and mark:
            typed = plain | dict.fromkeys(numbers, pa.float64())
            table = self._as_it_is(typed, mark, numbers)
            if table is None:
                with suppress(pa.ArrowInvalid):
                    table = self._tidied(typed, mark)
        if table is None:
            try:
                table = self._tidied(plain, ".")
            except pa.ArrowInvalid as error:
                raise self._ragged_row(error) from None
        release(self._data)
        return [table[str(position)] for position in plain]

    def _as_it_is(self, types: dict[int, Any], mark: str, numbers: Sequence[int]) -> Any:
        """The table straight from the file; None if the body may hold lines that are not rows."""
        layout, start = self._layout, self._layout.first.offset

        def holds(text: str) -> bool:
            return self._data.find(text.encode(), start, self._end) >= 0

        # A repeated header fails as a number, unless the names are numbers themselves.
        names = [layout.names[column] for column in numbers]
        numbered = layout.header and all(spelling.marks(it) or not it for it in names)
        if (
            numbered
            or any(holds(it[0]) for it in layout.marks)
            or cmdstan.has_other_rows(layout.comments, layout.names)
        ):
            return None
        body = np.frombuffer(self._data, np.uint8)[start : self._end]
        quoted = holds('"')
        try:
            parts = [self._parse(it, types, mark, BLOCK_BYTES, False) for it in self._slices(body)]
            table = pa.concat_tables(parts)
        except pa.ArrowInvalid:
            return None
        if any(table[str(column)].null_count for column in numbers):
            empty_row = "\n" + layout.delimiter * (len(self._layout.names) - 1)
            if layout.delimiter == BLANKS or (len(self._layout.names) > 1 and holds(empty_row)):
                return None
        # A stray quote swallows the lines after it without any error.
        return None if quoted and len(table) != count_lines(body) else table

    def _slices(self, body: np.ndarray) -> Iterator[np.ndarray]:
        """Whole lines of a large file, so that only a part of it is in memory at a time."""
        offset, start = self._layout.first.offset, 0
        while True:
            release(self._data)
            feed = self._data.find(b"\n", offset + start + SLICE_BYTES, self._end - 1)
            yield body[start : feed + 1 - offset if feed >= 0 else None]
            if feed < 0:
                return
            start = feed + 1 - offset

    def _tidied(self, types: dict[int, Any], mark: str, **options: Any) -> Any:
        body = self.body
        if not len(body.lines):
            return {str(it): pa.nulls(0, type) for it, type in types.items()}
        block = max(BLOCK_BYTES, 4 * body.longest)
        table = self._parse(body.text, types, mark, block, quoted=True, **options)
        if len(table) != len(body.lines):
            raise pa.ArrowInvalid("its quotes do not pair up")
        return table

    def _parse(
        self,
        body: np.ndarray,
        types: dict[int, Any],
        mark: str,
        block: int,
        quoted: bool,
        on_ragged: Any = None,
    ) -> Any:
        by_position = {str(column): type for column, type in types.items()}
        block = max(block, COLUMN_BYTES * len(types))
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            csv.ReadOptions(
                column_names=[str(position) for position in range(len(self._layout.names))],
                block_size=block,
                use_threads=len(body) > block and on_ragged is None,
            ),
            csv.ParseOptions(
                delimiter=self._layout.delimiter,
                newlines_in_values=quoted,
                invalid_row_handler=on_ragged,
            ),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=by_position,
                include_columns=list(by_position),
                null_values=spelling.MISSING_SPELLINGS,
                decimal_point=mark,
            ),
        )

    def _ragged_row(self, error: Exception) -> DataError:
        """Arrow numbers a row with the wrong count of cells only when it reads on one thread."""
        found = []

        def note(row: Any) -> str:
            found.append(row)
            return "error"

        with suppress(pa.ArrowInvalid):
            first = {0: pa.string()}
            self._tidied(first, ".", on_ragged=note)
        if not found or not 0 < (found[0].number or 0) <= len(self.body.lines):
            return DataError(f"it can't be parsed: {error}.", "Check its quotes.", place=self._name)
        row = found[0]
        return DataError(
            f"{row.text[:60]!r} has {row.actual_columns} cell{'s' * (row.actual_columns > 1)}, but "
            f"the table has {row.expected_columns} columns.",
            "Mend the line, or start it with # if it is no row. If the layout is misjudged, give "
            "--delimiter or --skip.",
            place=self.place(row.number - 1),
        )


def count_lines(body: np.ndarray) -> int:
    blocks = (body[start : start + BLOCK_BYTES] for start in range(0, len(body), BLOCK_BYTES))
    return sum(int(np.count_nonzero(block == FEED)) for block in blocks) + int(body[-1] != FEED)
