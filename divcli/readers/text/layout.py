"""How a delimited file is laid out, judged from its first lines.

Comments, the delimiter, title rows and the header are each detected on their own. A line is
passed over only if it can't be a row of the table; a doubtful one is kept, and fails loudly.
"""

import re
from dataclasses import dataclass, replace

from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.content import Bytes
from divcli.readers.part import BLANKS, Overrides
from divcli.readers.programs import netlogo, plumed
from divcli.readers.text import spelling
from divcli.readers.text.delimiter import Guess, choose
from divcli.readers.text.header import comment_names, header_names, is_decoration
from divcli.readers.text.lines import (
    FENCE,
    ONE_COLUMN,
    Line,
    is_blank,
    is_comment,
    read_lines,
    split,
)

# The head ends once it has so many lines and bytes: the wider the rows, the fewer are needed.
ENOUGH = ((200, 0), (60, 1 << 12), (12, 1 << 16))
HEAD_LINES = ENOUGH[0][0]
LONGEST_PROBED = 1 << 13  # bytes
MOST_COMMENTS = 200_000
WIDE_COMMA = "\uff0c"


@dataclass(frozen=True)
class Layout:
    delimiter: str
    names: list[str]  # "" where a column has none
    numeric: list[bool]
    rows: list[list[str]]  # the first rows' cells
    first: Line  # the first line of the body
    header: Line | None
    titles: list[str]
    comments: list[str]  # those above the first row
    marks: tuple[str, ...]  # what starts a comment

    @property
    def has_wide_commas(self) -> bool:
        """Whether full-width commas separate the names, and so are no decimal marks in the rows."""
        commas = self.names[0].count(WIDE_COMMA) if len(self.names) == 1 else 0
        return 0 < commas == self.first.text.count(WIDE_COMMA)

    def holds_row(self, comment: str) -> bool:
        """Whether what looks like a comment is a row that starts with a label such as #12."""
        if self.numeric[0] or comment.lstrip()[1:2] in ("", " ", "\t"):
            return False
        cells = split(comment, self.delimiter)
        return len(cells) == len(self.names) and any(map(spelling.marks, cells))


def detect(data: Bytes, overrides: Overrides, name: str) -> Layout | None:
    """The layout; None if there is nothing but comments and blank lines."""
    title_lines = netlogo.title_lines(data, name)
    if overrides.skip is None:
        overrides = replace(overrides, skip=title_lines)
    marks, lines, comments = _head(data, overrides.skip or 0, name)
    if not lines:
        return None
    judged = lines[:-1] if len(lines) > 2 and data[-1:] != b"\n" else lines  # may be cut short
    opening = [it.text for it in comments if it.number < lines[0].number]
    guess = choose(judged, opening, overrides, name)
    start = _body_start(guess, lines, overrides, name)
    first = lines[start] if start < len(lines) else Line(lines[-1].number + 1, len(data), "")
    header = None if guess.header is None else lines[guess.header]
    rows = [guess.cells[index] for index in guess.fitting]
    above = [line.text for line in comments if line.number < first.number]
    if header is not None:
        names = header_names(header.text, guess.delimiter, rows, len(guess.numeric))
        names = names or split(header.text, guess.delimiter)
        if len(names) != len(guess.numeric):
            raise _misfit(header, len(names), len(guess.numeric), name)
    elif fields := plumed.fields(above):
        if len(names := fields) != len(guess.numeric):
            cause = (
                f"#! FIELDS names {len(fields)} columns, but the rows have {len(guess.numeric)}."
            )
            raise DataError(cause, "Mend that line.", place=f"{name}, line {first.number}")
    else:
        names = comment_names(above, guess.delimiter, len(guess.numeric))
    numeric = _numeric_further_down(data, guess, rows)
    titles = [line.text for line in lines[:start] if line is not header]
    layout = Layout(guess.delimiter, names, numeric, rows, first, header, titles, above, marks)
    # A first row that starts with a label such as #12 was taken for a comment.
    after = lines[start - 1].number if start else 0
    hidden = [
        it for it in comments if after < it.number < first.number and layout.holds_row(it.text)
    ]
    return replace(layout, first=hidden[0]) if hidden and header else layout


