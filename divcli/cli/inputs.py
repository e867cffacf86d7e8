"""A command's sources, opened and read as the shared options say."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from divcli.cli.options import Reading
from divcli.errors import DataError, DivcliError, UsageError
from divcli.readers import columns
from divcli.readers.batches import Request
from divcli.readers.frame import Frame
from divcli.readers.part import Overrides
from divcli.readers.source import Source
from divcli.readers.stream import Stream
from divcli.readers.where import parse_condition

READING_THREADS = 2


class Inputs:
    def __init__(self, reading: Reading, protect: Callable[[Iterable[str]], None]) -> None:
        """`protect` is told of every file and folder that is opened."""
        if reading.column and reading.all_columns:
            raise UsageError("-c contradicts --all-columns.", "Give one of them.")
        self.reading, self._protect = reading, protect
        self._overrides = Overrides.parse(
            reading.delimiter, reading.decimal, reading.encoding, reading.skip, reading.header
        )
        self._conditions = [parse_condition(text) for text in reading.where or ()]
        self._sources: dict[str, Source] = {}
        self._read: dict[str, tuple[Frame | Stream, list[str]]] = {}

    def open(self, name: str) -> Source:
        """Find a source's layout and columns, without reading its rows."""
        if name not in self._sources:
            source = self._sources[name] = Source(name, self._overrides)
            self._protect([name, *source.paths])
        elif name == "-":
            raise UsageError("standard input can be read only once.", "Give a file for the other.")
        return self._sources[name]

    def open_each(self, names: Sequence[str]) -> list[Source]:
        """`open` of several sources. Files are decompressed on threads; a pipe could block one."""
        files = [name for name in dict.fromkeys(names) if name != "-" and os.path.isfile(name)]
        with ThreadPoolExecutor(READING_THREADS) as threads:
            list(threads.map(self.open, files))
        return [self.open(name) for name in names]

    def columns(
        self, source: Source, *, every: bool = False, exclude: Iterable[str] = ()
    ) -> list[str]:
        """The columns that -c names; else the one numeric column, or `every` one of them.

        `exclude` holds the columns that other options named, which are never picked unasked.
        """
        if self.reading.column:
            return columns.find_all(source, self.reading.column)
        taken = {*exclude, self._by(source)}
        return columns.default(source, taken, every or self.reading.all_columns)

    def read(
        self,
        source: Source,
        numbers: Sequence[str],
        labels: Sequence[str] = (),
        optional: Sequence[str] = (),
    ) -> Frame:
        """The rows that --where keeps. Cells may be missing until `estimate` drops their rows.

        `labels` are read as text. An `optional` column may be missing from rows or whole parts.
        """
        frame = source.read(self._request(source, numbers, labels, optional))
        self._record(source, frame)
        return frame

    def read_each(self, wanted: Sequence[tuple[Source, Sequence[str]]]) -> list[Frame]:
        """`read` of several sources' columns at once, on threads."""
        requests = [(source, self._request(source, numbers)) for source, numbers in wanted]
        with ThreadPoolExecutor(READING_THREADS) as threads:
            frames = list(threads.map(lambda pair: pair[0].read(pair[1]), requests))
        for (source, _), frame in zip(wanted, frames, strict=True):
            self._record(source, frame)
        return frames

    def read_in_passes(
        self, source: Source, numbers: Sequence[str], optional: Sequence[str] = ()
    ) -> Frame | Stream:
        """As `read`, for an analysis that needs only `blocks()`: large Parquet stays on disk."""
        if self.reading.by is not None or not source.is_large_on_disk:
            return self.read(source, numbers, optional=optional)
        stream = Stream(source, self._request(source, numbers, optional=optional))
        self._record(source, stream)
        return stream

    def group_column(self, rows: Frame) -> str | None:
        """The --by column of the source that these rows came from, if it has one."""
        return self._by(self._sources[rows.source])

    def locate(self, error: DivcliError, frames: Sequence[Frame | Stream]) -> None:
        """Turn the sample and row that the engine names into a file and a line."""
        if not isinstance(error, DataError) or (error.place and error.row is None):
            return
        if error.sample is None and error.row is None:
            error.place = " and ".join(
                dict.fromkeys(self._sources[it.source].title for it in frames)
            )
            return
        frame = frames[min(error.sample or 0, len(frames) - 1)]
        source = self._sources[frame.source]
        error.place = source.title if error.row is None else source.place(frame.position(error.row))

    def described(self) -> list[dict[str, Any]]:
        """What was read, for the record."""
        return [
            {"source": name, "rows": len(rows), "columns": used}
            for name, (rows, used) in self._read.items()
        ]

    def _request(
        self,
        source: Source,
        numbers: Sequence[str],
        labels: Sequence[str] = (),
        optional: Sequence[str] = (),
    ) -> Request:
        # As with --by, a source without the column is not filtered, as long as another has it.
        conditions = [
            replace(condition, column=columns.find(source, condition.column))
            for condition in self._conditions
            if self._applies(condition.column, source)
        ]
        by = self._by(source)
        return Request(
            [*numbers, *optional], [*labels, *([by] if by else [])], optional, conditions
        )

    def _by(self, source: Source) -> str | None:
        by = self.reading.by
        return columns.find(source, by) if by is not None and self._applies(by, source) else None

    def _applies(self, column: str, source: Source) -> bool:
        anywhere = any(columns.has(other, column) for other in self._sources.values())
        return columns.has(source, column) or not anywhere

    def _record(self, source: Source, rows: Frame | Stream) -> None:
        _, known = self._read.get(source.name, (rows, []))
        self._read[source.name] = rows, list(dict.fromkeys([*known, *rows.columns]))
