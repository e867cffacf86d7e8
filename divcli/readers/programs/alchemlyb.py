"""alchemlyb's u_nk table, as pandas saves it to Parquet or CSV.

Its index is the time and then each λ component of the state that a row was drawn in. Every other
column is named for a state, as 0.5 or ('1.0', '0.5'), and holds the energies there.
"""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from divcli.engine.arrays import Floats, Integers, Labels
from divcli.engine.free_energy.trajectory import grouped, wanders
from divcli.engine.free_energy.units import Unit
from divcli.errors import DataError
from divcli.readers.part import Part
from divcli.readers.programs.alchemical.restarts import MOST_RESETS
from divcli.readers.programs.alchemical.segment import NUMBER, PRINTED, Lambdas, Segment, spelt
from divcli.readers.programs.alchemical.table import read_frame

Place: TypeAlias = Callable[[int], str]  # where a row stands

TIME = "time"


def recognises(head: str) -> bool:
    """Whether this is the start of one in CSV."""
    return bool(re.match(rf'[" ]*{TIME}[" ]*[,;\t][^\n]*lambda[^\n]*[,;\t][" ]*[(0-9]', head))


def is_u_nk(part: Part) -> bool:
    return _has_the_columns(part.columns)


def read(part: Part, run: str | None) -> list[Segment]:
    """`run` may name a column that tells the repeats apart."""
    states, components = _columns(part.columns)
    labels = [it for it in part.columns if it == run]
    frame = read_frame(part, [TIME, *components, *states], labels)
    table = _table(part.name, frame.numbers, _attributes(part), part.place)
    return _cut(table, frame.labels.get(run or ""))


def read_data_frame(name: str, frame: Any, repeats: Labels | None) -> list[Segment]:
    """The same from the pandas data frame itself."""
    table = frame.reset_index(allow_duplicates=True)
    names = [str(it) for it in table.columns]
    if not (len(table) and len(set(names)) == len(names) and _has_the_columns(names)):
        raise DataError(
            "it is no u_nk table, with rows and with one column for each state.",
            "Pass what alchemlyb's extract_u_nk gives, or several of those concatenated.",
            place=name,
        )
    states, components = _columns(names)
    columns = {
        it: table.iloc[:, names.index(it)].to_numpy(float, na_value=np.nan)
        for it in (TIME, *components, *states)
    }
    return _cut(_table(name, columns, frame.attrs, lambda row: f"{name}, index {row}"), repeats)


def assemble(files: Sequence[Segment]) -> list[Segment]:
    return list(files)


def _has_the_columns(names: Sequence[str]) -> bool:
    states, components = _columns(names)
    return TIME in names and {len(it) for it in states.values()} == {len(components)}


def _columns(names: Sequence[str]) -> tuple[dict[str, Lambdas], list[str]]:
    """The state that each column of energies is for, and the names of the λ components."""
    states = {}
    for column in names:
        cells = re.sub(r"np\.float64|['\"() ]", "", column).rstrip(",").split(",")
        if all(re.fullmatch(NUMBER, cell) for cell in cells):
            states[column] = tuple(float(cell) + 0.0 for cell in cells)
    return states, [it for it in names if "lambda" in it.casefold()]


def _table(
    name: str, columns: Mapping[str, Floats], attributes: Mapping[str, Any], place: Place
) -> Segment:
    states, components = _columns(list(columns))
    for column in (TIME, *components):
        if not (finite := np.isfinite(columns[column])).all():
            remedy = "Fill it in, or save the table again from the simulation's files."
            raise DataError(f"this row has no {column}.", remedy, place=place(int(finite.argmin())))
    return Segment(
        name,
        _unit(attributes.get("energy_unit", Unit.KT), name),
        float(kelvin) if isinstance(kelvin := attributes.get("temperature"), Real) else None,
        tuple(states.values()),
        [columns[it] for it in states],
        _own([columns[it] for it in components], list(states.values()), place),
        columns[TIME],
        lambda_names=tuple(components),
        leg=", ".join(components),
        columns={it: columns[it] for it in (TIME, *components)},
        one_sided=True,
    )


def _cut(table: Segment, repeats: Labels | None) -> list[Segment]:
    if not len(table):
        return []
    if repeats is None:
        return table.cut(_runs(table.own, table.times))
    if len(repeats.codes) != len(table) or repeats.codes.min() < 0:
        cause = "not every row has one label for its run."
        raise DataError(cause, "Give each row the label of its repeat.", place=table.file)
    return [
        segment
        for code, rows in grouped(repeats.codes).items()
        for segment in _cut(replace(table.take(rows), repeat=repeats.values[code]), None)
    ]


def _attributes(part: Part) -> dict[str, Any]:
    """The frame's `attrs`, which pandas has saved since version 2.1."""
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        return dict(json.loads(part.metadata[b"PANDAS_ATTRS"]))  # type: ignore[attr-defined]
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        return dict(json.loads(part.metadata[b"pandas"])["attributes"])  # type: ignore[attr-defined]
    return {}


def _unit(text: Any, name: str) -> Unit:
    if text not in list(Unit):
        remedy = f"Save it in one of {', '.join(Unit)}."
        raise DataError(f"its energy_unit is {text!r}.", remedy, place=name)
    return Unit(text)


def _own(drawn: Sequence[Floats], states: list[Lambdas], place: Place) -> Integers:
    changes = np.logical_or.reduce([np.diff(it, prepend=np.nan) != 0 for it in drawn])
    starts = np.flatnonzero(changes)
    seen, first, codes = np.unique(
        np.column_stack([it[starts] for it in drawn]), True, True, axis=0
    )
    columns = []
    for lambdas, row in zip(seen, starts[first], strict=True):
        distances = np.abs(np.array(states) - lambdas).max(axis=1)
        if not distances.min() <= PRINTED:
            raise DataError(
                f"this row was drawn at {spelt(tuple(lambdas))}, which has no column.",
                "Keep the column of every state that has rows.",
                place=place(int(row)),
            )
        columns.append(distances.argmin())
    return np.array(columns, np.int64)[codes.ravel()][np.cumsum(changes) - 1]


def _runs(own: Integers, times: Floats) -> list[slice | Integers]:
    """The rows of each simulation in order, whether they were stacked, sorted or shuffled."""
    if wanders(own) and np.mean(np.diff(times) <= 0) <= MOST_RESETS:
        return [slice(None)]
    runs: list[slice | Integers] = []
    for state in np.unique(own):
        rows = np.flatnonzero(own == state)
        if np.mean(np.diff(times[rows], prepend=-np.inf) <= 0) > MOST_RESETS:
            runs += _untangled(rows, times)
        else:  # a slice copies nothing
            runs.append(slice(rows[0], rows[-1] + 1) if np.ptp(rows) < len(rows) else rows)
    return runs


def _untangled(rows: Integers, times: Floats) -> list[Integers]:
    """Sorting lays repeats side by side: the second row of each time is the second repeat's."""
    rows = rows[np.argsort(times[rows], kind="stable")]
    turns = np.arange(len(rows)) - np.searchsorted(times[rows], times[rows])
    if turns.max() > MOST_RESETS * len(rows):  # the times say nothing
        return [np.sort(rows)]
    ends = np.cumsum([0, *np.bincount(turns)])
    rows = rows[np.argsort(turns, kind="stable")]
    return [rows[start:end] for start, end in pairwise(ends)]
