"""A file's cells as checked, filtered frames; and those frames joined into one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pyarrow as pa

from divcli.engine.arrays import Flags, Floats
from divcli.errors import DataError
from divcli.readers import cells as convert
from divcli.readers import limits
from divcli.readers.frame import Frame, Labels
from divcli.readers.labels import with_gaps
from divcli.readers.part import Cells, Part
from divcli.readers.where import Condition


@dataclass(frozen=True)
class Request:
    numbers: Sequence[str]
    labels: Sequence[str] = ()
    optional: Sequence[str] = ()  # may be missing from rows, or from whole files
    conditions: Sequence[Condition] = ()


def read_batches(
    part: Part, keys: Mapping[str, str], request: Request, numeric: Sequence[str]
) -> Iterator[tuple[Frame, int]]:
    """Each batch's rows that pass the conditions, and the number of rows that it had.

    `keys` are the columns that the file's folders give it, and `numeric` the source's.
    """
    by_number = {it: it.compares_numbers(it.column in numeric) for it in request.conditions}
    numbers = [*request.numbers, *(it.column for it, yes in by_number.items() if yes)]
    labels = [*request.labels, *(it.column for it, yes in by_number.items() if not yes)]
    own, optional = set(part.columns), set(request.optional)
    for column in (*numbers, *labels):
        if column not in own and column not in keys and column not in optional:
            cause = f"there is no column {column!r}, though other files of the source have it."
            remedy = "Move this file away, or choose the files with a quoted glob."
            raise DataError(cause, remedy, place=part.name)
    numbers, labels = ([it for it in names if it in own] for names in (numbers, labels))
    start = 0
    for batch in part.batches(numbers, labels if numbers or labels else part.columns[:1]):
        size = len(next(iter(batch.values())))
        constants = {
            key: pa.repeat(value, size) for key, value in keys.items() if _asks(request, key)
        }
        absent = {it: np.full(size, np.nan) for it in request.optional if it not in own}
        yield _frame(part, {**absent, **constants, **batch}, request, by_number, start), size
        start += size


def _asks(request: Request, column: str) -> bool:
    return column in (*request.numbers, *request.labels, *(it.column for it in request.conditions))


def _frame(
    part: Part,
    batch: Mapping[str, Cells],
    request: Request,
    by_number: Mapping[Condition, bool],
    start: int,
) -> Frame:
    faults: dict[str, Flags] = {}

    @cache
    def floats(column: str) -> Floats:
        values, bad = convert.to_floats(batch[column], partial(part.decimal, column))
        if bad is not None:
            faults[column] = bad
        return values

    @cache
    def text(column: str) -> Labels:
        return convert.to_labels(batch[column])

    keep = np.ones(len(next(iter(batch.values()))) if by_number else 1, dtype=bool)
    for condition, numeric in by_number.items():
        column = condition.column
        if numeric:
            single = getattr(batch[column], "type", None) == pa.float32()
            passes = condition.on_numbers(floats(column), single)
            keep &= passes | faults.get(column, False)  # a bad cell is reported, not filtered
        else:
            keep &= condition.on_labels(text(column))
    frame = Frame(
        part.name,
        {column: floats(column) for column in request.numbers},
        {column: text(column) for column in request.labels},
    )
    found = [(int((bad & keep).argmax()), it) for it, bad in faults.items() if (bad & keep).any()]
    if found:
        row, column = min(found)
        value = convert.to_text(batch[column][row : row + 1])[0].as_py()[:60]
        titles = " If this is the header, --skip the lines above." if start + row == 0 else ""
        raise DataError(
            f"{value!r} in the column {column} is not a number.",
            f"Mend it, write NA if it is missing, or drop it with --where '{column}!={value}'."
            + titles,
            place=part.place(start + row),
        )
    return frame.take(keep) if by_number else frame


def join(frames: Iterable[Frame], request: Request, expected: int, name: str) -> Frame:
    """One frame of all the rows. Room for `expected` rows is made once, to spare a copy."""
    numbers: dict[str, Floats] = {column: np.empty(0) for column in request.numbers}
    limits.check_values(expected * len(numbers), name)
    codes: dict[str, list[np.ndarray]] = {it: [np.empty(0, np.int64)] for it in request.labels}
    known: dict[str, dict[str, int]] = {column: {} for column in request.labels}
    positions, filled = [np.empty(0, np.int64)], 0
    for frame in frames:
        end = filled + len(frame)
        limits.check_values(end * len(numbers), name)
        for column, values in frame.numbers.items():
            if filled == 0 and end >= expected:
                numbers[column] = values
            elif end > filled:
                if end > len(numbers[column]):
                    room = np.empty(max(expected, end, 2 * filled))
                    room[:filled] = numbers[column][:filled]
                    numbers[column] = room
                numbers[column][filled:end] = values
        for column, labels in frame.labels.items():
            table = known[column]
            renumbered = [table.setdefault(value, len(table)) for value in labels.values]
            codes[column].append(np.array([*renumbered, -1])[labels.codes])
        if frame.rows is not None:
            positions.append(frame.rows)
        filled = end
    asked = [it for it in request.conditions if it.symbol in ("=", "==")]
    joined = {
        column: with_gaps(
            Labels(np.concatenate(codes[column]), list(known[column])),
            named=[it.value for it in asked if it.column == column],
        )
        for column in codes
    }
    return Frame(
        name,
        {column: values[:filled] for column, values in numbers.items()},
        joined,
        frozenset(request.optional),
        np.concatenate(positions) if request.conditions else None,
    )
