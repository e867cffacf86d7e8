"""`--by`: cutting one analysis into one for each group."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.missing import missing_values
from divcli.errors import DataError
from divcli.readers.frame import Frame
from divcli.readers.limits import MOST_GROUPS
from divcli.readers.listing import natural
from divcli.readers.where import Condition


@dataclass(frozen=True)
class Group:
    label: str
    frames: tuple[Frame, ...]


def split(frames: Sequence[Frame], by: Sequence[str | None]) -> list[Group]:
    """Pair the frames' groups by value. `by` names each frame's column, or None if it has none.

    A frame without the column serves every group. One that lacks a group gets no rows there.
    """
    tables = [
        None if column is None else _groups(frame, column)
        for frame, column in zip(frames, by, strict=True)
    ]
    labels: dict[str, None] = {}
    for position, table in enumerate(tables):
        if table is not None:
            tables[position] = table = _respelt(table, list(labels))
            labels |= dict.fromkeys(table)
    if not labels:
        raise DataError("no row has a group.", "Check --by and --where.", place=frames[0].source)
    others = [
        frame.complete() if table is None else frame.take(np.arange(0))
        for frame, table in zip(frames, tables, strict=True)
    ]
    return [
        Group(label, tuple((t or {}).get(label, o) for t, o in zip(tables, others, strict=True)))
        for label in _ordered(list(labels))
    ]


def _groups(frame: Frame, column: str) -> dict[str, Frame]:
    codes = frame.labels[column].codes
    count = np.count_nonzero(np.bincount(codes + 1)[1:])
    if count > MOST_GROUPS:
        raise DataError(
            f"{column} has {count:,} values, and the limit is {MOST_GROUPS:,} groups.",
            "Group by a column with fewer values, or keep some with --where.",
            place=frame.source,
        )
    if lost := int((codes < 0).sum()):
        warning = missing_values(frame.source, lost, len(frame), {column: lost})
        for label in frame.labels[column].gap_spellings[:1]:
            option = Condition(column, "=", label).as_option()
            advice = f"If {label} names a group, {option} gives its result."
            warning = replace(warning, message=f"{warning.message} {advice}")
        frame = replace(frame, warnings=(*frame.warnings, warning))
    return frame.groups(column)


def _respelt(table: dict[str, Frame], known: list[str]) -> dict[str, Frame]:
    """`table` with a label such as 1.0 spelt as an earlier source spells it, such as 1."""
    spelling = {_number(label): label for label in known if label not in table}
    spelling.pop(None, None)
    exact = set(known)
    return {
        label if label in exact else spelling.pop(_number(label), label): frame
        for label, frame in table.items()
    }


def _ordered(labels: list[str]) -> list[str]:
    if all(_number(label) is not None for label in labels):
        return sorted(labels, key=float)
    return sorted(labels, key=natural)


def _number(label: str) -> float | None:
    try:
        return float(label)
    except ValueError:
        return None
