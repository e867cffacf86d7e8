"""Rows that stay on disk, and are read again for each pass."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from divcli.engine.arrays import Floats
from divcli.engine.missing import missing_values
from divcli.engine.result import Caution
from divcli.readers.batches import Request
from divcli.readers.frame import Frame
from divcli.readers.source import Source


class Stream:
    """Stands in for a Frame where only `blocks()` is needed. Its counts are known after a pass."""

    def __init__(self, source: Source, request: Request) -> None:
        self.source, self.columns = source.name, list(request.numbers)
        self._source, self._request = source, request
        self.durations = frozenset(source.durations.intersection(self.columns))
        self._rows = self._dropped = 0
        self._warnings: list[Caution] = []
        self._missing: Counter[str] = Counter()

    def __len__(self) -> int:
        return self._rows

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if not self._dropped:
            return tuple(self._warnings)
        gaps = missing_values(self.source, self._dropped, self._rows, self._missing)
        return (*self._warnings, gaps)

    def complete(self) -> "Stream":
        return self  # each block is completed as it is read

    def blocks(self) -> Iterator[Mapping[str, Floats]]:
        rows, dropped, missing = 0, 0, Counter[str]()
        for frame in self._frames():
            rows += len(frame)
            if gaps := frame.gaps():
                missing.update({column: int(gap.sum()) for column, gap in gaps.items()})
                dropped += len(frame) - len(frame := frame.complete())
            if len(frame):
                yield frame.numbers
        if not rows:
            raise self._source.no_rows(self._request)
        self._rows, self._dropped, self._missing = rows, dropped, missing

    def position(self, row: int) -> int:
        """Where a row of the blocks stands in the source."""
        start = found = 0
        for frame in self._frames():  # to the end, where the source learns its files' sizes
            whole = frame.complete()
            if 0 <= row < len(whole):
                found = whole.position(row) + (start if frame.rows is None else 0)
            row, start = row - len(whole), start + len(frame)
        return found

    def _frames(self) -> Iterator[Frame]:
        optional = frozenset(self._request.optional)
        warnings: list[Caution] = []
        for frame in self._source.batches(self._request, warnings):
            yield replace(frame, optional=optional)
        self._warnings = warnings
