"""Formats that know their columns' types: Parquet, Arrow IPC and NumPy's .npy."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pyarrow as pa

from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.cells import is_numeric
from divcli.readers.content import ARROW_FILE, Bytes
from divcli.readers.part import Cells, Part, distinct

BATCH_ROWS = 1 << 17
BUFFER_BYTES = 1 << 20  # so that a huge row group is never in memory whole

# The parts of an `mlmc` sample folder say in their metadata which format they follow.
SAMPLES_KEY, SAMPLES_FORMAT = b"divcli.samples.format", b"1"


class Parquet(Part):
    def __init__(self, name: str, content: str | Bytes) -> None:
        """`content` is a path, or the bytes that came through a pipe."""
        self.name, self._content, self.on_disk = name, content, isinstance(content, str)
        with self._open() as file:
            self._schema, self.rows = file.schema_arrow, file.metadata.num_rows
            self.facts = {"format": "parquet", "row_groups": file.num_row_groups}
        self.columns, self.numeric = _columns(self._schema, name)
        self.metadata: dict[bytes, bytes] = self._schema.metadata or {}
        if self.metadata.get(SAMPLES_KEY, SAMPLES_FORMAT) != SAMPLES_FORMAT:
            cause = "a later release of divcli wrote these samples."
            raise DataError(cause, "Upgrade divcli to read them.", place=name)

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        wanted = list(dict.fromkeys([*numbers, *labels]))
        # Arrow reads by name, so it can't pick one of two columns that share theirs.
        whole = not set(wanted) <= set(self._schema.names)
        with self._open() as file:
            for batch in file.iter_batches(BATCH_ROWS, None, None if whole else wanted, False):
                names = self.columns if whole else batch.schema.names
                yield dict(zip(names, batch.columns, strict=True))

    @contextmanager
    def _open(self) -> Iterator[Any]:
        from pyarrow.parquet import ParquetFile

        content = self._content
        with (
            _readable(self.name, "Parquet"),
            # An opened file, since Arrow would take a path such as s3:x for an address.
            pa.OSFile(content) if isinstance(content, str) else pa.BufferReader(content) as file,
        ):
            yield ParquetFile(
                file, buffer_size=BUFFER_BYTES, pre_buffer=False, page_checksum_verification=True
            )


class ArrowIpc(Part):
    def __init__(self, name: str, data: Bytes) -> None:
        self.name, self._data, self.facts = name, data, {"format": "arrow"}
        with _readable(name, "Arrow"):
            self.columns, self.numeric = _columns(self._open([]).schema, name)

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        wanted = sorted({self.columns.index(column) for column in (*numbers, *labels)})
        with _readable(self.name, "Arrow"):
            batches = reader = self._open(wanted)
            if hasattr(reader, "get_batch"):
                batches = map(reader.get_batch, range(reader.num_record_batches))
            for batch in batches:
                batch.validate(full=True)  # the buffers are used as they lie in the file
                yield {self.columns[at]: it for at, it in zip(wanted, batch.columns, strict=True)}

    def _open(self, positions: list[int]) -> Any:
        opener = pa.ipc.open_file if self._data[:6] == ARROW_FILE else pa.ipc.open_stream
        options = pa.ipc.IpcReadOptions(included_fields=positions)
        return opener(pa.BufferReader(self._data), options=options)


class Npy(Part):
    def __init__(self, name: str, data: Bytes) -> None:
        self.name, self.facts = name, {"format": "npy"}
        with _readable(name, ".npy"):
            if b"|O" in data[: data.find(b"\n", 10)]:
                cause = "it holds pickled Python objects, which could run code."
                raise DataError(cause, "Save an array of numbers.", place=name)
            array = np.load(io.BytesIO(data), allow_pickle=False)
        if array.dtype.names and array.ndim == 1:
            arrays = {field: array[field] for field in array.dtype.names if array[field].ndim == 1}
        elif array.ndim in (1, 2) and array.dtype.kind in "biuf":
            table = array[:, None] if array.ndim == 1 else array
            limits.check_columns(table.shape[1], name)
            arrays, self.named = {str(j): it for j, it in enumerate(table.T, 1)}, False
        else:
            cause = f"it holds {array.dtype} in the shape {array.shape}."
            raise DataError(cause, "Save real numbers, in one or two dimensions.", place=name)
        self._arrays, self.columns, self.rows = list(arrays.values()), list(arrays), len(array)
        self.numeric = [column for column, it in arrays.items() if it.dtype.kind in "iuf"]

    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        arrays = {it: self._arrays[self.columns.index(it)] for it in (*numbers, *labels)}
        yield {
            column: it.astype(float) if it.dtype.kind in "biuf" else pa.array(it.astype(str))
            for column, it in arrays.items()
        }


def _columns(schema: Any, name: str) -> tuple[list[str], list[str]]:
    limits.check_columns(len(schema), name)
    columns, index = distinct(schema.names), []
    with suppress(ValueError, TypeError, KeyError):
        index = list(json.loads(schema.metadata[b"pandas"])["index_columns"])
    kinds = zip(columns, schema.types, strict=True)
    return columns, [column for column, type in kinds if is_numeric(type) and column not in index]


@contextmanager
def _readable(name: str, format: str) -> Iterator[None]:
    try:
        yield
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged file can make a decoder raise nearly anything
        cause = f"this {format} file is damaged or unfinished ({str(error).strip()[:200]})."
        raise DataError(cause, "Wait until it is written, or copy it again.", place=name) from None
