"""Arrow cells as numbers or labels.

Arrow's own `to_numpy` imports pandas where it is installed, and `pyarrow.compute` is slow to
import too. So plain numbers are taken straight from their buffers.
"""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa

from divcli.engine.arrays import Flags, Floats, Labels
from divcli.readers.part import Cells
from divcli.readers.text import censored, durations, spelling

SAMPLED_CELLS = 2000
_TICKS_A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def is_numeric(type: pa.DataType) -> bool:
    if pa.types.is_dictionary(type):
        return is_numeric(type.value_type)
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_duration)
    return any(is_kind(type) for is_kind in kinds)


def is_duration(type: pa.DataType) -> bool:
    return bool(pa.types.is_duration(type.value_type if pa.types.is_dictionary(type) else type))


def to_seconds(cells: Cells) -> tuple[Floats, Flags | None] | None:
    """As `to_floats`, for a column that holds durations; None for any other."""
    if isinstance(cells, np.ndarray) or (is_numeric(cells.type) and not is_duration(cells.type)):
        return None
    if pa.types.is_dictionary(cells.type):
        return to_seconds(cells.cast(cells.type.value_type))
    if is_duration(cells.type):
        return _unpack(cells, float, np.nan) / _TICKS_A_SECOND[cells.type.unit], None
    import pyarrow.compute as pc

    text = _as_ascii(to_text(cells))
    stored = _stored(text)
    if not any(sign in stored for sign in b":Pdhms"):
        return None
    present = _present(text)
    good = _matching(text, durations.PATTERN) & ~_matching(text, durations.EMPTY)
    if 2 * good.sum() <= present.sum() or (_matching(text, durations.METRES) == good).all():
        return None
    values = np.full(len(text), np.nan)
    for pattern in durations.PATTERNS:
        rows = np.flatnonzero(good & _matching(text, pattern))
        parsed = pc.extract_regex(text.take(arrow_array(rows)), f"^{pattern}$")
        fields = dict(zip((field.name for field in parsed.type), parsed.flatten(), strict=True))
        values[rows] = 0
        for unit in filter(fields.__contains__, durations.SECONDS):
            counts = pc.replace_substring(pc.utf8_lpad(fields[unit], 1, "0"), ",", ".")
            values[rows] += _unpack(counts.cast(pa.float64()), float, 0) * durations.SECONDS[unit]
        if "minus" in fields:
            values[rows[_matching(fields["minus"], "-")]] *= -1
    bad = present & ~good
    return values, bad if bad.any() else None


def to_floats(cells: Cells, decimal: Callable[[Cells], str]) -> tuple[Floats, Flags | None]:
    """The values, with nan where missing; and which cells, if any, are not numbers.

    `decimal` is asked for the decimal mark if the cells turn out to be text.
    """
    if isinstance(cells, np.ndarray):
        return cells, None
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return _unpack(cells, float, np.nan), None
    if pa.types.is_dictionary(cells.type):
        return to_floats(cells.cast(cells.type.value_type), decimal)
    # Decimals go through text as well, which rounds them correctly.
    text = _as_ascii(to_text(cells))
    return _parse(text, "." if pa.types.is_decimal(cells.type) else decimal(text))


def to_limits(cells: Cells) -> tuple[Cells, np.ndarray]:
    """The cells without marks such as < and +, and the side of its number that each value is on."""
    import pyarrow.compute as pc

    text = _as_ascii(to_text(cells))
    sides = np.zeros(len(text), np.int8)
    for pattern, side in censored.SIDES.items():
        if (marked := _matching(text, pattern)).any():
            sides[marked] = side
            text = pc.replace_substring_regex(text, f"^{pattern}$", r"\1")
    return text, sides


def to_text(cells: Cells) -> Cells:
    """The cells as one array of trimmed text."""
    import pyarrow.compute as pc

    if not isinstance(cells, np.ndarray) and is_duration(cells.type):
        cells, _ = to_seconds(cells) or (cells, None)
    if isinstance(cells, np.ndarray):
        cells = pa.array(cells, from_pandas=True)
    try:
        text = cells.cast(pa.large_string())
    except pa.ArrowException:  # lists, structures, raw bytes
        text = pa.array([None if it is None else str(it) for it in cells.to_pylist()])
        text = text.cast(pa.large_string())
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks() if text.num_chunks else pa.nulls(0, text.type)
    return pc.utf8_trim(text, characters=spelling.PADDING)


