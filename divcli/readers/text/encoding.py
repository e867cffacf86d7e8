"""Text in any encoding, as UTF-8."""

import codecs
import re

import numpy as np
import pyarrow as pa

from divcli.errors import DataError
from divcli.readers.content import Bytes

HEAD = 4096
STRAY_CONTROLS = 0.01  # random bytes have three times this share
# UTF-32's marks first: its little-endian one begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def to_utf8(data: Bytes, encoding: str | None, name: str) -> tuple[Bytes, str]:
    """The text as UTF-8 with line feeds, and the encoding that it had.

    Digits are the same in every code page, so taking an unknown one for Windows-1252 can garble
    a name but never a number.
    """
    given = encoding is not None
    encoding = encoding or _wide_encoding(data[:HEAD])
    if encoding in (None, "utf-8") and _is_utf8(data):
        encoding = "utf-8"
    else:
        encoding = encoding or "cp1252"
        try:
            # Without the last step, a half-written final character is left out.
            decoder = codecs.getincrementaldecoder(encoding)("strict" if given else "replace")
            data = decoder.decode(data[:]).encode(errors="replace")
        except ValueError as error:
            remedy = "Give the right --encoding, or none."
            raise DataError(f"it is not {encoding} text ({error}).", remedy, place=name) from None
    if len(re.findall(rb"[\x00-\x08]", data[:HEAD])) > max(1, len(data[:HEAD]) * STRAY_CONTROLS):
        raise DataError(
            "it is neither text nor a format that divcli reads.",
            "Save it as CSV or Parquet. If it is text, give its --encoding.",
            place=name,
        )
    if re.search(rb"\r[^\r\n]", data[: 1 << 16]) or data[-1:] == b"\r":
        data = re.sub(rb"\r++\n?", b"\n", data)
    return data, encoding


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # With no mark, ASCII in UTF-16 shows as a zero in every other byte.
    even, odd = (head[start::2].count(0) / (len(head) / 2 or 1) for start in (0, 1))
    if max(even, odd) > 0.5 and min(even, odd) < 0.1:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: Bytes) -> bool:
    """Arrow checks this without making a copy."""
    ends = np.array([0, len(data)], dtype=np.int64)
    text = pa.LargeStringArray.from_buffers(1, pa.py_buffer(ends), pa.py_buffer(data))
    try:
        text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True
