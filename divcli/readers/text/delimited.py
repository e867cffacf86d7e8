"""Delimited text as a part: its columns, their decimal marks, and what is left out of it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from itertools import islice

import numpy as np

from divcli.engine.arrays import Floats
from divcli.errors import DataError
from divcli.patterns import lazy
from divcli.readers.cells import is_numeric, sample, to_floats, to_seconds
from divcli.readers.content import Bytes, release
from divcli.readers.part import BLANKS, Cells, Part, SummaryRow, distinct
from divcli.readers.programs import cmdstan
from divcli.readers.summaries.labels import familiar_words, has_familiar_word
from divcli.readers.summaries.screen import is_suspect
from divcli.readers.summaries.search import SEARCHED_BYTES, SEARCHED_COLUMNS, find_summaries
from divcli.readers.text import durations, spelling
from divcli.readers.text.footer import SUMMARY, backwards, find_footer
from divcli.readers.text.layout import Layout
from divcli.readers.text.lines import ONE_COLUMN, is_blank, is_comment, read_lines, split
from divcli.readers.text.parsing import BodyParser, count_lines

TELLING_COLUMNS = 200  # enough to show the decimal mark
TAIL_ROWS = 30  # enough to show what the last rows usually look like
ROW_INDEX = lazy(r"Unnamed: 0(?:\.[0-9]+)?|\.\.\.1|rownames")
_SPELT = {"\t": "tab", BLANKS: "blanks", ONE_COLUMN: None}


class Delimited(Part):
    def __init__(
        self, name: str, data: Bytes, layout: Layout, decimal: str | None, unit: str = "line"
    ) -> None:
        self.name, self.comments = name, layout.comments
        self._data, self._layout, self._decimal, self._unit = data, layout, decimal, unit
        self._footer = find_footer(data, layout, name)
        self._parser = BodyParser(name, data, layout, self._footer.end, unit)
        self.warnings = self._footer.warnings + cmdstan.warnings(self.comments, layout.names, name)
        self._parsed: dict[str, Cells] = {}  # by the search for summaries, to serve the next read
        self.rename(distinct(layout.names))
        self.named = any(layout.names)
        unnamed_first = self.columns[:1] if layout.header and not layout.names[0] else []
        numeric = [it for it, yes in zip(self.columns, layout.numeric, strict=True) if yes]
        heads = dict(zip(self.columns, zip(*layout.rows, strict=True), strict=False))
        self.durations = {it for it, cells in heads.items() if durations.fill(cells)}
        labels = {it for it in self.durations if durations.may_be_labels(it, heads[it])}
        numbers = {*numeric, *self.durations} - {*labels, *unnamed_first}
        self.numeric = [it for it in self.columns if it in numbers and not ROW_INDEX.fullmatch(it)]
        header = f"{unit} {layout.header.number}" if layout.header else None
        self.facts = {
            "format": "text",
            "delimiter": _SPELT.get(layout.delimiter, layout.delimiter),
            "decimal": decimal or self._shown_by_file or ".",
            "header": header or ("from the comments" if self.named else None),
            "first_row": f"{unit} {layout.first.number}",
        }
        release(data)

    def rename(self, columns: list[str]) -> None:
        self.columns = columns
        self._position = {column: position for position, column in enumerate(columns)}

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        parsed, self._parsed = self._parsed, {}
        if not labels and parsed.keys() >= set(numbers):
            yield {column: parsed[column] for column in numbers}
            return
        text = list(dict.fromkeys(labels))
        plain = [column for column in dict.fromkeys(numbers) if column not in text]
        at = self._position
        cells = self._parser.columns(
            [at[it] for it in plain], [at[it] for it in text], self._plain_mark(plain)
        )
        yield dict(zip([*plain, *text], cells, strict=True))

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
        return self._parser.place(row)

    def if_no_row(self) -> str:
        above = self._layout.first.number - 1
        skip = f"If this {self._unit} is the header, give --skip {above}. " if above else ""
        return f"{skip}If the {self._unit} holds units, start it with #."

    def left_out(self) -> dict[str, list[int]]:
        layout, found = self._layout, defaultdict[str, list[int]](list)
        header = layout.header.number if layout.header else None
        for line in read_lines(self._data[: layout.first.offset], self.name):
            if line.number != header and not is_blank(line.text):
                place = "under the header" if header and line.number > header else "above the table"
                found["comments" if is_comment(line.text, layout.marks) else place] += [line.number]
        for reason, lines in self._parser.left_out.items():
            found[reason] += lines
        found[SUMMARY] += [int(self._parser.body.lines[it.row]) for it in self.summaries]
        end = self._footer.end
        above = count_lines(np.frombuffer(self._data, np.uint8)[:end]) if self._footer.lines else 0
        for offset, reason in self._footer.lines.items():
            found[reason].append(above + 1 + self._data[end:offset].count(b"\n"))
        return found

    @cached_property
    def summaries(self) -> Sequence[SummaryRow]:  # type: ignore[override]
        layout, start, end = self._layout, self._layout.first.offset, self._footer.end
        if not self.numeric or start >= end:
            return ()
        if end - start > SEARCHED_BYTES:
            last = [it for _, it in islice(backwards(self._data, start, end, self.name), TAIL_ROWS)]
            if not is_suspect(layout, last[::-1], end - start):
                return ()
        try:
            (batch,) = self.batches(self.numeric[:SEARCHED_COLUMNS], ())
        except DataError:  # the read itself will report it
            return ()
        values = []
        for column, cells in batch.items():
            with suppress(DataError):
                numbers, _ = to_seconds(cells) or to_floats(cells, partial(self.decimal, column))
                values.append(numbers)
        self._parsed = {it: cells for it, cells in batch.items() if is_numeric(cells.type)}
        return self._search(np.array(values).T, self._data[start:end]) if values else ()

    def _search(self, values: Floats, body: bytes) -> list[SummaryRow]:
        layout, width = self._layout, len(self.columns)

        @cache
        def lines() -> list[str]:
            is_tidy = body.count(b"\n") == len(values) and body.endswith(b"\n")
            return (body.decode() if is_tidy else self._parser.body.rows_text()).split("\n")

        def cells(row: int) -> list[str]:
            return [*split(lines()[row].rstrip("\r"), layout.delimiter), *[""] * width][:width]

        has_text = not all(layout.numeric) or np.isnan(values).any()
        words = familiar_words("\n".join(lines())) if has_text and has_familiar_word(body) else {}
        return find_summaries(values, words, cells, self.columns, layout.numeric)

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
