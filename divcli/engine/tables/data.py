"""A table of numeric and text columns, and how two tables' columns line up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers, Labels
from divcli.engine.sampling.order import is_sorting_key, may_tell_time
from divcli.engine.sampling.rows import Rows
from divcli.errors import DataError

Values: TypeAlias = Floats | Labels  # nan, or the code -1, is a missing cell

NUMERIC, TEXT, BOOLEAN, EMPTY = "numeric", "text", "boolean", "empty"
MISSING = "(missing)"
TRUTHS = ["false", "true"]


@dataclass(frozen=True)
class DataTable:
    columns: Mapping[str, Values]
    sampling: Rows  # how the rows were drawn; its values have no column

    def __len__(self) -> int:
        return len(self.sampling.values)

    def check(self, number: int) -> None:
        """Refuse a table with no rows, or impossible weights. `number` says which table it is."""
        if not len(self):
            cause, remedy = f"{'XY'[number]} has no rows.", "Check that no filter emptied it."
            raise DataError(cause, remedy, sample=number)
        self.sampling.check(number)

    def rows(self, values: Floats) -> Rows:
        """These values, one for each row, with all that is known of how the rows were drawn."""
        return replace(self.sampling, values=values, keys=self._keys)

    def bare(self) -> Self:
        """Without the columns, but for one that explains the order of the rows."""
        return type(self)({}, replace(self.sampling, keys=self._keys))

    @cached_property
    def masses(self) -> Floats | None:
        """Each row's count or weight."""
        logs, counts = self.sampling.log_weights, self.sampling.counts
        if logs is not None:
            return np.exp(logs - logs.max())
        return self.sampling.weights if counts is None else counts

    def share(self, rows: Flags) -> float:
        return float(np.average(rows, weights=self.masses)) if rows.any() else 0.0

    @cached_property
    def _keys(self) -> Mapping[str, np.ndarray]:
        """A column that the rows are sorted by, unless that makes their order time."""
        if self.sampling.keys or not len(self):
            return self.sampling.keys
        for name, it in self.columns.items():
            key = it.codes if isinstance(it, Labels) else it
            if not may_tell_time(name) and is_sorting_key(key) and not _is_numbered(it):
                return {name: key}
        return {}


def kind_of(values: Values) -> str:
    if is_missing(values[:1] if isinstance(values, np.ndarray) else values).all() and (
        is_missing(values).all()
    ):
        return EMPTY
    if not isinstance(values, Labels):
        return NUMERIC
    few = len(values.values) <= 2 * len(TRUTHS) + 2  # in any of three cases
    return BOOLEAN if few and {it.lower() for it in values.values} <= {*TRUTHS} else TEXT


def is_missing(values: Values) -> Flags:
    return values.codes < 0 if isinstance(values, Labels) else np.isnan(values)


def taken(values: Values, rows: Integers | Flags) -> Values:
    return replace(values, codes=values.codes[rows]) if isinstance(values, Labels) else values[rows]


def aligned(sides: Sequence[Values]) -> tuple[str, list[Values]] | None:
    """One column's kind, and each table's values in that kind; None if they are of two kinds.

    Labels get one list, in order of first appearance, so that their spelling decides nothing.
    """
    kinds = set(map(kind_of, sides)) - {EMPTY}
    if kinds <= {NUMERIC}:
        nothing = (np.full(len(it), np.nan) if isinstance(it, Labels) else it for it in sides)
        return NUMERIC, list(nothing)
    numbers = (it[~np.isnan(it)] for it in sides if not isinstance(it, Labels))
    if TEXT not in kinds and all(np.isin(it, (0, 1)).all() for it in numbers):
        return BOOLEAN, list(_merged([_truths(it) for it in sides]))
    if NUMERIC in kinds:
        return None
    return TEXT, list(_merged([it if isinstance(it, Labels) else _truths(it) for it in sides]))


def stacked(parts: Sequence[Values]) -> Values:
    """One part after another. Among text, numbers are labels."""
    _, found = aligned(parts) or (TEXT, _merged(list(map(as_labels, parts))))
    return concatenated(found)


def concatenated(parts: Sequence[Values]) -> Values:
    """The same, for parts that are aligned already."""
    arrays = [it.codes if isinstance(it, Labels) else it for it in parts]
    joined: np.ndarray = np.concatenate(arrays)
    return replace(parts[0], codes=joined) if isinstance(parts[0], Labels) else joined


def as_labels(values: Values) -> Labels:
    if isinstance(values, Labels):
        return values
    distinct, codes = np.unique(values, return_inverse=True)
    names = [f"{it:.15g}" for it in distinct[~np.isnan(distinct)]]
    return Labels(np.where(np.isnan(values), -1, codes), names)


def in_order_of_appearance(labels: Labels) -> Labels:
    """With only the labels that occur."""
    firsts = np.full(len(labels.values) + 1, len(labels))
    firsts[labels.codes[::-1]] = np.arange(len(labels))[::-1]  # the last to be written stays
    order = np.argsort(firsts[:-1])[: np.count_nonzero(firsts[:-1] < len(labels))]
    if np.array_equal(order, np.arange(len(labels.values))):
        return labels
    codes = np.full(len(firsts), -1)
    codes[order] = np.arange(len(order))
    return Labels(codes[labels.codes], [labels.values[code] for code in order])


def _truths(values: Values) -> Labels:
    if isinstance(values, Labels):
        return replace(values, values=[it.lower() for it in values.values])
    return Labels(np.nan_to_num(values, nan=-1).astype(np.int64), TRUTHS)


def _merged(sides: Sequence[Labels]) -> list[Labels]:
    known: dict[str, int] = {}
    codes = [
        np.array([*(known.setdefault(it, len(known)) for it in side.values), -1])[side.codes]
        for side in map(in_order_of_appearance, sides)
    ]
    names = list(known)
    return [Labels(it, names) for it in codes]


def _is_numbered(values: Values) -> bool:
    """A label with a digit may be a date, or number a run."""
    return isinstance(values, Labels) and any(map(str.isdigit, "".join(values.values)))
