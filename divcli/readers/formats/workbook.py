"""A spreadsheet's one sheet of numbers as delimited text, so that the same detection serves it."""

import io
import re
import zipfile
from typing import Any

from divcli import extras
from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.content import ZIP, Bytes
from divcli.readers.text import spelling

DELIMITER = "\t"


def sheet_text(data: Bytes, name: str, sheet: str | None) -> tuple[bytes, str]:
    """The sheet's text, with one line for each of its rows, and the sheet's name."""
    extras.require("excel", f"Reading the workbook {name}")
    from python_calamine import CalamineWorkbook

    try:
        if data[:4] == ZIP:
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        texts = {
            title: [[_text(cell) for cell in row] for row in _rows(book, title)]
            for title in book.sheet_names
            if sheet in (None, title)
        }
    except (DataError, MemoryError):
        raise
    except Exception as error:  # each layer of the format has errors of its own
        cause = f"this workbook is damaged or locked ({error})."
        raise DataError(
            cause, "Save it again, without a password, or as CSV.", place=name
        ) from None
    numeric = [it for it, rows in texts.items() if any(any(map(spelling.marks, r)) for r in rows)]
    if len(numeric) > 1 or not texts:
        cause = f"there is no sheet {sheet!r}." if sheet else "several sheets hold numbers."
        choices = numeric or book.sheet_names
        remedy = f"Name one, as '{name}#{choices[0]}'. The sheets are: {', '.join(choices)}."
        raise DataError(cause, remedy, place=name)
    title = (numeric or list(texts))[0]
    # Empty columns beside the table are no part of it.
    columns = [column for column in zip(*texts[title], strict=True) if any(column)]
    lines = (DELIMITER.join(row) + "\n" for row in zip(*columns, strict=True))
    return "".join(lines).encode(errors="replace"), title


def _rows(book: Any, title: str) -> list[list[Any]]:
    return book.get_sheet_by_name(title).to_python(skip_empty_area=False)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from looking like thousands.
        return re.sub(r"(\.[0-9]{3})$", r"\g<1>0", repr(cell).removesuffix(".0"))
    return re.sub(r'[\t\r\n"]', " ", str(cell))


def _check_size(data: Bytes, name: str) -> None:
    """A sheet is unpacked as a full rectangle, so one far-flung cell could fill the memory."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    limits.check_size(sum(member.file_size for member in archive.infolist()), len(data), name)
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            places = re.findall(rb' r="([A-Z]{1,3})([0-9]{1,9})"', archive.read(member))
            width = max(map(_column_number, {letters for letters, _ in places}), default=0)
            height = max((int(row) for _, row in places), default=0)
            if width * height > limits.MOST_SHEET_CELLS:
                cause = f"a sheet spans more cells than the limit of {limits.MOST_SHEET_CELLS:,}."
                raise DataError(cause, "Delete stray cells, or save it as CSV.", place=name)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))
