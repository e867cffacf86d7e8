"""One batch of cells as numbers and labels, and which of its rows pass `--where`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from divcli.engine.arrays import Flags, Floats, Labels
from divcli.readers import cells as convert
from divcli.readers.frame import Frame
from divcli.readers.part import Cells, Part
from divcli.readers.text.bad_cells import not_a_number, only_words
from divcli.readers.where import Condition


class Conversion:
    """Some rows' cells, each column converted once and only if needed."""

    def __init__(
        self,
        part: Part,
        cells: Mapping[str, Cells],
        own: set[str],
        start: int,
        censored: Sequence[str] = (),
    ) -> None:
        self.censored, self.sides = censored, dict[str, np.ndarray]()
        self.part, self.cells, self.own, self.start = part, cells, own, start
        self.values: dict[str, Floats] = {}
        self.faults: dict[str, Flags] = {}  # the cells that are not numbers
        self.durations: set[str] = set()
        self.labels: dict[str, Labels] = {}

    def floats(self, column: str) -> Floats:
        if column not in self.values:
            cells = self.cells[column]
            converted = convert.to_seconds(cells)
            if converted or column in self.part.durations:
                self.durations.add(column)
            # A folder's name is not written in its files' style.
            mark = partial(self.part.decimal, column) if column in self.own else lambda cells: "."
            self.values[column], bad = converted or convert.to_floats(cells, mark)
            if bad is not None and column in self.censored and not converted:
                limits, self.sides[column] = convert.to_limits(cells)
                self.values[column], bad = convert.to_floats(limits, mark)
            if bad is not None:
                self.faults[column] = bad
        return self.values[column]

    def text(self, column: str) -> Labels:
        if column not in self.labels:
            self.labels[column] = convert.to_labels(self.cells[column])
        return self.labels[column]

    def passing(
        self,
        keep: Flags,
        by_number: Mapping[Condition, bool],
        analysed: Sequence[str],
        unordered: Counter[Condition],
    ) -> Flags:
        """Those of `keep` that pass. Text that is neither above nor below a number is counted."""
        undecided = {}
        for condition, numeric in by_number.items():
            column = condition.column
            if not numeric:
                keep &= condition.on_labels(self.text(column))
                continue
            single = getattr(self.cells[column], "type", None) == pa.float32()
            passes = condition.on_numbers(self.floats(column), single)
            if (bad := self.faults.get(column)) is None:
                keep &= passes
            elif condition.is_equality:  # text equals no number, and is not missing either
                keep &= np.where(bad, condition.symbol == "!=", passes)
            else:
                keep &= passes | bad
                if column not in analysed:  # where it is, the bad cell is an error
                    undecided[condition] = bad
        for condition, bad in undecided.items():
            unordered[condition] += int((keep & bad).sum())
            keep &= ~bad
        return keep

    def frame(self, wanted: Sequence[str], labelled: Sequence[str], keep: Flags | None) -> Frame:
        numbers = {column: self.floats(column) for column in wanted}
        faults = {it: self.faults[it] for it in numbers if it in self.faults}
        rows = {
            it: np.flatnonzero(bad if keep is None else bad & keep) for it, bad in faults.items()
        }
        if found := [(int(bad[0]), column) for column, bad in rows.items() if len(bad)]:
            row, column = min(found)
            cells = convert.to_text(self.cells[column]).take(convert.arrow_array(rows[column]))
            spellings = cells.unique()[: convert.SAMPLED_CELLS].to_pylist()
            place = self.part.place(self.start + row)
            if np.isnan(numbers[column]).all() and not re.search(r"[0-9]", "".join(spellings)):
                error = only_words(column, spellings, place)
            else:
                if_no_row = "" if self.start + row else self.part.if_no_row()
                error = not_a_number(column, spellings, place, if_no_row)
            error.column = column
            raise error
        labels = {column: self.text(column) for column in labelled}
        frame = Frame(
            self.part.name, numbers, labels, durations=frozenset(self.durations), sides=self.sides
        )
        return frame if keep is None else frame.take(keep)
