"""Delimited text. The layout is detected here, and Arrow parses the bulk."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from divcli.errors import DataError
from divcli.readers.cells import sample
from divcli.readers.content import Bytes
from divcli.readers.part import BLANKS, Cells, Part, distinct
from divcli.readers.programs import cmdstan
from divcli.readers.text import spelling
from divcli.readers.text.body import FEED, Body, tidy
from divcli.readers.text.footer import body_end
from divcli.readers.text.layout import Layout
from divcli.readers.text.lines import ONE_COLUMN

BLOCK_BYTES = 1 << 20
TELLING_COLUMNS = 200  # enough to show the decimal mark
ROW_INDEX = re.compile(r"Unnamed: 0(?:\.[0-9]+)?|\.\.\.1|rownames")
_SPELT = {"\t": "tab", BLANKS: "blanks", ONE_COLUMN: None}


class Delimited(Part):
    def __init__(
        self, name: str, data: Bytes, layout: Layout, decimal: str | None, unit: str = "line"
    ) -> None:
        self.name, self.comments = name, layout.comments
        self._data, self._layout, self._decimal, self._unit = data, layout, decimal, unit
        self._end, self.warnings = body_end(data, layout, name)
        self.rename(distinct(layout.names))
        self.named = any(layout.names)
        unnamed_first = self.columns[:1] if layout.header and not layout.names[0] else []
        numeric = [it for it, yes in zip(self.columns, layout.numeric, strict=True) if yes]
        self.numeric = [
            it for it in numeric if it not in unnamed_first and not ROW_INDEX.fullmatch(it)
        ]
        header = f"{unit} {layout.header.number}" if layout.header else None
        self.facts = {
            "format": "text",
            "delimiter": _SPELT.get(layout.delimiter, layout.delimiter),
            "decimal": decimal or self._shown_by_file or ".",
            "header": header or ("from the comments" if self.named else None),
            "first_row": f"{unit} {layout.first.number}",
        }

    def rename(self, columns: list[str]) -> None:
        self.columns = columns
        self._position = {column: position for position, column in enumerate(columns)}

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        """Tries the quickest way first. Each later way is slower, and copes with more."""
        text = dict.fromkeys([*numbers, *labels], pa.string())
        only_numbers = [column for column in numbers if column not in labels]
        typed = text | dict.fromkeys(only_numbers, pa.float64())
        table = None
        if only_numbers and (mark := self._plain_mark(only_numbers)):
            table = self._parse_as_it_is(typed, mark, only_numbers)
            if table is None:
                with suppress(pa.ArrowInvalid):
                    table = self._parse_tidied(typed, mark)
        if table is None:
            try:
                table = self._parse_tidied(text, ".")
            except pa.ArrowInvalid as error:
                raise self._ragged_row(error) from None
        yield {column: table[str(self._position[column])] for column in text}

    def decimal(self, column: str, cells: Cells) -> str:
        if self._decimal:
            return self._decimal
        marked = sample(cells, "[.,]")
        shown = spelling.evidence(marked)
        if shown.startswith("?"):  # perhaps a cell further down tells
            shown = spelling.evidence([*marked, *sample(cells, r"[.,]([0-9]{0,2}|[0-9]{4,})$")])
        if shown in (".", ","):
            return shown
        if self._shown_by_file or not shown:
            return self._shown_by_file or "."
        if shown == "?." and not self._point_in_doubt(sample(cells, "^-?[0-9]{3}$")):
            return "."
        other = "," if shown == "?." else "."
        raise DataError(
            f"in {column}, the {shown[1]!r} of {marked[0]} could mark decimals or thousands.",
            f"Give --decimal {shown[1]} if it is the decimal mark, or else --decimal {other}",
            place=self.place(cells.to_pylist().index(marked[0])),
        )

    def place(self, row: int) -> str:
        return f"{self.name}, {self._unit} {self._body.lines[row]}"

    @cached_property
    def _body(self) -> Body:
        return tidy(self._data[self._layout.first.offset : self._end], self._layout, self.name)

    @cached_property
    def _shown_by_file(self) -> str:
        """The decimal mark that the first rows show beyond doubt, if they do."""
        shown = spelling.evidence(self._head_cells(self.numeric[:TELLING_COLUMNS]))
        return shown if shown in (".", ",") else ""

    def _head_cells(self, columns: Sequence[str]) -> list[str]:
        return [row[self._position[column]] for column in columns for row in self._layout.rows]

    def _point_in_doubt(self, hundreds: Sequence[str]) -> bool:
        """Whether 1.234 may be thousands: with semicolons, or beside whole numbers such as 784."""
        delimiter = self._layout.delimiter
        return delimiter == ";" or (delimiter != "," and bool(hundreds))

    def _plain_mark(self, columns: Sequence[str]) -> str | None:
        """The mark with which Arrow may parse these columns itself, if there is one."""
        if self._decimal:
            return self._decimal
        marks = set()
        for column in columns:
            cells = self._head_cells([column])
            shown = spelling.evidence(cells)
            if shown not in (".", ","):
                hundreds = [cell for cell in cells if re.fullmatch("-?[0-9]{3}", cell)]
                if not self._shown_by_file and self._point_in_doubt(hundreds):
                    return None
                shown = self._shown_by_file or "."
            marks.add(shown)
        return marks.pop() if len(marks) == 1 else None

    def _parse_as_it_is(self, types: dict[str, Any], mark: str, numbers: Sequence[str]) -> Any:
        """The table straight from the file; None if the body may hold lines that are not rows."""
        layout, start = self._layout, self._layout.first.offset

        def holds(text: str) -> bool:
            return self._data.find(text.encode(), start, self._end) >= 0

        # A repeated header fails as a number, unless the names are numbers themselves.
        names = [layout.names[self._position[column]] for column in numbers]
        numbered = layout.header and all(spelling.marks(it) or not it for it in names)
        if (
            numbered
            or any(holds(it[0]) for it in layout.marks)
            or cmdstan.saves_warm_up(self.comments)
        ):
            return None
        body = np.frombuffer(self._data, np.uint8)[start : self._end]
        quoted = holds('"')
        try:
            table = self._parse(body, types, mark, BLOCK_BYTES, quoted=False)
        except pa.ArrowInvalid:
            return None
        if any(table[str(self._position[column])].null_count for column in numbers):
            empty_row = "\n" + layout.delimiter * (len(self.columns) - 1)
            if layout.delimiter == BLANKS or (len(self.columns) > 1 and holds(empty_row)):
                return None
        # A stray quote swallows the lines after it without any error.
        return None if quoted and len(table) != _count_lines(body) else table

    def _parse_tidied(self, types: dict[str, Any], mark: str, **options: Any) -> Any:
        body = self._body
        if not len(body.lines):
            return {str(self._position[it]): pa.nulls(0, type) for it, type in types.items()}
        block = max(BLOCK_BYTES, 4 * body.longest)
        table = self._parse(body.text, types, mark, block, quoted=True, **options)
        if len(table) != len(body.lines):
            raise pa.ArrowInvalid("its quotes do not pair up")
        return table

    def _parse(
        self,
        body: np.ndarray,
        types: dict[str, Any],
        mark: str,
        block: int,
        quoted: bool,
        on_ragged: Any = None,
    ) -> Any:
        by_position = {str(self._position[column]): type for column, type in types.items()}
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            csv.ReadOptions(
                column_names=[str(position) for position in range(len(self.columns))],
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
            first = {self.columns[0]: pa.string()}
            self._parse_tidied(first, ".", on_ragged=note)
        if not found or not 0 < (found[0].number or 0) <= len(self._body.lines):
            return DataError(f"it can't be parsed: {error}.", "Check its quotes.", place=self.name)
        row = found[0]
        return DataError(
            f"{row.text[:60]!r} has {row.actual_columns} cells, but the table has "
            f"{row.expected_columns} columns.",
            "Mend the line or start it with #; or correct the layout with --delimiter or --skip.",
            place=self.place(row.number - 1),
        )


def _count_lines(body: np.ndarray) -> int:
    blocks = (body[start : start + BLOCK_BYTES] for start in range(0, len(body), BLOCK_BYTES))
    return sum(int(np.count_nonzero(block == FEED)) for block in blocks) + int(body[-1] != FEED)
