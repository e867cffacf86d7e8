"""A file's cells as checked, filtered frames; and those frames joined into one."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from divcli.engine.arrays import Floats, Labels
from divcli.engine.result import Caution, Code
from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.conversion import Conversion
from divcli.readers.frame import Frame
from divcli.readers.labels import with_gaps
from divcli.readers.part import Part, SummaryRow, summary_warning
from divcli.readers.summaries.labels import has_familiar_word
from divcli.readers.where import Condition


@dataclass(frozen=True)
class Request:
    numbers: Sequence[str]
    labels: Sequence[str] = ()
    optional: Sequence[str] = ()  # may be missing from rows, or from whole files
    conditions: Sequence[Condition] = ()
    censored: Sequence[str] = ()  # numbers that may be written as limits, such as <0.05
    # Whether a row may look odd by design, as a life table's survivors do. A summary needs a name.
    odd_rows: bool = False


def read_batches(
    part: Part,
    keys: Mapping[str, str],
    request: Request,
    numeric: Sequence[str],
    warnings: list[Caution] | None = None,
) -> Iterator[tuple[Frame, int]]:
    """Each batch's rows that pass the conditions, and the number of rows that it had.

    `keys` are the columns that the file's folders give it, and `numeric` the source's.
    Summary rows are left out if there is a list of `warnings`, in which to say so.
    """
    by_number = dict(_comparison(it, part, numeric) for it in request.conditions)
    numbers = [*request.numbers, *(it.column for it, yes in by_number.items() if yes)]
    labels = [*request.labels, *(it.column for it, yes in by_number.items() if not yes)]
    own, optional = set(part.columns), set(request.optional)
    for column in (*numbers, *labels):
        if column not in own and column not in keys and column not in optional:
            cause = f"there is no column {column!r}, though other files of the source have it."
            remedy = "If this file is no part of the sample, choose the others with a quoted glob."
            raise DataError(cause, remedy, place=part.name)
    asked = {key: value for key, value in keys.items() if key in (*numbers, *labels)}
    numbers, labels = ([it for it in names if it in own] for names in (numbers, labels))
    _check_depths(part, [it for it in request.numbers if it in own], [*numbers, *labels])
    by_record = not any(map(part.depth, (*numbers, *labels)))
    summaries = _unwanted(part.summaries, request) if by_record and warnings is not None else []
    warnings = [] if warnings is None else warnings
    if summaries:
        warnings.append(summary_warning(part.name, [it.label for it in summaries]))
    start, dropped = 0, np.array([it.row for it in summaries], np.int64)
    unordered: Counter[Condition] = Counter()
    for cells in part.batches(numbers, labels if numbers or labels else part.columns[:1]):
        size = len(next(iter(cells.values())))
        absent = {it: np.full(size, np.nan) for it in request.optional if it not in own}
        constants = {key: pa.repeat(value, size) for key, value in asked.items()}
        batch = Conversion(part, {**absent, **constants, **cells}, own, start, request.censored)
        keep = None
        if by_number or summaries:
            keep = ~np.isin(np.arange(start, start + size), dropped)
            keep = batch.passing(keep, by_number, request.numbers, unordered)
        yield batch.frame(request.numbers, request.labels, keep), size
        start += size
    warnings += [_not_compared(part.name, it, count) for it, count in unordered.items() if count]


def join(frames: Iterable[Frame], request: Request, expected: int, name: str) -> Frame:
    """One frame of all the rows. Room for `expected` rows is made once, to spare a copy."""
    numbers: dict[str, Floats] = {column: np.empty(0) for column in request.numbers}
    limits.check_values(expected * len(numbers), name)
    codes: dict[str, list[np.ndarray]] = {it: [np.empty(0, np.int64)] for it in request.labels}
    known: dict[str, dict[str, int]] = {column: {} for column in request.labels}
    positions: list[np.ndarray] = []
    sides: list[tuple[str, int, np.ndarray]] = []  # with the row at which each piece starts
    filled = 0
    durations: frozenset[str] = frozenset()
    for frame in frames:
        durations |= frame.durations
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
        sides += [(column, filled, piece) for column, piece in frame.sides.items()]
        if frame.rows is not None:
            positions += [frame.rows] if positions else [np.arange(filled), frame.rows]
        filled = end
    asked = [it for it in request.conditions if it.symbol in ("=", "==")]
    joined = {
        column: with_gaps(
            Labels(np.concatenate(codes[column]), list(known[column])),
            named=[it.value for it in asked if it.column == column],
        )
        for column in codes
    }
    marked = {column: np.zeros(filled, np.int8) for column, _, _ in sides}
    for column, start, piece in sides:
        marked[column][start : start + len(piece)] = piece
    return Frame(
        name,
        {column: values[:filled] for column, values in numbers.items()},
        joined,
        frozenset(request.optional),
        np.concatenate(positions) if positions else None,
        durations=durations.intersection(request.numbers),
        sides=marked,
    )


def _comparison(condition: Condition, part: Part, numeric: Sequence[str]) -> tuple[Condition, bool]:
    """The condition as it applies to this file, and whether it compares numbers."""
    if condition.column in part.durations and (timed := condition.in_seconds()) != condition:
        return timed, True
    return condition, condition.compares_numbers(condition.column in numeric)


def _check_depths(part: Part, analysed: Sequence[str], used: Sequence[str]) -> None:
    """A value beside a list would be repeated for each element, and counted as often."""
    deepest = max(used, key=part.depth, default="")
    for column in analysed:
        if part.depth(column) < part.depth(deepest):
            raise DataError(
                f"{deepest} holds a list for each value of {column}, so they do not share rows.",
                "Use one of them at a time, with -c.",
                place=part.name,
            )


def _unwanted(summaries: Sequence[SummaryRow], request: Request) -> list[SummaryRow]:
    """All but those whose label --where asks for, or that make a group of their own."""
    named: set[tuple[str | None, str]] = {
        (it.column, it.value) for it in request.conditions if it.symbol in ("=", "==")
    }
    counts = Counter((it.column, it.label) for it in summaries)
    named |= {key for key, count in counts.items() if count > 1 and key[0] in request.labels}
    if request.odd_rows:
        summaries = [it for it in summaries if has_familiar_word(it.label.encode())]
    return [it for it in summaries if (it.column, it.label) not in named]


def _not_compared(name: str, condition: Condition, count: int) -> Caution:
    return Caution(
        Code.MISSING_VALUES,
        f"{name}: {condition.as_option()} left out the rows whose {condition.column} is text "
        f"({count:,}), which is neither above nor below a number. Check that none is wanted.",
    )
