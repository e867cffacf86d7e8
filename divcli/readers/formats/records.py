"""JSON Lines: one object a line. Nested fields are named like data.value."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import pyarrow as pa

from divcli.engine.result import Caution, Code
from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.content import Bytes
from divcli.readers.part import Cells, Part
from divcli.readers.text import spelling

HEAD_RECORDS = 1000


def is_json(data: Bytes) -> bool:
    return re.match(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*["}]', data[:4096]) is not None


class JsonLines(Part):
    def __init__(self, name: str, data: Bytes) -> None:
        self.name, self.facts = name, {"format": "json lines"}
        self._data = data[:].removeprefix("\ufeff".encode())
        whole, _, last = self._data.rpartition(b"\n")
        if whole and last.strip() and _parse(last) is None and _parse(whole.partition(b"\n")[0]):
            message = f"{name}: left out the last line, which is cut off. Wait until it is written."
            self._data, self.warnings = whole, [Caution(Code.TRUNCATED_LINE, message)]
        head = [record for _, record in islice(self._records(), HEAD_RECORDS)]
        self.columns = list(dict.fromkeys(key for record in head for key in record))
        limits.check_columns(len(self.columns), name)
        numeric = {
            key for record in head for key, it in record.items() if spelling.marks(_text(it))
        }
        self.numeric = [column for column in self.columns if column in numeric]

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        from pyarrow import json as arrow_json

        types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(labels, pa.string())
        if not any("." in column for column in types):
            options = arrow_json.ParseOptions(pa.schema(types), False, "ignore")
            try:
                table = arrow_json.read_json(pa.BufferReader(self._data), parse_options=options)
            except pa.ArrowException:
                pass  # mixed types or a bad line: go through it line by line
            else:
                yield {column: table[column] for column in types}
                return
        cells: dict[str, list[str]] = {column: [] for column in types}
        for _, record in self._records():
            for column, texts in cells.items():
                texts.append(_text(record.get(column)))
        yield {column: pa.array(texts, pa.string()) for column, texts in cells.items()}

    def place(self, row: int) -> str:
        return f"{self.name}, line {next(islice(self._records(), row, None))[0]}"

    def _records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for number, line in enumerate(re.finditer(rb"[^\n]*+\n?", self._data), 1):
            if line.end() - line.start() > limits.LONGEST_LINE:
                raise limits.long_line(f"{self.name}, line {number}")
            if not line[0].strip():
                continue
            if (record := _parse(line[0])) is None:
                raise DataError(
                    "this line is not one whole JSON object.",
                    "Write JSON Lines, with one object a line: jq -c '.[]' does so for an array.",
                    place=f"{self.name}, line {number}",
                )
            yield number, record


def _parse(line: bytes) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
        return dict(_flatten(record)) if isinstance(record, dict) else None
    except (ValueError, RecursionError):
        return None


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode()  # JSON allows half a surrogate pair
