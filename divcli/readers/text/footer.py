"""Where a delimited file's rows end: before notes, totals, or a line still being written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from divcli.engine.result import Caution, Code
from divcli.readers import limits
from divcli.readers.content import Bytes
from divcli.readers.part import BLANKS, summary_warning
from divcli.readers.programs.cmdstan import END_OF_WARM_UP
from divcli.readers.summaries import labels
from divcli.readers.text import durations, spelling
from divcli.readers.text.layout import Layout
from divcli.readers.text.lines import DELIMITERS, FENCE, is_blank, is_comment, split

MOST_TAIL_LINES = 200
FEWEST_TO_COMPARE = 10  # rows, before a short last number counts as cut off

BLANK, COMMENT, NOTE, CUT, SUMMARY = "", "comments", "notes", "cut off", "summaries"
STRAY = "numbers under the table"


@dataclass(frozen=True)
class Footer:
    end: int  # the offset after the last row
    lines: dict[int, str]  # what each later line is, by its offset
    warnings: list[Caution]


def find_footer(data: Bytes, layout: Layout, name: str) -> Footer:
    """A line that holds numbers is left out only with a warning; if it may be a row, it stays."""
    tail = []
    for offset, text in islice(
        backwards(data, layout.first.offset, len(data), name), MOST_TAIL_LINES
    ):
        if (verdict := _judge(data, offset, text, layout)) is None:
            break
        tail.append((offset, text.strip(), *verdict))
    # A doubtful line belongs to the footer only if something above it has ended the table.
    footer: list[tuple[int, str, str]] = []
    for offset, text, kind, sure in reversed(tail):
        ended = any(above != COMMENT for _, _, above in footer)
        footer = [*footer, (offset, text, kind)] if sure or ended else []
    warnings = [_warning(kind, text, name) for _, text, kind in footer if kind in (CUT, STRAY)]
    if rows := [split(text, layout.delimiter) for _, text, kind in footer if kind == SUMMARY]:
        warnings.append(summary_warning(name, [_label(cells)[0] for cells in rows]))
    kinds = {offset: kind for offset, _, kind in footer if kind != BLANK}
    return Footer(footer[0][0] if footer else len(data), kinds, warnings)


def backwards(data: Bytes, start: int, end: int, name: str) -> Iterator[tuple[int, str]]:
    """The lines between two offsets, from the last, each with its offset."""
    while (begin := max(data.rfind(b"\n", start, max(start, end - 1)) + 1, start)) < end:
        if end - begin > limits.LONGEST_LINE:
            raise limits.long_line(name)
        yield begin, data[begin:end].decode()
        end = begin


def cut_off(name: str, text: str) -> Caution:
    return Caution(
        Code.TRUNCATED_LINE,
        f"{name}: left out the last line, {text[:40]!r}, which looks cut off. "
        "Wait until the file is written; if the line is whole, end it with a line break.",
    )


def _warning(kind: str, text: str, name: str) -> Caution:
    if kind == CUT:
        return cut_off(name, text)
    return Caution(
        Code.SUMMARY_ROW,
        f"{name}: left out {text[:60]!r} under the table, which holds numbers but does not fit "
        "the columns. If it is a row, mend it; if not, start it with #.",
    )


def _judge(data: Bytes, offset: int, text: str, layout: Layout) -> tuple[str, bool] | None:
    """What a line is if it is no row, and whether that is sure wherever the table has ended."""
    cells = split(text.strip("\r\n\x1a"), layout.delimiter)
    if is_comment(text, layout.marks) and not layout.holds_row(text):
        return None if END_OF_WARM_UP in text else (COMMENT, True)  # that one tells the rows apart
    if is_blank(text):
        return BLANK, True
    if text.startswith(FENCE):
        return NOTE, True
    if offset == layout.first.offset or (text.count('"') % 2 and text.endswith(("\n", '"'))):
        return None
    if _is_row_cut_otherwise(text, layout):
        return None
    remark = _is_remark(cells, layout)
    note = remark and not _holds_data(cells, layout)
    if not text.endswith(("\n", "\x1a")):
        # Words alone may also be what is left of a row's label.
        apart = (
            layout.numeric[0] or ":" in text or re.search(rb"\n\r?\n$", data[offset - 3 : offset])
        )
        if not (note and apart and " " in text.strip()) and _is_cut_off(text, cells, layout):
            return CUT, True
    word, sure = _label(cells)
    if word and len(cells) > 1 and not _is_above(word, data, layout, offset):
        return SUMMARY, sure or (layout.numeric[0] and word == cells[0].rstrip(":"))
    if note:
        return NOTE, True
    return (STRAY, layout.numeric[0]) if remark else None


def _is_row_cut_otherwise(text: str, layout: Layout) -> bool:
    """Whether a line ends as the rows do, but was typed with another delimiter."""
    if layout.delimiter in text or not any(layout.numeric[1:]) or ": " in text:
        return False
    for delimiter in DELIMITERS:
        cells = split(text.strip(), delimiter)
        kinds = [bool(spelling.marks(it)) for it in cells[1 - len(layout.names) :]]
        last = [bool(spelling.marks(it)) for it in layout.rows[-1][1:]] if layout.rows else []
        # Between blanks, a lone whole number is as likely a page or a year.
        telling = delimiter != BLANKS or sum(kinds) > 1 or re.search(r"[0-9][.,][0-9]", text)
        if len(cells) >= len(layout.names) and kinds == last and any(kinds) and telling:
            return True
    return False


def _is_cut_off(text: str, cells: list[str], layout: Layout) -> bool:
    if len(cells) < len(layout.names) or text.count('"') % 2 or "\0" in text:
        return True
    last = cells[-1]
    if len(cells) > len(layout.names) or not layout.numeric[-1] or not last:
        return False
    if re.fullmatch(r"[+-]|[+-]?[0-9.,]+[eEdD][+-]?", last):
        return True
    # A number is cut off if it has fewer decimals than a fixed format, or far fewer than any other.
    others = [row[-1] for row in layout.rows if spelling.marks(row[-1])]
    if len(others) < FEWEST_TO_COMPARE or not re.fullmatch(r"[0-9.,eEdD+-]+", last):
        return False
    decimals = [spelling.decimals(cell) for cell in others]
    fewest, most, own = min(decimals), max(decimals), spelling.decimals(last)
    return own < fewest and (fewest == most or own == 0 or own + 4 < fewest)


def _label(cells: list[str]) -> tuple[str, bool]:
    """The word that makes a row look like a summary, or ""; and whether it leaves little doubt."""
    words = [cell.rstrip(":") for cell in cells if cell]
    if sure := next(filter(labels.SURE.fullmatch, words), ""):
        return sure, True
    return next(filter(labels.LIKELY.fullmatch, words), ""), False


def _is_above(word: str, data: Bytes, layout: Layout, end: int) -> bool:
    """Whether an earlier row has this cell too, which makes it look like a category."""
    edge = rb'[\n\r":%s]' % re.escape(layout.delimiter.encode() + b"\t")
    cell = re.compile(re.escape(word.encode()) + rb" *" + edge)
    starts = (found.start() for found in cell.finditer(data, layout.first.offset, end))
    return any(re.search(rb"(?:^|%s) *$" % edge, data[max(0, at - 40) : at]) for at in starts)


def _is_remark(cells: list[str], layout: Layout) -> bool:
    """Whether a line starts with words where no row does, or has words and no row's shape."""
    first, *rest = cells or [""]
    if _is_value(first) or spelling.is_damaged(first) or len(layout.names) == 1:
        return False
    if (first and spelling.is_missing(first)) or any(row[0] == first for row in layout.rows):
        return False
    if len(cells) != len(layout.names):
        return layout.numeric[0] or " " in first or ":" in first
    return layout.numeric[0] and " " in first and not any(rest)


def _holds_data(cells: list[str], layout: Layout) -> bool:
    """Whether a remark's numbers could be observations, unlike the year in `Source: us, 2026`."""
    values = [cell for cell in cells if _is_value(cell) or cell in ("NA", "NaN", "nan")]
    if layout.delimiter == BLANKS:
        return 2 * len(values) >= len(cells)
    prose = ": " in cells[0] and not any(":" in row[0] for row in layout.rows)
    return not all(prose and re.fullmatch(r"(?:19|20)[0-9]{2}", cell) for cell in values)


def _is_value(cell: str) -> bool:
    return bool(spelling.marks(cell)) or durations.is_duration(cell)
