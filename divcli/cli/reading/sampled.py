"""Frames that also carry how their rows were sampled."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from divcli.cli.reading.roles import Roles
from divcli.engine.arrays import Floats
from divcli.engine.sampling.order import may_tell_time
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.warm_up import Discard
from divcli.errors import DataError
from divcli.readers.batches import Request
from divcli.readers.frame import Frame
from divcli.readers.source import Source

# People sort by hand only tables of modest size, so larger ones are not read a second time.
MOST_SORTED_ROWS, MOST_KEYS = 100_000, 8


@dataclass(frozen=True)
class SampledFrame(Frame):
    roles: Roles = field(default_factory=Roles)
    discard: Discard | None = None
    aside: frozenset[str] = frozenset()  # numbers that are here only to describe the rows
    keys: tuple[str, ...] = ()  # those of them that the rows may be sorted by
    stored: str | None = None  # the one of them that holds a log density
    classes: frozenset[str] = frozenset()  # the keys that are codes for words
    # The labels of the text columns that are analysed. Their codes stand among the numbers.
    texts: Mapping[str, list[str]] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.numbers if name not in self.aside]

    def select(self, *columns: str) -> "SampledFrame":
        kept = dict.fromkeys([*columns, *self.roles.masses, *self.keys])
        numbers = {name: self.numbers[name] for name in kept}
        return replace(self, numbers=numbers, aside=frozenset(kept) - {*columns})


def rows_of(frame: Frame, values: Floats, chains: bool = False) -> Rows:
    """These values of the frame's rows. With `chains`, no run goes on from one file to the next."""
    roles = frame.roles if isinstance(frame, SampledFrame) else Roles()
    runs = frame.parts if roles.each_file or chains else None
    if (labels := frame.labels.get(roles.run or "")) is not None:
        runs = labels.codes if runs is None else runs * len(labels.values) + labels.codes
    if not isinstance(frame, SampledFrame):
        return Rows(values, runs)
    counts, weights, logs = (
        frame[it] if it else None for it in (roles.count, roles.weight, roles.log_weight)
    )
    keys = {it: frame[it].astype(int) if it in frame.classes else frame[it] for it in frame.keys}
    return Rows(values, runs, counts, weights, logs, frame.discard, keys)


def column_of(frame: Frame) -> Rows:
    """The rows of the frame's first column."""
    return rows_of(frame, frame[frame.columns[0]])


def table_of(frame: Frame, chains: bool = False) -> Rows:
    """The rows of all its columns."""
    return rows_of(frame, np.column_stack([frame[name] for name in frame.columns]), chains)


def with_texts(
    frame: SampledFrame, own: Sequence[str], kept: Collection[str | None]
) -> SampledFrame:
    """With those of its `own` columns that are labels among the numbers. The `kept` stay too."""
    texts = {name: frame.labels[name] for name in own if name not in frame.numbers}
    if not texts:
        return frame
    codes = {name: np.where(it.codes < 0, np.nan, it.codes) for name, it in texts.items()}
    numbers = {**frame.numbers, **codes}
    return replace(
        frame,
        numbers={name: numbers[name] for name in (*own, *frame.numbers)},
        labels={name: it for name, it in frame.labels.items() if name not in texts or name in kept},
        texts={name: it.values for name, it in texts.items()},
    )


def with_keys(frame: SampledFrame, source: Source, request: Request) -> SampledFrame:
    """If neighbouring rows are alike, with the other columns whose sorting might explain it."""
    others = [
        name
        for name in source.columns
        if name not in (*request.numbers, *request.labels) and not may_tell_time(name)
    ]
    if not others or not request.numbers or len(frame) > MOST_SORTED_ROWS or not _any_alike(frame):
        return frame
    numeric = [name for name in others if name in source.numeric][:MOST_KEYS]
    words = [name for name in others if name not in source.numeric][:MOST_KEYS]
    with suppress(DataError):
        numbers = [request.numbers[0], *numeric]
        found = source.read(replace(request, numbers=numbers, labels=words, optional=numbers))
        # A label with a digit may be a date, or number a run.
        classes = {
            name: labels.codes.astype(float)
            for name, labels in found.labels.items()
            if not re.search("[0-9]", "".join(labels.values))
        }
        keys = {name: found[name] for name in numeric} | classes
        return replace(
            frame,
            numbers={**frame.numbers, **keys},
            optional=frame.optional | {*keys},
            aside=frame.aside | {*keys},
            keys=tuple(keys),
            classes=frozenset(classes),
        )
    return frame


@np.errstate(all="ignore")
def _any_alike(frame: Frame) -> bool:
    """Whether a column stays on one side of its median clearly more often than by chance."""
    columns: Sequence[str] = frame.columns[:MOST_KEYS]
    for values in (frame[name][:4096] for name in columns):
        if len(values := values[~np.isnan(values)]) > 2:
            above = values > np.median(values)
            if np.mean(above[1:] == above[:-1]) > 0.5 + 0.75 / np.sqrt(len(values)):
                return True
    return False
