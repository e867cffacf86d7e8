"""The columns of a data frame, an Arrow table, a mapping or an array, as numbers or labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from divcli.engine.arrays import Labels
from divcli.engine.missing import GAP_TEXTS
from divcli.engine.tables.data import Values
from divcli.errors import DataError

_PANDAS_INDEX = "__index_level_"  # as Arrow names it
_TABLES = "Pass a data frame, an Arrow table, a dict of columns or a two-dimensional array."


def columns_of(table: Any, name: str) -> dict[str, Any]:
    """Its columns by name, or else by position from 0, as they are."""
    names = getattr(table, "column_names", None)
    names = getattr(table, "columns", None) if names is None else names
    if names is None and isinstance(table, np.ndarray):
        names = table.dtype.names
    if names is None and not isinstance(table, Mapping):
        return _by_position(table, name)
    keys = list(table if names is None else names)
    if len(set(map(str, keys))) < len(keys):
        raise DataError(f"two columns of {name} have one name.", "Rename one of them.")
    return {str(key): table[key] for key in keys if not str(key).startswith(_PANDAS_INDEX)}


def values_of(column: Any, name: str) -> Values:
    """Durations become seconds. Whatever else is no number is a label."""
    from divcli.readers import cells

    if isinstance(column, Labels) or _is_floats(column):
        return column
    array = _as_arrow(column, name)
    if cells.is_numeric(array.type):
        return (cells.to_seconds(array) or cells.to_floats(array, lambda text: "."))[0]
    return cells.to_labels(array)


def _is_floats(column: Any) -> bool:
    return type(column) is np.ndarray and column.dtype == float and column.ndim == 1


def _as_arrow(column: Any, name: str) -> Any:
    import pyarrow as pa

    if isinstance(column, pa.Array | pa.ChunkedArray):
        return column
    if hasattr(column, "to_arrow"):  # Polars
        return column.to_arrow()
    if (
        isinstance(column, str | bytes | Mapping)
        or getattr(column, "ndim", 1) != 1
        or not np.iterable(column)
    ):
        raise DataError(f"{name} is not one column.", "Pass one value for each row.")
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # cells of several types
        return pa.array([None if str(it) in GAP_TEXTS else str(it) for it in column], pa.string())


def _by_position(table: Any, name: str) -> dict[str, Any]:
    try:
        array = np.asanyarray(table)
        array = np.array(table, object) if array.dtype.kind == "U" and table is not array else array
    except ValueError:
        array = np.empty(())
    if array.ndim not in (1, 2):
        raise DataError(f"{name} is not a table.", _TABLES)
    return {str(j): it for j, it in enumerate(array.T if array.ndim == 2 else [array])}
