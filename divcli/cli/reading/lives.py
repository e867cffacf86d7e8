"""The columns of life data: those that options name, and those that plainly should be named."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from divcli.analyses.discrimination import NUMBER_OPTIONS, STATUS_OPTIONS, LifeColumns
from divcli.analyses.statuses import NO, WORDS, YES, Status, StatusColumn, plain
from divcli.cli.reading.inputs import Inputs
from divcli.cli.reading.roles import NONE, bare, peek_at
from divcli.cli.reading.sampled import rows_of
from divcli.engine.result import Caution, Code
from divcli.errors import DataError, UsageError
from divcli.patterns import lazy
from divcli.readers.columns import find
from divcli.readers.frame import Frame
from divcli.readers.source import Source
from divcli.readers.where import parse_condition
from divcli.remedies import Option

# Names are matched without case, spaces and marks.
_SAYS_SURVIVED = lazy(
    r"(is|right)?(cens(or(ed|ing)?)?|suspen(ded|sions?)|(still)?running|surviv(ed|ors?)|runout)"
)
_SAYS_FAILED = lazy(r"(is|has)?(fail(ed|ure)?|event|observed|dea(d|th)|died|uncensored)")
_SAYS_STATUS = lazy(
    r"(cens(or(ing)?)?|event|fail(ure)?|vital|fu)?(stat(us|e)?|code|flag|ind(icator)?)|delta"
)
_SAYS_ENTRY = lazy(r"(age)?(at)?entry(age|time)?|agein|trunc?(at(ed|ion))?(time|age|below)?")
_ENDS = {"left": "right", "low": "high", "lower": "upper"}
# Any of these marks a column of statuses, whatever stands beside it.
_TELLING = {"censored", "suspended", "suspension", "rightcensored", "runout"}
MOST_SEARCHED = 40  # columns, as each costs a look at the file
_LEFT_AS_FAILURES = "every row is taken as a failure"


@dataclass(frozen=True)
class LifeLayout:
    """Which column each option names, and the numbers that stand in for columns."""

    columns: Mapping[str, str]
    constants: Mapping[str, float]
    failed: Sequence[str]
    trusted: bool  # that no column is left unused

    @classmethod
    def found(cls, source: Source, said: Mapping[str, str | None], failed: Sequence[str]) -> Self:
        columns, constants = {}, {}
        for option, text in said.items():
            if text is None or (option == "status" and text == NONE):
                continue
            if option.startswith("truncated") and text not in source.columns and _is_number(text):
                constants[option] = float(text)
            else:
                columns[option] = find(source, text)
        return cls(columns, constants, failed, said["status"] == NONE)

    def read(self, inputs: Inputs, source: Source) -> list[Frame]:
        """A frame for each column of values, which comes first in it; or one of bounds alone."""
        named, reading = list(self.columns.values()), inputs.reading
        if self.columns.keys() >= {"low", "high"} and not reading.column:
            inputs.roles(source, named)
            chosen = [self.columns["low"]]
        else:
            chosen = inputs.columns(source, exclude=named)
        status = [self.columns[it] for it in STATUS_OPTIONS if it in self.columns]
        apart = {it for key, it in self.columns.items() if key not in ("low", "high")}
        if twice := apart & {*chosen, reading.by}:
            raise UsageError(
                f"{twice.pop()} can't be given for two purposes.", "Check -c and --by."
            )
        optional = [self.columns[it] for it in NUMBER_OPTIONS if it in self.columns]
        optional += chosen if self.columns.keys() & {"low", "high", "survivors"} else []
        coded = [it for it in status if it in source.numeric and not self.failed]
        labels = [it for it in status if it not in coded]
        numbers = list(dict.fromkeys([*chosen, *coded, *optional]))
        odd_rows = bool(status or self.columns.keys() & {"low", "high"})
        frame = inputs.read(source, numbers, labels, optional, censored=chosen, odd_rows=odd_rows)
        self._check_parts(source, optional)
        filters = map(parse_condition, reading.where or ())
        used = {*named, *chosen, reading.by, *(it.column for it in filters if "=" in it.symbol)}
        unused = (
            () if self.trusted else tuple(self._unused(source, used, chosen, bool(frame.sides)))
        )
        frame = replace(frame, warnings=(*frame.warnings, *unused))
        others = [it for it in numbers if it in named]
        return [frame.select(*dict.fromkeys([column, *others])) for column in chosen]

    def of(self, frame: Frame) -> LifeColumns:
        first, status = frame.columns[0], None
        is_bound = first in (self.columns.get("low"), self.columns.get("high"))
        both = self.columns.keys() >= {"low", "high"}
        values = np.full(len(frame), np.nan) if is_bound and both else frame[first]
        for option in self.columns.keys() & STATUS_OPTIONS:
            if labels := frame.labels.get(name := self.columns[option]):
                status = StatusColumn(option, labels.codes, labels.values)
            else:
                distinct = np.unique(frame[name])
                codes = distinct.searchsorted(frame[name])
                status = StatusColumn(option, codes, [f"{it:.15g}" for it in distinct])
        numbers = {key: frame[it] for key, it in self.columns.items() if key in NUMBER_OPTIONS}
        rows, sides = rows_of(frame, values), frame.sides.get(first)
        return LifeColumns(
            rows, {**numbers, **self.constants}, sides, status, self.failed, frame.source
        )

    def title(self, frame: Frame) -> str:
        first, high = frame.columns[0], self.columns.get("high")
        return f"{first} to {high}" if high and first == self.columns.get("low") else first

    def _check_parts(self, source: Source, optional: Sequence[str]) -> None:
        """An empty cell is no bound, but a file that lacks the whole column is a slip."""
        if "survivors" in self.columns:
            return
        for part in source.parts:
            for name in {*optional} - {*part.columns}:
                if any(name in it.columns for it in source.parts):
                    raise DataError(
                        f"there is no column {name!r}, though other files of the source have it.",
                        "Add it, with empty cells for no bound.",
                        place=part.name,
                    )

    def _unused(
        self, source: Source, used: Collection[str | None], chosen: Sequence[str], marked: bool
    ) -> Iterator[Caution]:
        censored = marked or bool(
            self.columns.keys() & {*STATUS_OPTIONS, "low", "high", "survivors"}
        )
        truncated = any(it.startswith("truncated") for it in (*self.columns, *self.constants))
        for name in [it for it in source.columns if it not in used][:MOST_SEARCHED]:
            found = None if censored else _as_status(source, name) or _as_bound(name, chosen)
            if not truncated and name in source.numeric and _SAYS_ENTRY.fullmatch(bare(name)):
                either = f"{Option('truncated_below', name)} for ages at entry, or "
                either += f"{Option('truncated_above', name)} for ages by which units had to fail"
                found = "limits of truncation", "no life is taken to be hidden", either
            if found:
                what, taken, remedy = found
                yield Caution(
                    Code.UNUSED_COLUMN,
                    f"{source.title}: the column {name} seems to hold {what}, but {taken}. If it "
                    f"does, add {remedy}; if not, {Option('status', NONE)}.",
                )


def _as_status(source: Source, name: str) -> tuple[str, str, str] | None:
    """What the column seems to hold, what is done without it, and the option to give."""
    survived, failed, neutral = (
        it.fullmatch(bare(name)) for it in (_SAYS_SURVIVED, _SAYS_FAILED, _SAYS_STATUS)
    )
    if name in source.numeric and not (survived or failed or neutral):
        return None
    peek = peek_at(source, labels=[name])
    labels = {plain(it) for it in peek.labels[name].values if it} if peek else set()
    meanings = {WORDS.get(it) for it in labels}
    answers = any(labels <= {*it} for it in ("01", ("true", "false"), "tf", ("yes", "no"), "yn"))
    listing = f"{Option('status', name)}, and {Option('failed')} for each status that is a failure"
    if answers and (survived or failed):
        option = "censored" if survived else "observed"
        if labels <= (NO if survived else YES):
            return None
        return "statuses", _LEFT_AS_FAILURES, f"{Option(option, name)}"
    if None not in meanings and meanings > {Status.FAILED}:
        return "statuses", _LEFT_AS_FAILURES, f"{Option('status', name)}"
    few = len(labels) > 1 and (
        labels <= {*"01234", "-1"} or (name not in source.numeric and len(labels) <= 4)
    )
    if labels & _TELLING or (few and (survived or failed or neutral)):
        return "statuses", _LEFT_AS_FAILURES, listing
    if survived and name in source.numeric and len(labels) > 2:
        return "survivors' ages", "they are left out", f"{Option('survivors', name)}"
    return None


def _as_bound(name: str, chosen: Sequence[str]) -> tuple[str, str, str] | None:
    for low, high in ((name, chosen[0]), (chosen[0], name)):
        if _ENDS.get(bare(low)) == bare(high):
            remedy = f"{Option('low', low)} {Option('high', high)}"
            return "bounds", "every value is taken as exact", remedy
    return None


def _is_number(text: str) -> bool:
    try:
        return not np.isnan(float(text))
    except ValueError:
        return False
