"""`compare`, and the tables that it and `kl_spacing` are passed."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from divcli.analyses.columns import columns_of, values_of
from divcli.analyses.tables import TableComparison
from divcli.api import inputs
from divcli.api.arguments import Seed, public
from divcli.engine.phrases import abridged
from divcli.engine.result import Results
from divcli.engine.sampling.runs import RUN_NAMES
from divcli.engine.tables.data import DataTable, Values, is_missing, stacked, taken
from divcli.errors import DataError, UsageError


@public()
def compare(
    x: Any,
    y: Any,
    *,
    column: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    history: bool = False,
    run: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
    independent: bool = False,
    executor: Executor | None = None,
) -> Results:
    """The divergence D(X‖Y) of each column of two tables, and of all columns together.

    The intervals hold together. A missing cell counts as a value. `run`, `count`, `weight` and
    `log_weight` also take the name of a column.

    Args:
        x: A data frame, an Arrow table, a dict of columns or a two-dimensional array.
        y: The table to compare it with. With `history`, a list of tables will do too.
        column: The columns to compare. By default, all that are no identifier or clock.
        ignore: Columns to leave out.
        history: Whether `y` holds earlier nights: each table of the list, or each label of `run`.

    Returns:
        `kl` of each column, largest first, and then `joint_kl`. With `history`, each has
        `details["unusual"]`.
    """
    sampling = inputs.sampling(locals())
    several = history and isinstance(y, list | tuple)
    if several and (not y or run not in (None, "none")):
        raise UsageError(
            "a list of nights must have tables, and takes no `run`.", "Or pass one table."
        )
    nights = [columns_of(it, "y") for it in (y if several else [y])]
    given = {"x": columns_of(x, "x"), "y": nights[0] if not several else _joined(nights)}
    named = _named_roles(given, sampling, column or (), independent or several)
    if several:
        sizes = list(map(_length, nights))
        sampling["run"] = (None, np.repeat(np.arange(len(nights)), sizes))
    for name in (*(column or ()), *(ignore or ())):
        _check_known(name, given)
    wanted = {
        side: {
            name: values_of(it, f"{side}[{name!r}]")
            for name, it in own.items()
            if name not in (*named, *(ignore or ())) and (not column or name in column)
        }
        for side, own in given.items()
    }
    lengths = list(map(_length, given.values()))
    tables, passed = data_tables(wanted, sampling, lengths)
    comparison = TableComparison(bool(column), history)
    settings = inputs.settings(confidence, seed, False, independent, executor)
    return inputs.analysed(lambda: comparison(tables, settings), passed)


def data_tables(
    given: Mapping[str, Mapping[str, Values]],
    sampling: Mapping[str, Any],
    lengths: Sequence[int] | None = None,
) -> tuple[list[DataTable], list[inputs.Passed]]:
    """With how each was sampled. Rows that miss a cell are dropped, unless `lengths` are given."""
    marks = {}
    for i, (side, columns) in enumerate(given.items()):
        sizes = {*map(len, columns.values()), *(lengths[i : i + 1] if lengths else ())}
        if len(sizes) != 1:
            raise DataError(
                f"the columns of {side} have no one length.", "Pass one value for each row."
            )
        marks[side] = np.zeros((sizes.pop(), 1))
        for values in () if lengths else columns.values():
            marks[side][is_missing(values)] = np.nan
    passed = inputs.samples(marks, sampling)
    tables = [
        DataTable(
            columns
            if it.kept.all()
            else {name: taken(own, it.kept) for name, own in columns.items()},
            replace(it.rows, values=it.rows.values[:, :0]),
        )
        for columns, it in zip(given.values(), passed, strict=True)
    ]
    return tables, passed


def _length(columns: Mapping[str, Any]) -> int:
    return len(next(iter(columns.values()), ()))


def _joined(nights: Sequence[Mapping[str, Any]]) -> dict[str, Values]:
    """One table after another. A column that a night lacks is missing there."""
    gaps = [np.full(_length(it), np.nan) for it in nights]
    return {
        name: stacked(
            [
                values_of(it[name], f"y[{name!r}]") if name in it else gap
                for it, gap in zip(nights, gaps, strict=True)
            ]
        )
        for name in dict.fromkeys(name for it in nights for name in it)
    }


def _named_roles(
    given: Mapping[str, Mapping[str, Any]],
    sampling: dict[str, Any],
    chosen: Sequence[str],
    no_runs: bool,
) -> list[str]:
    """The columns that say how the rows were sampled. Their values take their names' place."""
    names = [name for own in given.values() for name in own if name not in chosen]
    usual = [
        it for run in RUN_NAMES for it in names if it.casefold() == run and _labels_runs(it, given)
    ]
    if sampling["run"] is None and usual and not no_runs:
        sampling["run"] = usual[0]
    named = {key: it for key, it in sampling.items() if isinstance(it, str) and it != "none"}
    for key, name in named.items():
        _check_known(name, given)
        sampling[key] = tuple(own.get(name) for own in given.values())
    return [*named.values(), *([] if isinstance(sampling["run"], str) else usual)]


def _labels_runs(name: str, given: Mapping[str, Mapping[str, Any]]) -> bool:
    """A parameter may be called rep or seed, but its values are not whole."""
    columns = (own[name] for own in given.values() if name in own)
    each = (values_of(it, name) for it in columns)
    return not any(isinstance(it, np.ndarray) and np.nansum(it % 1) for it in each)


def _check_known(name: str, given: Mapping[str, Mapping[str, Any]]) -> None:
    if not any(name in own for own in given.values()):
        raise DataError(
            f"there is no column {name!r}.", f"The columns are: {abridged(list(given['x']))}."
        )
