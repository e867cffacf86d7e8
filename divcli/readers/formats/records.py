"""JSON and JSON Lines, as columns. Nested fields are named like data.value."""

import json
import re
from abc import abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from divcli.engine.result import Caution, Code
from divcli.errors import DataError
from divcli.patterns import lazy
from divcli.readers import limits
from divcli.readers.content import Bytes
from divcli.readers.formats import documents
from divcli.readers.formats.nesting import Leaves, Nested, Route
from divcli.readers.part import Cells, Part
from divcli.readers.summaries.search import SEARCHED_BYTES, SEARCHED_ROWS
from divcli.readers.text import durations, spelling

HEAD_RECORDS = 1000  # of JSON Lines, that show its fields; and values that show a field's kind
TAIL_BYTES = 1 << 16
BATCH_RECORDS = 1 << 16

_ABOVE = lazy(rb"\A(?:\s*+(?:```|//|#).*+\n)*+")  # comments, and a Markdown fence
_OPENING = lazy(rb'\s*(?:(\{\s*["}])|(\[(?:\s*\{\s*["}]|\s*\[|[ \t\r]*\n))|\[)')


def open_json(name: str, data: Bytes) -> Part | None:
    """The reader of JSON in any shape; None if this is other text."""
    mark = "\ufeff".encode()
    head = data[:4096].removeprefix(mark)
    if not (opening := _OPENING.match(head, len(above := _ABOVE.findall(head)[0]))):
        return None
    text = b"\n" * above.count(b"\n") + data[:].removeprefix(mark)[len(above) :]
    text = text.rstrip().removesuffix(b"```") if b"```" in above else text
    first, rest = [*text.lstrip().split(b"\n", 1), b""][:2]
    if opening[1] and rest.strip() and _object(first) is not None:
        return JsonLines(name, text)
    try:
        return JsonDocument(name, *documents.records(text, name))
    except DataError:
        if opening[1] or opening[2]:
            raise
        return None  # such as a header that starts with [run number]


class JsonRecords(Nested):
    """What both shapes share: from records to columns."""

    def find_columns(self, records: Sequence[Any]) -> None:
        found: dict[Route, list[Any]] = defaultdict(list)
        try:
            for record in records:
                _collect(record, (), found)
        except RecursionError:
            raise documents.too_deep(self.name) from None
        routes: dict[str, Route] = {}
        for route in found:  # a field that is a list in some records counts as one in all
            name = ".".join(str(step) for step in route if step is not None) or "1"
            routes[name] = max(routes.get(name, route), route, key=len)
        limits.check_columns(len(routes), self.name)
        self.routes = self.shortened(routes)
        self.columns = list(self.routes)
        texts = {it: [_text(value) for value in found[route]] for it, route in self.routes.items()}
        self.durations = {column for column in self.columns if durations.fill(texts[column])}
        self.numeric = [
            it
            for it in self.columns
            if any(map(spelling.marks, texts[it]))
            or (it in self.durations and not durations.may_be_labels(it, texts[it]))
        ]

    def shortened(self, routes: dict[str, Route]) -> dict[str, Route]:
        return routes

    @abstractmethod
    def records(self) -> Iterator[Any]: ...

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        records, start = self.records(), 0
        while batch := list(islice(records, BATCH_RECORDS)):
            leaves = {
                it: _leaves(batch, self.routes[it], it in labels) for it in (*numbers, *labels)
            }
            yield self.rows_of(leaves, start)
            start += len(batch)


