"""Formats that know their columns' types: Parquet, Arrow IPC and NumPy's .npy."""

import io
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pyarrow as pa

from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.cells import is_duration, is_numeric
from divcli.readers.content import ARROW_FILE, Bytes
from divcli.readers.formats.chains import of_cube
from divcli.readers.formats.nesting import Leaves, Nested, Route
from divcli.readers.part import Cells, Part, distinct
from divcli.readers.summaries.search import SEARCHED_BYTES, SEARCHED_ROWS

BATCH_ROWS = 1 << 17
BUFFER_BYTES = 1 << 20  # so that a huge row group is never in memory whole
# Arrow keeps buffers for each column that it is reading, which outweigh a wide table's own data.
MOST_OPEN = 16

_INTERVAL = pa.binary(12)  # how Arrow hands over the durations that DuckDB writes

# The parts of an `mlmc` sample folder say in their metadata which format they follow.
SAMPLES_KEY, SAMPLES_FORMAT = b"divcli.samples.format", b"1"


class ArrowTable(Nested):
    """What Parquet and Arrow IPC share: from a schema and its batches to columns."""

    def find_columns(self, schema: Any) -> None:
        leaves = [it for at, field in enumerate(schema) for it in _leaves(field, (at,), field.name)]
        limits.check_columns(len(leaves), self.name)
        self.columns, index = distinct([name for name, _, _ in leaves]), []
        self.routes = {it: route for it, (_, route, _) in zip(self.columns, leaves, strict=True)}
        types = {it: type for it, (_, _, type) in zip(self.columns, leaves, strict=True)}
        with suppress(ValueError, TypeError, KeyError):
            index = list(json.loads(schema.metadata[b"pandas"])["index_columns"])
        self.numeric = [it for it in self.columns if is_numeric(types[it]) and it not in index]
        self.durations = {it for it in self.columns if is_duration(types[it])}
        self.prefer_whole_records()

    def fields(self, columns: Sequence[str]) -> list[Any]:
        """The positions in the schema of the fields that hold these columns."""
        return sorted({self.routes[column][0] for column in columns})

    def columns_of(
        self, batches: Iterable[Any], fields: Sequence[int], columns: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        """`fields` are those that each batch has."""
        start = 0
        for batch in batches:
            arrays: dict[Any, Cells] = dict(zip(fields, batch.columns, strict=True))
            routes = {column: self.routes[column] for column in columns}
            leaves = {it: _follow(arrays[route[0]], route[1:]) for it, route in routes.items()}
            yield self.rows_of(leaves, start)
            start += len(batch)


class Parquet(ArrowTable):
    def __init__(self, name: str, content: str | Bytes) -> None:
        """`content` is a path, or the bytes that came through a pipe."""
        self.name, self._content, self.on_disk = name, content, isinstance(content, str)
        with self._open() as file:
            self._schema, self.rows = file.schema_arrow, file.metadata.num_rows
            self.facts = {"format": "parquet", "row_groups": file.num_row_groups}
            stored = file.schema if _INTERVAL in self._schema.types else ()
            self._intervals = {it.path for it in stored if it.converted_type == "INTERVAL"}
        self.find_columns(self._schema)
        self.is_small = self.rows <= SEARCHED_ROWS
        self._intervals &= set(self._schema.names)
        self.durations = {*self.durations, *self._intervals}
        self.numeric += sorted(self._intervals)
        self.metadata: dict[bytes, bytes] = self._schema.metadata or {}
        if self.metadata.get(SAMPLES_KEY, SAMPLES_FORMAT) != SAMPLES_FORMAT:
            cause = "a later release of divcli wrote these samples."
            raise DataError(cause, "Upgrade divcli to read them.", place=name)

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        fields, known = self.fields([*numbers, *labels]), self._schema.names
        wanted = [known[at] for at in fields]
        # Arrow reads by name, so it can't tell two fields of one name, nor a.b from b inside a.
        counts = Counter(known)
        whole = any(counts[it] > 1 or ("." in it and it.split(".")[0] in counts) for it in wanted)
        with self._open() as file:
            batches = (
                _by_row_group(file, wanted)
                if len(wanted) > MOST_OPEN and not whole
                else file.iter_batches(BATCH_ROWS, None, None if whole else wanted, False)
            )
            present = range(len(known)) if whole else fields
            for batch in self.columns_of(batches, present, [*numbers, *labels]):
                timed = self._intervals.intersection(batch)
                yield {
                    **batch,
                    **{column: self._seconds(batch[column], column) for column in timed},
                }

    def _seconds(self, cells: Cells, column: str) -> Cells:
        """Parquet's INTERVAL is three counts: of months, days and milliseconds."""
        counts = np.frombuffer(b"".join(it or bytes(12) for it in cells.to_pylist()), "<u4")
        months, days, milliseconds = counts.reshape(-1, 3).T
        if months.any():
            cause = f"{column} holds intervals of months, which have no fixed length."
            raise DataError(cause, "Save them in days or seconds.", place=self.name)
        absent = cells.is_null().to_numpy(zero_copy_only=False)
        return np.where(absent, np.nan, 86_400.0 * days + milliseconds / 1000)

    @contextmanager
    def _open(self) -> Iterator[Any]:
        from pyarrow.parquet import ParquetFile

        content = self._content
        with (
            readable(self.name, "Parquet"),
            # An opened file, since Arrow would take a path such as s3:x for an address.
            pa.OSFile(content) if isinstance(content, str) else pa.BufferReader(content) as file,
        ):
            yield ParquetFile(
                file, buffer_size=BUFFER_BYTES, pre_buffer=False, page_checksum_verification=True
            )


def _by_row_group(file: Any, names: list[str]) -> Iterator[Any]:
    """The batches of these columns, of which only a few are open at a time."""
    for group in range(file.num_row_groups):
        some = (names[start : start + MOST_OPEN] for start in range(0, len(names), MOST_OPEN))
        columns = [it for own in some for it in file.read_row_group(group, own).select(own).columns]
        yield from pa.Table.from_arrays(columns, names).to_batches()


class ArrowIpc(ArrowTable):
    def __init__(self, name: str, data: Bytes) -> None:
        self.name, self._data, self.facts = name, data, {"format": "arrow"}
        self.is_small = len(data) <= SEARCHED_BYTES
        with readable(name, "Arrow"):
            self.find_columns(self._open([]).schema)

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        wanted = self.fields([*numbers, *labels])
        with readable(self.name, "Arrow"):
            batches = reader = self._open(wanted)
            if hasattr(reader, "get_batch"):
                batches = map(reader.get_batch, range(reader.num_record_batches))
            yield from self.columns_of(map(_validated, batches), wanted, [*numbers, *labels])

    def _open(self, positions: list[int]) -> Any:
        opener = pa.ipc.open_file if self._data[:6] == ARROW_FILE else pa.ipc.open_stream
        options = pa.ipc.IpcReadOptions(included_fields=positions)
        return opener(pa.BufferReader(self._data), options=options)


def open_npy(name: str, data: Bytes) -> Part:
    with readable(name, ".npy"):
        if b"|O" in data[: data.find(b"\n", 10)]:
            cause = "it holds pickled Python objects, which could run code."
            raise DataError(cause, "Save an array of numbers.", place=name)
        array = np.load(io.BytesIO(data), allow_pickle=False)
    part = of_array(name, array)
    part.facts = {"format": "npy", **part.facts}
    return part


def of_array(name: str, array: np.ndarray) -> Part:
    """A table; or in three dimensions, a sampler's chains."""
    is_chains = array.ndim == 3 and array.dtype.kind in "biuf"
    return of_cube(name, array) if is_chains else NumpyTable(name, array)


class NumpyTable(Part):
    def __init__(self, name: str, array: np.ndarray) -> None:
        self.name, self.facts = name, {}
        if array.dtype.names and array.ndim == 1:
            arrays = {field: array[field] for field in array.dtype.names if array[field].ndim == 1}
        elif array.ndim in (1, 2) and array.dtype.kind in "biufm":
            table = array[:, None] if array.ndim == 1 else array
            limits.check_columns(table.shape[1], name)
            arrays, self.named = {str(j): it for j, it in enumerate(table.T, 1)}, False
        else:
            cause = f"it holds {array.dtype} in the shape {array.shape}."
            raise DataError(cause, "Save real numbers, in up to three dimensions.", place=name)
        self._arrays, self.columns, self.rows = list(arrays.values()), list(arrays), len(array)
        self.numeric = [column for column, it in arrays.items() if it.dtype.kind in "iufm"]
        self.durations = {column for column, it in arrays.items() if it.dtype.kind == "m"}
        if any(
            np.datetime_data(arrays[it].dtype)[0] in ("Y", "M", "generic") for it in self.durations
        ):
            cause = "it holds durations in a unit that has no fixed length."
            raise DataError(cause, "Save them in days or seconds.", place=name)

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        arrays = {it: self._arrays[self.columns.index(it)] for it in (*numbers, *labels)}
        yield {column: _cells(array) for column, array in arrays.items()}


def _cells(array: np.ndarray) -> Cells:
    if array.dtype.kind == "m":
        return array / np.timedelta64(1, "s")
    return array.astype(float) if array.dtype.kind in "biuf" else pa.array(array.astype(str))


def _validated(batch: Any) -> Any:
    batch.validate(full=True)  # the buffers are used as they lie in the file
    return batch


def _leaves(field: Any, route: Route, name: str) -> Iterator[tuple[str, Route, Any]]:
    """The name, route and type of each column of plain values in a field."""
    type = field.type
    if pa.types.is_struct(type) and type.num_fields:
        for at, inner in enumerate(type):
            yield from _leaves(inner, (*route, at), f"{name}.{inner.name}")
    elif (
        pa.types.is_list(type) or pa.types.is_large_list(type) or pa.types.is_fixed_size_list(type)
    ):
        yield from _leaves(type.value_field, (*route, None), name)
    else:
        yield name, route, type


def _follow(array: Cells, route: Route) -> Leaves:
    lengths = []
    for step in route:
        if step is not None:
            array = array.flatten()[step]  # unlike `field`, this passes the structure's nulls on
            continue
        counts = array.value_lengths().to_numpy(zero_copy_only=False)
        absent = np.isnan(counts)  # a missing list is one missing value
        lengths.append(np.where(absent, 1, counts).astype(np.int64))
        gaps = np.repeat(absent, lengths[-1])
        array = array.flatten().take(pa.array(np.cumsum(~gaps) - 1, mask=gaps))
    return Leaves(array, lengths)


@contextmanager
def readable(name: str, format: str) -> Iterator[None]:
    try:
        yield
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged file can make a decoder raise nearly anything
        cause = f"this {format} file is damaged or unfinished ({str(error).strip()[:200]})."
        raise DataError(cause, "Wait until it is written, or copy it again.", place=name) from None