def to_labels(cells: Cells) -> Labels:
    encoded = to_text(cells).dictionary_encode()
    codes, values = _unpack(encoded.indices, np.int64, -1), encoded.dictionary.to_pylist()
    if "" in values:
        codes = np.where(codes == values.index(""), -1, codes)
    return Labels(codes, values)


def arrow_array(values: np.ndarray) -> Cells:
    """A NumPy array of numbers as an Arrow array."""
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def sample(text: Cells, pattern: str) -> list[str]:
    """Some of the cells in which this pattern occurs."""
    import pyarrow.compute as pc

    return text.filter(pc.match_substring_regex(text, pattern))[:SAMPLED_CELLS].to_pylist()


def _stored(text: Cells) -> bytes:
    """All the cells' bytes in a row, in which to look for a character at little cost."""
    buffer = text.buffers()[2]
    return b"" if buffer is None else buffer.to_pybytes()


def _matching(text: Cells, pattern: str) -> Flags:
    import pyarrow.compute as pc

    return _unpack(pc.match_substring_regex(text, f"^(?:{pattern})$").cast(pa.int8()), bool, False)


def _present(text: Cells) -> Flags:
    valid = _unpack(text.is_valid().cast(pa.int8()), bool, False)
    return valid & ~_matching(text, spelling.MISSING_PATTERN)


def _as_ascii(text: Cells) -> Cells:
    import pyarrow.compute as pc

    stored = _stored(text)
    for other, plain in {} if stored.isascii() else spelling.RESPELT.items():
        if other.encode() in stored:
            text = pc.replace_substring(text, other, plain)
    return text


def _parse(text: Cells, decimal: str) -> tuple[Floats, Flags | None]:
    import pyarrow.compute as pc

    def matching(pattern: str) -> Flags:
        return _matching(text, pattern)

    def holds(characters: str) -> bool:
        return any(character.encode() in stored for character in characters)

    present = _present(text)
    if not present.any():
        return np.full(len(text), np.nan), None
    stored = _stored(text)
    if holds("eE") and (matching("(?i:true|false)") == present).all():
        return np.where(present, matching("(?i:true)"), np.nan), None
    exponent = 0
    for sign in filter(holds, spelling.SIGNS):
        if (matching(f"[+-]?[{sign}].*|.*[{sign}]") == present).all():
            text = pc.replace_substring(text, sign, "", max_replacements=1)
            text = pc.utf8_trim(text, characters=spelling.PADDING)
            exponent = 2 * (sign == "%")
    if holds("(-"):
        text = pc.replace_substring_regex(text, spelling.NEGATIVE, r"-\1\2")
    good = matching(spelling.number_pattern(decimal))
    text = text.filter(arrow_array(good.view(np.int8)).cast(pa.bool_()))
    respellings = {**dict.fromkeys(spelling.grouping_marks(decimal), ""), "d": "e", "D": "e"}
    for old, new in (respellings | ({",": "."} if decimal == "," else {})).items():
        if holds(old):
            text = pc.replace_substring(text, old, new)
    if re.search(rb"[+-][0-9]{3}", stored):
        text = pc.replace_substring_regex(text, r"([0-9])([+-][0-9]{3})$", r"\1e\2")
    values = np.full(len(good), np.nan)
    values[good] = _unpack(text.cast(pa.float64()), float, np.nan) / 10**exponent
    bad = present & ~good
    return values, bad if bad.any() else None


def _unpack(cells: Cells, dtype: type, null: float) -> np.ndarray:
    """Fixed-width cells as one array, with `null` for the nulls; a view where nothing changes."""
    kind = (
        "f" if pa.types.is_floating(cells.type) else "iu"[pa.types.is_unsigned_integer(cells.type)]
    )
    stored = np.dtype(f"{kind}{cells.type.bit_width // 8}")
    chunks = [it for it in getattr(cells, "chunks", [cells]) if len(it)]
    views = [
        np.frombuffer(it.buffers()[1], stored, len(it), it.offset * stored.itemsize)
        for it in chunks
    ]
    if len(views) == 1 and not cells.null_count:
        return views[0].astype(dtype, copy=False)
    values: np.ndarray = np.empty(len(cells), dtype)
    start = 0
    for chunk, view in zip(chunks, views, strict=True):
        part = values[start : (start := start + len(chunk))]
        with np.errstate(invalid="ignore"):  # what lies under a null is arbitrary
            part[:] = view
        if chunk.null_count:
            bits = np.unpackbits(np.frombuffer(chunk.buffers()[0], np.uint8), bitorder="little")
            part[bits[chunk.offset : chunk.offset + len(chunk)] == 0] = null
    return values
