"""Strict JSON, whole or one result a line. `divcli/schema.json` describes both."""

import json
import math
from collections.abc import Mapping
from typing import Any

from divcli import __version__
from divcli.engine.result import Result
from divcli.report.document import Document

SCHEMA = 1


def whole(document: Document) -> str:
    head = {
        "schema": SCHEMA,
        "command": document.command,
        "version": __version__,
        "inputs": document.inputs,
        "settings": document.settings,
    }
    # One result a line: easy to read, and only unindented output gets json's fast encoder.
    fields = "".join(f' "{key}": {dumps(value)},\n' for key, value in head.items())
    results = ",\n".join(f"  {dumps(record(result))}" for result in document.results)
    return f'{{\n{fields} "results": [\n{results}\n ]\n}}\n'


def lines(document: Document) -> str:
    return "".join(f"{dumps(record(result))}\n" for result in document.results)


def record(result: Result) -> dict[str, Any]:
    return {
        "name": result.name,
        "of": result.of,
        "at": result.at,
        "group": result.group,
        "estimate": result.estimate,
        "std_error": result.std_error,
        "ci": vars(result.ci),
        "details": result.details,
        "warnings": [{"code": it.code, "message": it.message} for it in result.warnings],
    }


def dumps(value: Any) -> str:
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    """`value` in JSON's own types, with null wherever a number is not finite."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _plain(value.tolist()) if hasattr(value, "tolist") else str(value)
