"""Where the records of a JSON document are: in an array, or as pandas lays a table out."""

import json
import re
from typing import Any

from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.part import distinct

_SPACE = re.compile(r"\s*")


def records(data: bytes, name: str) -> tuple[list[Any], bool]:
    """The records, and whether they are a table's. If not, the document is the only record."""
    values = _values(data.decode(), name)
    document = values[0] if len(values) == 1 else values
    if isinstance(document, list):
        return _from_rows(document, None, name), True
    if _all(list, [document.get("columns"), document.get("data")]):  # pandas' "split"
        return _from_rows(document["data"], document["columns"], name), True
    if _all(dict, inner := list(document.values())):
        if all(key.isdecimal() for it in inner for key in it):  # its default, column by column
            index = dict.fromkeys(key for it in inner for key in it)
            return [{column: it.get(key) for column, it in document.items()} for key in index], True
        if all(map(str.isdecimal, document)):  # its "index"
            return inner, True
    return [document], False


def too_deep(name: str) -> DataError:
    return DataError("its JSON is nested too deeply.", "Save the table as CSV.", place=name)


def _values(text: str, name: str) -> list[Any]:
    """Each value, since jq and loggers write one after another."""
    decoder, values, at = json.JSONDecoder(), [], 0
    try:
        while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            if text[at] not in "[{":
                raise json.JSONDecodeError("Extra data", text, at)
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except RecursionError:
        raise too_deep(name) from None
    except ValueError as error:
        line = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        cause = f"this JSON is damaged or unfinished ({getattr(error, 'msg', error)})."
        remedy = "Wait until it is written, or mend it."
        remedy += "" if text.isascii() else " If it is not in UTF-8, give its --encoding."
        raise DataError(cause, remedy, place=name + line) from None
    return values


def _from_rows(rows: list[Any], names: list[Any] | None, name: str) -> list[Any]:
    """Arrays of plain values are rows, under the first as their header if that is all text."""
    if not _all(list, rows) or any(isinstance(it, list | dict) for it in rows[0]):
        odd = next((i for i, it in enumerate(rows) if isinstance(it, dict | list)), None)
        plain = next(
            (i for i, it in enumerate(rows) if not isinstance(it, dict | list | None)), None
        )
        if odd is not None and plain is not None:
            cause = "its array mixes plain values with records or arrays."
            raise DataError(cause, "Mend it.", place=f"{name}, record {max(odd, plain) + 1}")
        return rows
    if names is None and len(rows) > 1 and _all(str, rows[0]) and not _all(str, rows[1]):
        names, *rows = rows
    limits.check_columns(len(names or rows[0]), name)
    columns = distinct([str(it) for it in names] if names else [""] * len(rows[0]))
    for number, row in enumerate(rows, 1):
        if len(row) != len(columns):
            raise DataError(
                f"this array has {len(row)} values, but the table has {len(columns)} columns.",
                'Mend it. If the arrays are pieces of one sample, put them in {"x": ...}.',
                place=f"{name}, record {number}",
            )
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _all(kind: type, values: list[Any]) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)
