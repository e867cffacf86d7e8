"""How durations are written, and their values in seconds. The patterns suit `re` and Arrow."""

import re
from collections.abc import Sequence

from divcli.patterns import lazy
from divcli.readers.text import spelling

SECONDS: dict[str, float] = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
SECONDS |= {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9}

_UNITS = {
    "days": "d|days?",
    "hours": "h|hrs?|hours?",
    "minutes": "m|mins?|minutes?",
    "seconds": "s|secs?|seconds?",
    "milli": "ms|msecs?|milliseconds?",
    "micro": "[uµμ]s|usecs?|microseconds?",
    "nano": "ns|nsecs?|nanoseconds?",
}
_FRACTION = r"(?:[.,][0-9]{1,18})?"
# No comma here, since that of 1,500 ms may separate thousands.
_WITH_UNITS = "(?P<minus>-?)" + "".join(
    rf"(?:(?P<{unit}>[0-9]{{1,18}}(?:\.[0-9]{{1,18}})?) ?(?:{names}) ?)?"
    for unit, names in _UNITS.items()
)
# 3:12 is no duration here: it could as well be hours and minutes as minutes and seconds.
_CLOCK = rf"(?P<hours>[0-9]{{1,9}}):(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9]{_FRACTION})"
PATTERNS = (
    # pandas and Python, where only the days have a sign: -1 days +23:00:00 is an hour short of 0
    rf"(?P<days>-?[0-9]{{1,9}})(?: days?|d)(?:,? \+?{_CLOCK})?",
    # A stopwatch's reading, with days as Slurm and .NET add them
    rf"(?P<minus>-?)(?:(?P<days>[0-9]{{1,9}})[-.])?{_CLOCK}",
    # GNU time's and Slurm's under an hour, where the fraction shows which are the seconds
    r"(?P<minutes>[0-9]{1,9}):(?P<seconds>[0-5][0-9]\.[0-9]{1,18})",
    # Go's 1m30s and 150ms, the shell's 0m1.500s, and 1 h 30 min
    _WITH_UNITS,
    # ISO 8601, without months and years, which have no fixed length; pandas signs the days
    r"(?P<minus>-?)P(?:(?P<days>-?[0-9]{1,9})D)?(?:T(?:(?P<hours>[0-9]{1,9})H)?"
    rf"(?:(?P<minutes>[0-9]{{1,9}})M)?(?:(?P<seconds>[0-9]{{1,12}}{_FRACTION})S)?)?",
)
PATTERN = "|".join(re.sub(r"\?P<\w+>", "?:", it) for it in PATTERNS)
EMPTY = "-?(?:PT?)?"  # fits the pattern, but is a dash or Portugal
METRES = "-?[0-9.]+ ?m"  # or millions; minutes only among other durations

_FORMS = [lazy(pattern) for pattern in PATTERNS]
_DURATION = lazy(f"(?!(?:{EMPTY}|{METRES})$)(?:{PATTERN})")
_HINT = lazy(r"[:Pdhmsuµμn](?:(?<=[:P])|(?<=[0-9].)|(?<=[0-9] .))")  # starts with a set: quick
_SETTING = lazy(_WITH_UNITS)
_TIME_OF_DAY = lazy(r"(?:[01]?[0-9]|2[0-3]):.*")
_LASTS = lazy(r"dur|elapsed|wait|latenc|delay|(?:run|wall|cpu|lap).?time", re.IGNORECASE)


def is_duration(cell: str) -> bool:
    return _DURATION.fullmatch(cell) is not None


def fill(cells: Sequence[str]) -> bool:
    """Whether most of these cells of one column are durations, leaving the missing ones aside."""
    if not _HINT.search("\n".join(cells)):
        return False
    return 2 * sum(map(is_duration, cells)) > len(cells) - sum(map(spelling.is_missing, cells))


def may_be_labels(name: str, cells: Sequence[str]) -> bool:
    """Whether a column of durations may rather hold times of day, or settings such as 24h."""
    found = [it for it in cells if is_duration(it) and not _SETTING.fullmatch(it)]
    return not found or (not _LASTS.search(name) and all(map(_TIME_OF_DAY.fullmatch, found)))


def seconds(cell: str) -> float | None:
    """One duration's value; None if it is none."""
    if not is_duration(cell):
        return None
    fields = next(filter(None, (form.fullmatch(cell) for form in _FORMS))).groupdict()
    counts = {unit: (fields.get(unit) or "0").replace(",", ".") for unit in SECONDS}
    total = sum(float(count) * SECONDS[unit] for unit, count in counts.items())
    return -total if fields.get("minus") else total
