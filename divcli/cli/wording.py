"""Remedies in the command line's words."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from divcli.remedies import Keep, Option, Wording

if TYPE_CHECKING:
    from divcli.engine.result import Result
    from divcli.readers.frame import Frame
    from divcli.readers.stream import Stream

_SHORT = {"column": "-c", "n": "-n"}


def as_flag(remedy: Option | Keep, column: str | None = None) -> str:
    """As it would be typed. `column` is the one to filter, unless the remedy names its own."""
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


def wording_for(frames: "Sequence[Frame | Stream]", has_company: bool) -> Wording:
    """`as_flag` for an analysis of these frames. A filter names the column that fails it.

    `has_company` says that other columns are analysed too, whose rows a filter would also take.
    """

    def words(remedy: Option | Keep) -> str:
        if isinstance(remedy, Option) or not remedy.symbol:
            return as_flag(remedy)
        alone = f" (in a run on {frames[0].columns[0]} alone)" if has_company else ""
        return as_flag(remedy, _failing(remedy, frames)) + alone

    return words


def _failing(keep: Keep, frames: "Sequence[Frame | Stream]") -> str:
    from divcli.readers.where import OPERATORS

    passes = OPERATORS[keep.symbol]
    for frame in frames:
        for name in frame.columns:
            blocks = (block[name] for block in frame.blocks())
            if not all((passes(it, keep.value) | (it != it)).all() for it in blocks):  # nan aside
                return name
    return frames[0].columns[0]


def in_flags(results: "Iterable[Result]", wording: Wording = as_flag) -> "list[Result]":
    """The results, with their warnings in the command line's words."""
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
