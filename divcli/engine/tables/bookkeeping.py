"""Identifiers and clocks: columns that differ between any two tables, and so tell nothing.

Each rule asks the same of both tables. A fault in one of them must never hide its column.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats, Labels
from divcli.engine.sampling.order import is_clock
from divcli.engine.tables.data import Values
from divcli.patterns import lazy

IDENTIFIER, CLOCK = "identifier", "clock"
HEAD, TRIED = 20_000, 100  # rows by which a column is judged, and labels that are read
FEWEST_ROWS = 20  # with fewer, any column may rise or be distinct by chance
NEARLY_ALL = 0.9  # leaves room for slips, and for a fresh start in each run or file
# Labels name things, not classes, if nearly every row has its own; or if there are over
# this many, of which none has a hundredth of the rows.
MOST_CLASSES, LEAST_CLASS = 1000, 0.01
# A column that is named like an identifier, such as store_id, holds classes up to this many.
MOST_NAMED_CLASSES = 100
DENSE = 3  # serial numbers, even with gaps, span less than this many times their count
# The years 2001 to 2096 in seconds since 1970, and 1900 to 2100 as yyyymmdd.
EPOCHS = [(1e9 * unit, 4e9 * unit) for unit in (1, 1e3, 1e6, 1e9)] + [(19e6, 21e6)]

_CALENDAR = lazy(r"year|quarter|month|week|day|date|weekday|dow|day of (week|month|year)")
_TIME = lazy(
    r"t|ts|.* (at|on)|(.* )?(time|date|datetime|timestamp|clock|epoch|step|tick|iter(ation)?)( .*)?"
)
_ID = lazy(r"(.* )?(id|uuid|guid|key|index|idx|serial)|unnamed 0|index level 0|row( names?)?|")
_DATE = lazy(r"\d{4}[-/]\d\d?([-/]\d\d?([ T].*)?)?|\d\d?[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{2,4}( .*)?")
_TIME_OF_DAY = lazy(r"\d\d?:\d\d(:[\d.]+)?( ?[AaPp][Mm])?")


def purpose_of(name: str, sides: Sequence[Values], is_tally: bool) -> str | None:
    """Which of the two it is, if either. In a tally, each value has one row by design."""
    words = " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))).casefold()
    if _CALENDAR.fullmatch(words):
        return CLOCK
    if all(isinstance(it, Labels) for it in sides):
        return _of_labels(words, sides, is_tally)
    found = {None if is_tally else _of_numbers(words, it) for it in sides}
    return None if None in found else min(it for it in found if it)


def _of_labels(words: str, sides: Sequence[Any], is_tally: bool) -> str | None:
    heads = [it.codes[:HEAD] for it in sides]
    used, sizes = zip(*(np.unique(it[it >= 0], return_counts=True) for it in heads), strict=True)
    texts = ([it.values[code] for code in own[:TRIED]] for it, own in zip(sides, used, strict=True))
    if all(_are_times(words, it) for it in texts):
        return CLOCK
    # One night beside its history may be too short to show more than that its labels are many.
    are_names = [_name_things(words, it) for it in sizes]
    are_many = [len(it) > it.sum() / 2 for it in sizes]
    alike = all(map(max, are_names, are_many))
    return IDENTIFIER if any(are_names) and alike and not is_tally else None


def _of_numbers(words: str, values: Values) -> str | None:
    if (
        isinstance(values, Labels)
        or len(head := values[:HEAD][np.isfinite(values[:HEAD])]) < FEWEST_ROWS
    ):
        return None
    if _TIME.fullmatch(words) and _tells_time(head):
        return CLOCK
    return IDENTIFIER if _numbers_rows(words, head, len(values)) else None


def _are_times(words: str, labels: Sequence[str]) -> bool:
    timed = _TIME.fullmatch(words)
    found = sum(
        bool(_DATE.fullmatch(it) or (timed and _TIME_OF_DAY.fullmatch(it))) for it in labels
    )
    return found > NEARLY_ALL * len(labels)


def _name_things(words: str, sizes: np.ndarray) -> bool:
    rows, count = int(sizes.sum()), len(sizes)
    if rows < FEWEST_ROWS:
        return False
    if _ID.fullmatch(words) and count > min(MOST_NAMED_CLASSES, rows / 2):
        return True
    return count > NEARLY_ALL * rows or (count > MOST_CLASSES and sizes.max() < LEAST_CLASS * rows)


def _tells_time(values: Floats) -> bool:
    """A wait_time is a measurement, even in a table that is sorted by it."""
    if any(low <= values.min() and values.max() <= high for low, high in EPOCHS):
        return True
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(rises > NEARLY_ALL * (rises + falls)) and is_clock(np.sort(values))


def _numbers_rows(words: str, values: Floats, rows: int) -> bool:
    if (values != np.rint(values)).any():
        return False
    distinct = len(np.unique(values))
    if _ID.fullmatch(words) and distinct > min(MOST_NAMED_CLASSES, len(values) / 2):
        return True
    dense = distinct == len(values) and np.ptp(values) < DENSE * rows
    return bool(dense or np.mean(np.diff(values) == 1) > NEARLY_ALL)
