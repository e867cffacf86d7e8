"""The one reader: a file, a pipe, a folder or a glob, as one table."""

import glob
import os
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from divcli.engine.result import Caution
from divcli.errors import DataError
from divcli.readers.batches import Request, join, read_batches
from divcli.readers.folders import strays
from divcli.readers.frame import Frame
from divcli.readers.listing import list_parts
from divcli.readers.opening import open_part, title
from divcli.readers.part import Overrides, Part
from divcli.readers.text import spelling

# Below this many rows, holding a Parquet column in memory is cheaper than reading it again.
LARGE_ROWS = 2_000_000
MOST_DESCRIBED = 12
_EMPTY = "empty"
_CHECK_WRITER = "Check the step that should have written it."


class Source:
    def __init__(self, name: str, overrides: Overrides | None = None) -> None:
        """Find the files and their layouts. No row is read yet."""
        self.name, self.title = name, title(name)
        path, sheet = _without_sheet(name)
        listing = list_parts(path)
        self.paths, self._root = list(listing.files), listing.root
        opened = {file: open_part(file, overrides or Overrides(), sheet) for file in self.paths}
        self._parts = [(part, listing.files[file]) for file, part in opened.items() if part]
        self._is_folder = self.paths != [path]
        empty = {file: _EMPTY for file, part in opened.items() if part is None}
        self.passed_over = listing.passed_over | empty
        if not self._parts:
            raise DataError("it is empty.", _CHECK_WRITER, place=self.title)
        self._share_names()
        self.columns = list(
            dict.fromkeys(it for p, keys in self._parts for it in (*p.columns, *keys))
        )
        numeric = {column for part, _ in self._parts for column in part.numeric}
        self.numeric = [column for column in self.columns if column in numeric]
        self.auxiliary = {column for part in self.parts for column in part.auxiliary}
        self.durations = {column for part in self.parts for column in part.durations}
        self._starts = [0]

    @property
    def parts(self) -> list[Part]:
        return [part for part, _ in self._parts]

    @property
    def comments(self) -> Sequence[str]:
        """The comment lines above the first file's rows, with their marks."""
        return self.parts[0].comments

    @property
    def weight(self) -> str | None:
        """The column that the format itself defines as each row's weight, if it defines one."""
        return next((part.weight for part in self.parts if part.weight), None)

    @property
    def is_named(self) -> bool:
        return self.parts[0].named

    @property
    def is_large_on_disk(self) -> bool:
        return all(part.on_disk for part in self.parts) and self._known_rows() > LARGE_ROWS

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(warning for part in self.parts for warning in part.warnings)

    @property
    def tables_passed_over(self) -> list[str]:
        """The files that may hold rows and were not read, such as backups."""
        rowless = (_EMPTY, *strays.ROWLESS)
        return [self._short(path) for path, why in self.passed_over.items() if why not in rowless]

    def describe(self) -> dict[str, Any]:
        """What was detected, going by the first file; and after a read, what it left out."""
        files = {"files": len(self.paths)} if len(self.paths) > 1 else {}
        numeric = set(self.numeric)
        others = [column for column in self.columns if column not in numeric]
        lists: dict[str, Any] = {
            "seconds": [column for column in self.columns if column in self.durations],
            "left_out": [
                {"part": self._short(part.name), "lines": _spans(lines), "reason": reason}
                for part in self.parts
                for reason, lines in part.left_out().items()
                if lines
            ],
            "parts": [self._short(part.name) for part in self.parts if self._is_folder],
            "passed_over": [
                {"part": self._short(path), "reason": why} for path, why in self.passed_over.items()
            ],
        }
        return {
            **self.parts[0].facts,
            **files,
            "columns": len(self.columns),
            "other_columns": others[:MOST_DESCRIBED],
            **{key: entries for key, entries in lists.items() if entries},
        }

    def read(self, request: Request) -> Frame:
        expected = 0 if request.conditions else self._known_rows()
        warnings = list(self.warnings)
        frame = join(self.batches(request, warnings), request, expected, self.name)
        pa.default_memory_pool().release_unused()
        if not len(frame):
            raise self.no_rows(request)
        return replace(frame, part_starts=tuple(self._starts), warnings=tuple(warnings))

    def batches(self, request: Request, warnings: list[Caution]) -> Iterator[Frame]:
        """The rows a batch at a time. Where some are left out, `rows` count from the start.

        What the user must hear of those rows is added to `warnings`.
        """
        self._check_units(request.numbers)
        keyed = {key for _, keys in self._parts for key in keys}
        numeric = [*self.numeric, *filter(self._is_numeric_key, keyed)]
        starts: list[int] = []  # this pass's own, since two threads may read one source
        start, thinned = 0, False
        for part, keys in self._parts:
            starts.append(start)
            for frame, size in read_batches(part, keys, request, numeric, warnings):
                # Positions cost memory, so they begin with the first batch that lacks a row.
                thinned = thinned or frame.rows is not None
                if thinned:
                    rows = np.arange(size) if frame.rows is None else frame.rows
                    frame = replace(frame, rows=rows + start)
                yield frame
                start += size
        self._starts = starts

    def place(self, position: int) -> str:
        """The file and line of a row that was read."""
        index = bisect(self._starts, position) - 1
        return self.parts[index].place(position - self._starts[index])

    def no_rows(self, request: Request) -> DataError:
        if not request.conditions:
            return DataError("it has no rows.", _CHECK_WRITER, place=self.title)
        asked = " and ".join(f"{it.column}{it.symbol}{it.value}" for it in request.conditions)
        return DataError(f"no row has {asked}.", "Check --where; case matters.", place=self.title)

    def _known_rows(self) -> int:
        return sum(part.rows or 0 for part in self.parts)

    def _is_numeric_key(self, key: str) -> bool:
        values = {keys.get(key, "") for _, keys in self._parts} - {""}
        return all("." in spelling.marks(value) for value in values)

    def _check_units(self, columns: Sequence[str]) -> None:
        for column in self.durations.intersection(columns):
            for part in self.parts:
                if column in part.numeric and column not in part.durations:
                    raise DataError(
                        f"{column} holds plain numbers here, and durations in other files.",
                        "Save it in one way in all of them.",
                        place=part.name,
                    )

    def _short(self, path: str) -> str:
        return os.path.relpath(path, self._root) if self._root else path

    def _share_names(self) -> None:
        """Where one file was split, only the first piece has the header."""
        first = self.parts[0]
        for part in self.parts[1:]:
            if first.named and not part.named and len(part.columns) == len(first.columns):
                part.rename(first.columns)
                part.numeric, part.durations = first.numeric, first.durations


def _without_sheet(name: str) -> tuple[str, str | None]:
    """`book.xlsx#Sheet` names one sheet of a workbook, and `log.lammps#2` one run of a log."""
    path, mark, sheet = name.rpartition("#")
    if mark and sheet and not _exists(name) and (path == "-" or _exists(path)):
        return path, sheet
    return name, None


def _exists(name: str) -> bool:
    return os.path.exists(name) or any(glob.iglob(name, recursive=True))


def _spans(lines: Sequence[int]) -> list[list[int]]:
    """Line numbers as the first and last of each unbroken stretch."""
    spans: list[list[int]] = []
    for line in sorted(lines):
        if spans and line <= spans[-1][1] + 1:
            spans[-1][1] = line
        else:
            spans.append([line, line])
    return spans
