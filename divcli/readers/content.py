"""A file's or a pipe's bytes, decompressed."""

import io
import mmap
import os
import stat
import sys
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any, TypeAlias

from divcli.errors import DataError
from divcli.readers import limits

Bytes: TypeAlias = bytes | mmap.mmap

CHUNK = 1 << 20
MAP_FROM = 16 << 20  # larger files are mapped, not copied
MOST_LAYERS = 3  # of compression inside compression

PARQUET, ARROW_FILE, ARROW_STREAM, NPY = b"PAR1", b"ARROW1", b"\xff\xff\xff\xff", b"\x93NUMPY"
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
HDF5, CLASSIC_NETCDF = b"\x89HDF\r\n\x1a\n", (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_BINARY = (HDF5, PARQUET, ARROW_FILE, ARROW_STREAM, NPY, ZIP, OLD_EXCEL)
_PACKED = {
    b"\x1f\x8b": "gzip",
    **{b"BZh%d" % level: "bzip2" for level in range(1, 10)},
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x04\x22\x4d\x18": "lz4",
    ZIP: "zip",
}


def load(path: str, name: str) -> tuple[Bytes, list[str]]:
    """The content, and the compressions that were undone."""
    data = _read(path, name)
    size = len(data)
    layers: list[str] = []
    while method := _compression(data):
        if len(layers) == MOST_LAYERS:
            cause = f"it is compressed more than the limit of {MOST_LAYERS} times over."
            raise DataError(cause, "Decompress it first.", place=name)
        try:
            packed = io.BytesIO(data)
            # Judged by the part unpacked so far, a bomb shows long before it fills the memory.
            data = _drain(_unpacker(method, packed, name).read, name, packed, size)
        except (DataError, MemoryError):
            raise
        except Exception as error:  # each library has errors of its own
            cause = f"its {method} compression is damaged or cut short ({error})."
            raise DataError(
                cause, "Wait until it is written, or copy it again.", place=name
            ) from None
        layers.append(method)
    return data, layers


def starts_with(path: str, magic: bytes) -> bool:
    """Whether this is an ordinary file with this beginning. A pipe is left untouched."""
    if path == "-" or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(magic)) == magic


def _read(path: str, name: str) -> Bytes:
    if path == "-" and sys.stdin is None:
        raise DataError("it is closed.", "Pipe the data in, or give a file.", place=name)
    try:
        with sys.stdin.buffer if path == "-" else open(path, "rb") as file:
            if file.isatty():
                raise DataError(
                    "it is a terminal.", "Pipe the data in, or give a file.", place=name
                )
            status = None if path == "-" else os.fstat(file.fileno())
            if status is None or not stat.S_ISREG(status.st_mode):
                return _drain(file.read, name)
            if status.st_size < MAP_FROM:
                return file.read()
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        cause = f"it can't be read: {error.strerror or error}."
        raise DataError(
            cause, "Check the path, its permissions and free memory.", place=name
        ) from None


def _drain(
    read: Callable[[int], bytes], name: str, packed: IO[bytes] | None = None, size: int = 0
) -> bytes:
    out, unbroken, is_text = io.BytesIO(), 0, True
    while chunk := read(CHUNK):
        if not out.tell():
            is_text = not chunk.startswith((*_BINARY, *_PACKED))
        unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
        if is_text and unbroken > limits.LONGEST_LINE:
            raise limits.long_line(name)
        out.write(chunk)
        limits.check_size(out.tell(), min(packed.tell(), size) if packed else None, name)
    return out.getvalue()


def _compression(data: Bytes) -> str | None:
    method = next((it for magic, it in _PACKED.items() if data[: len(magic)] == magic), None)
    return None if method == "zip" and is_workbook(data) else method


def is_workbook(data: Bytes) -> bool:
    """Whether this is Excel's or OpenDocument's, going by the names that its archive lists."""
    if data[:4] == ZIP:
        return data.rfind(b"xl/workbook.") >= 0 or b"opendocument.spreadsheet" in data[:200]
    return data[:4] == OLD_EXCEL


def _unpacker(method: str, packed: IO[bytes], name: str) -> IO[bytes] | Any:
    if method in ("zstd", "lz4"):
        import pyarrow as pa

        return pa.CompressedInputStream(pa.PythonFile(packed, "r"), method)
    if method == "zip":
        import zipfile

        archive = zipfile.ZipFile(packed)
        files = [it for it in archive.namelist() if not it.endswith("/") and "__MACOSX/" not in it]
        if len(files) != 1:
            cause = f"the archive holds {len(files)} files."
            raise DataError(cause, "Unpack it, and give the file or the folder.", place=name)
        return archive.open(files[0])
    return import_module({"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}[method]).open(packed)


def release(data: Bytes) -> None:
    """Stop counting a mapped file's pages as this process's memory. They can still be read."""
    if isinstance(data, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        data.madvise(mmap.MADV_DONTNEED)
