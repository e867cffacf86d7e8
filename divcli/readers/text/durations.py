"""How durations are written, and their values in seconds. The patterns suit `re` and Arrow."""

import re
from collections.abc import Sequence

from divcli.readers.text import spelling

SECONDS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}

_FRACTION = r"(?:\.[0-9]{1,18})?"
# 3:12 is no duration here: it could as well be hours and minutes as minutes and seconds.
_CLOCK = rf"(?P<hours>[0-9]{{1,9}}):(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9]{_FRACTION})"
PATTERNS = (
    # pandas and Python, where only the days have a sign: -1 days +23:00:00 is an hour short of 0
    rf"(?P<days>-?[0-9]{{1,9}}) days?(?:,? \+?{_CLOCK})?",
    # A stopwatch's reading, with days as Slurm and .NET add them
    rf"(?P<minus>-?)(?:(?P<days>[0-9]{{1,9}})[-.])?{_CLOCK}",
    # ISO 8601, without months and years, which have no fixed length; pandas signs the days
    r"(?P<minus>-?)P(?:(?P<days>-?[0-9]{1,9})D)?T(?:(?P<hours>[0-9]{1,9})H)?"
    rf"(?:(?P<minutes>[0-9]{{1,9}})M)?(?:(?P<seconds>[0-9]{{1,12}}{_FRACTION})S)?",
)
PATTERN = "|".join(re.sub(r"\?P<\w+>", "?:", it) for it in PATTERNS)
EMPTY_ISO = "-?PT"  # fits the pattern, but is Portugal

_FORMS = [re.compile(pattern) for pattern in PATTERNS]
_DURATION = re.compile(f"(?!{EMPTY_ISO}$)(?:{PATTERN})")
_TIME_OF_DAY = re.compile(r"(?:[01]?[0-9]|2[0-3]):.*")
_LASTS = re.compile(r"dur|elapsed|wait|latenc|delay|(?:run|wall|cpu|lap).?time", re.IGNORECASE)


def is_duration(cell: str) -> bool:
    return _DURATION.fullmatch(cell) is not None


def is_beyond_doubt(cell: str) -> bool:
    """Whether a cell is a duration that can't be a time of day."""
    return is_duration(cell) and not _TIME_OF_DAY.fullmatch(cell)


def fill(cells: Sequence[str]) -> bool:
    """Whether most of these cells of one column are durations, leaving the missing ones aside."""
    if not re.search(r"[:P]| day", "".join(cells)):
        return False
    return 2 * sum(map(is_duration, cells)) > len(cells) - sum(map(spelling.is_missing, cells))


def may_be_clock(name: str, cells: Sequence[str]) -> bool:
    """Whether a column of durations may rather hold times of day, as a log's first one does."""
    return not _LASTS.search(name) and not any(map(is_beyond_doubt, cells))


def seconds(cell: str) -> float | None:
    """One duration's value; None if it is none."""
    if not is_duration(cell):
        return None
    fields = next(filter(None, (form.fullmatch(cell) for form in _FORMS))).groupdict()
    total = sum(float(fields[unit] or 0) * size for unit, size in SECONDS.items())
    return -total if fields.get("minus") else total
