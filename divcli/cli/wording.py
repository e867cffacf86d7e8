"""Remedies in the command line's words."""

import shlex
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from divcli.remedies import Keep, Option

if TYPE_CHECKING:
    from divcli.engine.result import Result

_SHORT = {"column": "-c", "n": "-n"}


def as_flag(remedy: Option | Keep, column: str | None = None) -> str:
    """As it would be typed. `column` is the one being analysed, if there is just one."""
    if isinstance(remedy, Keep):
        if remedy.symbol and (remedy.column or column):
            return f"--where {shlex.quote(remedy.condition(column or ''))}"
        return "--where"
    flag = _SHORT.get(remedy.name, f"--{remedy.name.replace('_', '-')}")
    if remedy.value is None or remedy.value is True:
        return flag
    if remedy.name == "support":
        return " ".join([flag, *map(_typed, remedy.value)])
    return " ".join(f"{flag} {text}" for text in _each(remedy.value))


def in_flags(results: "Iterable[Result]", column: str | None = None) -> "list[Result]":
    """The results, with their warnings in the command line's words."""
    wording = partial(as_flag, column=column)
    return [
        replace(it, warnings=tuple(w.worded(wording) for w in it.warnings)) if it.warnings else it
        for it in results
    ]


def _each(value: Any) -> list[str]:
    """What follows each repeat of a flag."""
    if isinstance(value, dict):
        return [_typed(f"{name}={low:g}:{high:g}") for name, (low, high) in value.items()]
    items = value if isinstance(value, list) else [value]
    return [_typed(",".join(it) if isinstance(it, list) else it) for it in items]


def _typed(value: Any) -> str:
    return shlex.quote(str(value))
