"""The one reader: a file, a pipe, a folder or a glob, as one table."""

import os
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from divcli.engine.result import Caution
from divcli.errors import DataError
from divcli.readers.batches import Request, join, read_batches
from divcli.readers.frame import Frame
from divcli.readers.listing import list_files
from divcli.readers.opening import open_part, title
from divcli.readers.part import Overrides, Part

# Below this many rows, holding a Parquet column in memory is cheaper than reading it again.
LARGE_ROWS = 2_000_000
MOST_DESCRIBED = 12
_CHECK_WRITER = "Check the step that should have written it."


class Source:
    def __init__(self, name: str, overrides: Overrides | None = None) -> None:
        """Find the files and their layouts. No row is read yet."""
        self.name, self.title = name, title(name)
        path, sheet = _without_sheet(name)
        files = list_files(path)
        self.paths = [file for file, _ in files]
        opened = [(open_part(file, overrides or Overrides(), sheet), keys) for file, keys in files]
        self._parts = [(part, keys) for part, keys in opened if part is not None]
        if not self._parts:
            raise DataError("it is empty.", _CHECK_WRITER, place=self.title)
        self._share_names()
        self.columns = list(
            dict.fromkeys(it for p, keys in self._parts for it in (*p.columns, *keys))
        )
        numeric = {column for part, _ in self._parts for column in part.numeric}
        self.numeric = [column for column in self.columns if column in numeric]
        self.auxiliary = {column for part in self.parts for column in part.auxiliary}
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

    def describe(self) -> dict[str, Any]:
        """What was detected, going by the first file."""
        files = {"files": len(self.paths)} if len(self.paths) > 1 else {}
        numeric = set(self.numeric)
        others = [column for column in self.columns if column not in numeric]
        return {
            **self.parts[0].facts,
            **files,
            "columns": len(self.columns),
            "other_columns": others[:MOST_DESCRIBED],
        }

    def read(self, request: Request) -> Frame:
        expected = 0 if request.conditions else self._known_rows()
        frame = join(self.batches(request), request, expected, self.name)
        if not len(frame):
            raise self.no_rows(request)
        return replace(frame, part_starts=tuple(self._starts), warnings=self.warnings)

    def batches(self, request: Request) -> Iterator[Frame]:
        """The rows a batch at a time. Under conditions, `rows` count from the source's start."""
        keyed = {key for _, keys in self._parts for key in keys}
        numeric = [*self.numeric, *filter(self._is_numeric_key, keyed)]
        starts: list[int] = []  # this pass's own, since two threads may read one source
        start = 0
        for part, keys in self._parts:
            starts.append(start)
            for frame, size in read_batches(part, keys, request, numeric):
                yield frame if frame.rows is None else replace(frame, rows=frame.rows + start)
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
        return all(value.lstrip("-").replace(".", "", 1).isdecimal() for value in values)

    def _share_names(self) -> None:
        """Where one file was split, only the first piece has the header."""
        first = self.parts[0]
        for part in self.parts[1:]:
            if first.named and not part.named and len(part.columns) == len(first.columns):
                part.rename(first.columns)
                part.numeric = first.numeric


def _without_sheet(name: str) -> tuple[str, str | None]:
    """`book.xlsx#Sheet` names one sheet of a workbook."""
    path, mark, sheet = name.rpartition("#")
    if mark and not os.path.exists(name) and os.path.isfile(path):
        return path, sheet
    return name, None
