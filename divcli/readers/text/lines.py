"""Lines of text: splitting one into cells, and telling a comment from a row."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from divcli.patterns import lazy
from divcli.readers import limits
from divcli.readers.content import Bytes
from divcli.readers.part import BLANKS
from divcli.readers.text import spelling

ONE_COLUMN = "\x1f"  # a delimiter that no text holds
DELIMITERS = ("\t", ";", "|", ",", BLANKS, ONE_COLUMN)  # on equal evidence, the earlier wins
MOST_LINES_IN_A_CELL = 1000
FENCE = ("```", "~~~")  # around a table that was copied from Markdown

_SHEET_ERROR = lazy(r"#(?:N/A|NV|N/D|[A-Z/0]+[!?])(?:$|[,;|\t ])")


class Line(NamedTuple):
    number: int  # from 1
    offset: int  # in bytes
    text: str


def read_lines(data: Bytes, name: str) -> Iterator[Line]:
    """The lines from the top, with a quoted cell's own line breaks kept inside its line."""
    offset, number = 0, 1
    while offset < len(data):
        end = _line_end(data, offset, name, number)
        raw = data[offset:end]
        if b'"' in raw and not raw.lstrip().startswith((b"#", b"@")):
            end = record_end(data, offset, end, "\t;|, ") or end
            raw = data[offset:end]
        yield Line(number, offset, raw.decode().strip("\ufeff\r\n\x1a"))
        offset, number = end, number + raw.count(b"\n")


def record_end(data: Bytes, start: int, end: int, delimiters: str) -> int | None:
    """Where the row that begins as `data[start:end]` ends; None if a quote is never closed."""
    opening = _opening_quote(delimiters)
    while found := opening.search(data, start, end):
        closed = _REST_OF_QUOTED.match(data, found.end(), found.end() + limits.LONGEST_LINE)
        if closed is None or closed[0].count(b"\n") > MOST_LINES_IN_A_CELL:
            return None
        start = closed.end()
        if start >= end:
            end = data.find(b"\n", start) + 1 or len(data)
    return end


_REST_OF_QUOTED = lazy(rb'(?:[^"]++|"")*+"')


@cache
def _opening_quote(delimiters: str) -> re.Pattern[bytes]:
    """A quote opens a cell only at the cell's start; elsewhere it is a character, as in 5"."""
    return re.compile(rb'(?<![^\n\xbf%s])"' % re.escape(delimiters.encode()))


def _line_end(data: Bytes, offset: int, name: str, number: int) -> int:
    end = data.find(b"\n", offset, offset + limits.LONGEST_LINE + 1) + 1 or len(data)
    if end - offset > limits.LONGEST_LINE:
        raise limits.long_line(f"{name}, line {number}")
    return end


def split(text: str, delimiter: str) -> list[str]:
    """A line's cells, unquoted and trimmed."""
    if delimiter == BLANKS:
        cells = re.findall(r'(?:"[^"]*+")++|[^ \t()]+', text)
    elif '"' in text:
        other = f"[^{re.escape(delimiter)}]"
        cells = re.findall(f'((?:"[^"]*+")*+{other}*+).', text + delimiter, re.DOTALL)
    else:
        return [cell.strip(spelling.PADDING) for cell in text.split(delimiter)]
    return [cell.strip(spelling.PADDING).replace('""', '"') for cell in cells]


def is_comment(text: str, marks: tuple[str, ...]) -> bool:
    text = text.lstrip(" \t\ufeff")
    return text.startswith(marks) and not _SHEET_ERROR.match(text)


def is_blank(text: str) -> bool:
    """Whether a line has no cell with content. A spreadsheet writes an empty row as `;;`."""
    return not text.strip(" \t\r\n,;|()\ufeff\x1a" + ONE_COLUMN)
