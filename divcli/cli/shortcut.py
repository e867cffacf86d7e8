"""Well-formed option values, converted without Typer.

Typer imports pydantic to convert any value, which takes a sixth of a small job's time. Whatever is
not plainly right is still left to Typer, so that its errors stay its own.
"""

import inspect
from collections.abc import Callable, Iterable
from contextlib import suppress
from enum import Enum
from functools import partial
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import typer


def convert_directly(parameters: Iterable[Any], command: Callable[..., None]) -> None:
    """Give the shortcut to the `parameters` that Typer made from `command`'s signature."""
    declared = inspect.get_annotations(command)
    for it in parameters:
        if it.name in declared and it.callback is None:
            kind, info = get_args(declared[it.name])
            it.process_value = partial(_process, it, it.process_value, _unless_none(kind), info)


def _process(
    parameter: Any, by_typer: Callable[..., Any], kind: Any, info: Any, context: Any, value: Any
) -> Any:
    repeated = get_origin(kind) is list
    if value is None and not parameter.required:
        return () if repeated else None
    with suppress(ValueError, typer.BadParameter):
        if repeated and isinstance(value, list | tuple) and value:
            return [_convert(get_args(kind)[0], info, it) for it in value]
        if not repeated and value is not None:
            return _convert(kind, info, value)
    return by_typer(context, value)


def _convert(kind: Any, info: Any, value: Any) -> Any:
    if info.parser and get_origin(kind) is None:
        return info.parser(value)
    if kind in (str, bool) and isinstance(value, kind):
        return value
    if isinstance(kind, type) and issubclass(kind, Enum):
        return kind(value)
    raise ValueError("only Typer can convert it")


def _unless_none(kind: Any) -> Any:
    if isinstance(kind, UnionType):
        (kind,) = (it for it in get_args(kind) if it is not NoneType)
    return kind