class JsonDocument(JsonRecords):
    def __init__(self, name: str, records: list[Any], is_table: bool) -> None:
        """Unless `is_table`, the one record is the whole document."""
        self.name, self.facts = name, {"format": "json"}
        self._records, self._is_table = records, is_table
        self.is_small = is_table and len(records) <= SEARCHED_ROWS
        self.find_columns(records)
        if is_table:
            self.prefer_whole_records()
        else:  # a lone number, such as a version or a count, is no sample
            single = {it for it in self.numeric if len(_leaves(records, self.routes[it]).cells) < 2}
            self.auxiliary = single if len(single) < len(self.numeric) else ()

    def shortened(self, routes: dict[str, Route]) -> dict[str, Route]:
        """The records in a document's list go by their own fields' names, where those differ."""
        if self._is_table:
            return routes
        short = {}
        for name, route in routes.items():
            inner = route[route.index(None) :] if None in route else ()
            short[name] = ".".join(str(step) for step in inner if step is not None) or name
        counts = Counter([*short.values(), *(it for it in routes if short[it] != it)])
        self.aliases = {it: short[it] for it in routes if counts[short[it]] == 1}
        return {self.aliases.get(it, it): routes[it] for it in routes}

    def records(self) -> Iterator[Any]:
        return iter(self._records)

    def place(self, row: int) -> str:
        if self._is_table:
            return f"{self.name}, record {self.record(row) + 1}"
        return f"{self.name}, element {row + 1}"


class JsonLines(JsonRecords):
    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.facts, self._data = name, {"format": "json lines"}, data
        whole, _, last = data.rpartition(b"\n")
        if last.strip() and _object(last) is None:
            message = f"{name}: left out the last line, which is cut off. Wait until it is written."
            self._data, self.warnings = whole, [Caution(Code.TRUNCATED_LINE, message)]
        self.is_small = len(data) <= SEARCHED_BYTES
        # A log may first write a field long after its start, as a training run's test scores.
        tail = filter(None, map(_object, self._data[-TAIL_BYTES:].split(b"\n")[1:]))
        head = list(islice(self.records(), HEAD_RECORDS))
        self.find_columns([*head, *tail] if len(head) == HEAD_RECORDS else head)
        self.prefer_whole_records()

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        from pyarrow import json as arrow_json

        types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(labels, pa.string())
        if all(self.routes[column] == (column,) for column in types):
            options = arrow_json.ParseOptions(pa.schema(types), False, "ignore")
            try:
                table = arrow_json.read_json(pa.BufferReader(self._data), parse_options=options)
            except pa.ArrowException:
                pass  # mixed types or a bad line: go through it line by line
            else:
                yield self.rows_of({column: Leaves(table[column]) for column in types}, 0)
                return
        yield from super().batches(numbers, labels)

    def records(self) -> Iterator[Any]:
        return (record for _, record in self._lines())

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.number(self.record(row))}"

    def number(self, record: int) -> int:
        return next(islice(self._lines(), record, None))[0]

    def _lines(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for number, line in enumerate(re.finditer(rb"[^\n]*+\n?", self._data), 1):
            if line.end() - line.start() > limits.LONGEST_LINE:
                raise limits.long_line(f"{self.name}, line {number}")
            if not line[0].strip():
                continue
            if (record := _object(line[0])) is None:
                cause = "this line is not one whole JSON object, as the first line is."
                raise DataError(cause, "Mend it.", place=f"{self.name}, line {number}")
            yield number, record


def _object(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _collect(value: Any, route: Route, found: dict[Route, list[Any]]) -> None:
    """Note the route to each plain value, and the first values at its end."""
    if isinstance(value, dict):
        for key, inner in value.items():
            _collect(inner, (*route, _text(key)), found)
    elif isinstance(value, list):
        route = (*route, None)
        for inner in value:
            _collect(inner, route, found)
    elif len(values := found[route]) < HEAD_RECORDS and value is not None:
        values.append(value)


def _leaves(values: list[Any], route: Route, as_text: bool = False) -> Leaves:
    """What a record lacks is one missing value, even in place of a list."""
    lengths = []
    for step in route:
        if step is None:
            lists = [it if isinstance(it, list) else [it] for it in values]
            lengths.append(np.array([len(it) for it in lists], np.int64))
            values = [element for it in lists for element in it]
        else:
            values = [it.get(step) if isinstance(it, dict) else None for it in values]
    if not as_text and all(type(it) is float or it is None for it in values):
        return Leaves(np.array(values, float), lengths)
    return Leaves(pa.array([_text(it) for it in values], pa.string()), lengths)


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode()  # JSON allows half a surrogate pair
