"""Life data in any of its layouts, as bounds on each life; and `discriminate` on those."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from divcli.analyses.refusals import given, refuse_several, refuse_unused
from divcli.analyses.statuses import Status, StatusColumn
from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.discriminate import discriminate
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.missing import missing_values
from divcli.engine.result import Results
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.errors import DataError, UsageError
from divcli.readers.text.censored import limit_of
from divcli.remedies import Option

STATUS_OPTIONS = ("status", "censored", "observed")
# The options that name columns of numbers, in which a cell may be empty.
NUMBER_OPTIONS = ("low", "high", "survivors", "truncated_below", "truncated_above")


def check_layout(said: Mapping[str, object], options: DiscriminateOptions) -> None:
    """Refuse options that contradict each other. `said` has each of them, or None."""
    flags = {name: said[name] for name in STATUS_OPTIONS}
    refuse_several(flags)
    if said["failed"] and said["status"] is None:
        raise UsageError(
            f"{Option('failed')} names the values of a status column.",
            f"Give that column as {Option('status')}.",
        )
    if said["survivors"] is not None:
        others = flags | {name: said[name] for name in ("low", "high")}
        refuse_unused(others, "to separate lists of failures and survivors")
    if given(flags | {name: said[name] for name in NUMBER_OPTIONS}):
        options.refuse_complete_only()


def limits_of(cells: Any) -> tuple[list[Any], Floats] | None:
    """The cells without marks such as < and +, and their sides; or None if none has a mark."""
    try:
        array = np.asarray(cells, dtype=object).ravel()
    except ValueError:
        return None
    pairs = [limit_of(it.strip()) if isinstance(it, str) else (it, 0) for it in array]
    sides = np.array([side for _, side in pairs], float)
    return ([cell for cell, _ in pairs], sides) if sides.any() else None


@dataclass(frozen=True)
class LifeColumns:
    """Each array has an entry for each row, and nan for an empty cell."""

    rows: Rows  # its values are nan where there are only bounds
    numbers: Mapping[str, Floats | float]  # by option
    sides: Integers | None = None  # of cells such as <0.05
    status: StatusColumn | None = None
    failed: Sequence[str] = ()
    source: str = "x"

    def analysed(self, options: DiscriminateOptions, settings: Settings) -> Results:
        if not self.numbers and self.sides is None and self.status is None:
            return discriminate(self.rows, options, settings)
        low, high = self._ends()
        n, origin = len(low), np.flatnonzero(~(np.isnan(low) & np.isnan(high)))
        low, high = low[origin], high[origin]
        if "survivors" in self.numbers:
            alive = np.flatnonzero(~np.isnan(ages := self._column("survivors")))
            low, high = np.append(low, ages[alive]), np.append(high, np.full(len(alive), np.nan))
            origin = np.append(origin, alive)
        bounds = _bounds(low, high, self._window(origin))
        rows = (
            self.rows
            if len(origin) == n and "survivors" not in self.numbers
            else self.rows.take(origin)
        )
        if bounds.window:  # files are often sorted by the age at entry, which a life must exceed
            rows = replace(rows, keys={**rows.keys, "entry": np.nan_to_num(bounds.window.low)})
        try:
            found = discriminate(replace(rows, values=bounds.middles), options, settings, bounds)
        except DataError as error:
            if error.row is not None:
                error.relocate(error.sample, int(origin[error.row]))
                if {"low", "high", "survivors"} & self.numbers.keys():
                    error.add_remedy("Mend the cell if you can: a filter also drops empty cells.")
            raise
        # Two lists need not be of one length, so an empty row there is no loss.
        lost = 0 if "survivors" in self.numbers else n - len(origin)
        gaps = {"either bound": lost}
        return found.warned(missing_values(self.source, lost, n, gaps)) if lost else found

    def _column(self, option: str) -> Floats:
        return np.broadcast_to(self.numbers.get(option, np.nan), self.rows.values.shape)

    def _ends(self) -> tuple[Floats, Floats]:
        """The low and high bounds, with nan for none."""
        x, has = self.rows.values, self.numbers.keys() & {"low", "high"}
        low, high = (self._column(it) if it in has else x for it in ("low", "high"))
        if has:
            low = np.where(low == -np.inf, np.nan, low)
            high = np.where(high == np.inf, np.nan, high)
            neither = np.isnan(low) & np.isnan(high)
            low, high = np.where(neither, x, low), np.where(neither, x, high)
        status = self.status.statuses(self.failed) if self.status else None
        if self.sides is not None:
            status = self.sides if status is None else self._with_marks(status, self.sides)
        if status is None:
            return low, high
        bad = (status == Status.INTERVAL) & (low == high)
        remedy = f"Give both ends, with {Option('low')} and {Option('high')}."
        _refuse(bad, "an interval needs two different ends, and this row has one.", remedy)
        # A row with one number has it in either column.
        lower, upper = np.where(np.isnan(low), high, low), np.where(np.isnan(high), low, high)
        if self.status:
            kept = status == Status.INTERVAL
            low, high = np.where(kept, low, lower), np.where(kept, high, upper)
        low = np.where(status == Status.LEFT, np.nan, low)
        return low, np.where(status == Status.RIGHT, np.nan, high)

    def _with_marks(self, status: Integers, sides: Integers) -> Integers:
        """A unit may have failed before its value, but not after it."""
        bad = (sides != 0) & (status != sides) & ((sides > 0) | (status != Status.FAILED))
        remedy = "Mend one of them, or leave out the status column if the marks say it all."
        _refuse(bad, "the mark on this value contradicts the row's status.", remedy)
        return np.where(sides != 0, sides, status)

    def _window(self, origin: Integers) -> Bounds | None:
        names = "truncated_below", "truncated_above"
        if not self.numbers.keys() & names:
            return None
        below, above = (self._column(name)[origin] for name in names)
        return _bounds(below, above)


def _bounds(low: Floats, high: Floats, window: Bounds | None = None) -> Bounds:
    return Bounds(
        np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high), window
    )


def _refuse(bad: Flags, cause: str, remedy: str) -> None:
    if bad.any():
        raise DataError(cause, remedy, sample=0, row=int(bad.argmax()))