def _numeric_further_down(data: Bytes, guess: Guess, rows: list[list[str]]) -> list[bool]:
    """Which columns hold numbers. One that starts empty is judged on rows from all over."""
    numeric = list(guess.numeric)
    empty = [j for j, it in enumerate(zip(*rows, strict=True)) if all(map(spelling.is_missing, it))]
    for end in range(len(data), 0, -1 - len(data) // HEAD_LINES) if empty else ():
        line = data[max(0, end - LONGEST_PROBED) : end].split(b"\n")[-2:-1] or [b""]
        cells = split(line[0].decode(errors="replace"), guess.delimiter)
        if len(cells) == len(numeric):
            for j in empty:
                numeric[j] |= bool(spelling.marks(cells[j]))
    return numeric


def _head(data: Bytes, skip: int, name: str) -> tuple[tuple[str, ...], list[Line], list[Line]]:
    """The comment marks, the first lines that hold something, and the comments among them."""
    marks: tuple[str, ...] = ("#",)
    lines: list[Line] = []
    comments: list[Line] = []
    size = 0
    for line in read_lines(data, name):
        if line.number <= skip or is_blank(line.text):
            continue
        if line.text.startswith(FENCE):
            marks = tuple(dict.fromkeys((*marks, *FENCE)))
            continue
        if not lines and (other := re.match(r"\s*(@(?=\s|TYPE)|%(?=\s)|//|!(?=\s))", line.text)):
            marks = tuple(dict.fromkeys((*marks, other[1])))
        if is_comment(line.text, marks):
            comments.append(line)
        else:
            lines.append(line)
            size += len(line.text)
        full = len(lines) >= HEAD_LINES or (
            size >= ENOUGH[1][1] and any(len(lines) >= n and size >= least for n, least in ENOUGH)
        )
        if full or size > limits.LONGEST_LINE or len(comments) > MOST_COMMENTS:
            break
    if len(comments) > MOST_COMMENTS and not lines:
        cause = f"it starts with more comments than the limit of {MOST_COMMENTS:,}."
        raise DataError(cause, "Pass over them with --skip.", place=name)
    if len(lines) == 1:  # perhaps every row starts with a label such as #12
        rows = [it for it in comments if it.number > lines[0].number and it.text[1:2].isalnum()]
        if rows:
            return ("# ",), lines + rows[:HEAD_LINES], []
    return marks, lines, comments


def _body_start(guess: Guess, lines: list[Line], overrides: Overrides, name: str) -> int:
    """The first line under the header, its row of units and its rule; or under the titles."""
    first = guess.fitting[0] if guess.fitting else len(guess.cells)
    if guess.header is not None:
        _check_titles(guess, lines[: guess.header], name)
        start = guess.header + 1
        while start < first and is_decoration(guess.cells[start]):
            start += 1
        return start
    if overrides.skip is not None or overrides.header is False or not guess.fitting:
        return 0
    for index, cells in enumerate(guess.cells[:first]):
        filled = [cell for cell in cells if cell]
        numbers = [spelling.marks(it) or spelling.is_missing(it) for it in filled]
        broken = len(cells) == len(guess.numeric) and any(map(spelling.is_damaged, filled))
        if all(numbers) or broken or _starts_like_a_row(cells, guess):
            return index
    above = guess.cells[first - 1] if first else []
    if guess.delimiter not in (BLANKS, ONE_COLUMN) and sum(map(bool, above)) > 1:
        raise _misfit(lines[first - 1], len(above), len(guess.numeric), name)
    return first


def _check_titles(guess: Guess, titles: list[Line], name: str) -> None:
    """A title may hold numbers, but not a row's own label or a row's own decimals before them."""
    firsts = [guess.cells[index][0] for index in guess.fitting] if titles else []
    decimals = {spelling.decimals(it) for it in firsts if spelling.marks(it)} - {0}
    for line, cells in zip(titles, guess.cells, strict=False):
        if not any(map(spelling.marks, cells[1:])) or not cells[0]:
            continue
        if cells[0] in firsts or (
            spelling.marks(cells[0]) and spelling.decimals(cells[0]) in decimals
        ):
            raise DataError(
                f"{line.text[:60]!r} looks like a row, but stands above the header.",
                f"Move it under the header. If it is a title, give --skip {titles[-1].number}.",
                place=f"{name}, line {line.number}",
            )


def _starts_like_a_row(cells: list[str], guess: Guess) -> bool:
    """Whether a line with too few or too many cells has numbers just where the rows have them."""
    kinds = [bool(spelling.marks(cell)) for cell in cells[: len(guess.numeric)]]
    return any(kinds) and kinds == guess.numeric[: len(kinds)]


def _misfit(header: Line, cells: int, width: int, name: str) -> DataError:
    return DataError(
        f"the header has {cells} cells, but the rows have {width}.",
        f"Check --delimiter and --decimal. If it is a title, give --skip {header.number}.",
        place=f"{name}, line {header.number}",
    )
