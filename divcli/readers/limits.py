"""Limits on what is read. Each is far above real use; past one, the refusal is quick."""

from divcli.errors import DataError

LONGEST_LINE = 16 << 20  # bytes
MOST_COLUMNS = 100_000
MOST_GROUPS = 100_000
MOST_BYTES = 8 << 30  # of a pipe, or of a file after decompression
MOST_VALUES = 1 << 30  # in memory at once
MOST_SHEET_CELLS = 50_000_000
# Tables of numbers shrink about five times. Small files may expand as they like.
MOST_EXPANSION, FREE_EXPANSION = 200, 128 << 20


def check_size(size: int, packed: int | None, place: str) -> None:
    """Refuse `size` bytes that came from a pipe, or out of `packed` compressed bytes."""
    if size > MOST_BYTES:
        cause = f"it holds more than the limit of {MOST_BYTES >> 30} GiB."
        raise DataError(
            cause, "Save it uncompressed, or as Parquet, and give its path.", place=place
        )
    if packed is not None and size > max(FREE_EXPANSION, MOST_EXPANSION * packed):
        cause = f"it expands past the limit of {MOST_EXPANSION} times its compressed size."
        raise DataError(cause, "If it is sound, decompress it first.", place=place)


def check_columns(count: int, place: str) -> None:
    if count > MOST_COLUMNS:
        cause = f"there are more columns than the limit of {MOST_COLUMNS:,}."
        raise DataError(cause, "Put each observation in a row of its own.", place=place)


def check_values(count: int, place: str) -> None:
    if count > MOST_VALUES:
        cause = f"{count:,} values are more than the limit of {MOST_VALUES:,} in memory."
        raise DataError(cause, "Use fewer columns, or fewer files at once.", place=place)


def long_line(place: str) -> DataError:
    cause = f"a line is longer than the limit of {LONGEST_LINE >> 20} MiB."
    return DataError(cause, "Check that this is a table, with one row a line.", place=place)
