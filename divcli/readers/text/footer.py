"""Where a delimited file's rows end: before notes, totals, or a line still being written."""

import re

from divcli.engine.result import Caution, Code
from divcli.readers import limits
from divcli.readers.content import Bytes
from divcli.readers.programs.cmdstan import END_OF_WARM_UP
from divcli.readers.text import spelling
from divcli.readers.text.layout import Layout
from divcli.readers.text.lines import is_blank, is_comment, split

MOST_TAIL_LINES = 200
FEWEST_TO_COMPARE = 10  # rows, before a short last number counts as cut off
_SUMMARY = re.compile(
    r"(?:grand )?total|totals|sum|mean|average|avg|median|std\.? ?dev|summe|gesamt|mittelwert"
    r"|somme|moyenne|suma|totale|totaal",
    re.IGNORECASE,
)


def body_end(data: Bytes, layout: Layout, name: str) -> tuple[int, list[Caution]]:
    """The offset after the last row, and a warning for each line of numbers left out."""
    start, end = layout.first.offset, len(data)
    warnings = []
    for _ in range(MOST_TAIL_LINES):
        begin = max(data.rfind(b"\n", start, max(start, end - 1)) + 1, start)
        if begin >= end:
            break
        if end - begin > limits.LONGEST_LINE:
            raise limits.long_line(name)
        text = data[begin:end].decode()
        cells = split(text.strip("\r\n\x1a"), layout.delimiter)
        if is_comment(text, layout.marks) and not layout.holds_row(text):
            if END_OF_WARM_UP in text:  # the rows above it are told by this line
                break
        elif is_blank(text):
            pass
        elif begin == start or (text.count('"') % 2 and text.endswith(("\n", '"'))):
            break
        elif not text.endswith(("\n", "\x1a")) and _is_cut_off(text, cells, layout):
            message = f"{name}: left out the last line, {text[:40]!r}, which looks cut off."
            remedy = (
                "Wait until the file is written; if the line is whole, end it with a line break."
            )
            warnings.append(Caution(Code.TRUNCATED_LINE, f"{message} {remedy}"))
        elif (word := _summary_word(cells)) and data.find(word.encode(), start, begin) < 0:
            message = f"{name}: left out the row {word!r} at the end, which sums up the others."
            warnings.append(Caution(Code.SUMMARY_ROW, f"{message} Delete it from the file."))
        elif not _is_note(cells, layout):
            break
        end = begin
    return end, warnings


def _is_cut_off(text: str, cells: list[str], layout: Layout) -> bool:
    if _is_note(cells, layout) and " " in text.strip():
        return False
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
    decimals = [_decimals(cell) for cell in others]
    fewest, most, own = min(decimals), max(decimals), _decimals(last)
    return own < fewest and (fewest == most or own == 0 or own + 4 < fewest)


def _decimals(cell: str) -> int:
    """The characters after the last decimal mark, an exponent included."""
    pieces = re.split(r"[.,]", cell)
    return len(pieces[-1]) if len(pieces) > 1 else 0


def _summary_word(cells: list[str]) -> str | None:
    word = next((cell for cell in cells if cell), "").rstrip(":")
    return word if len(cells) > 1 and _SUMMARY.fullmatch(word) else None


def _is_note(cells: list[str], layout: Layout) -> bool:
    """Whether this is a remark under the table: words alone, where no row has that shape."""
    first, *rest = cells or [""]
    if spelling.marks(first) or spelling.is_damaged(first) or len(layout.names) == 1:
        return False
    if len(cells) != len(layout.names):
        return layout.numeric[0] or " " in first or ":" in first
    return layout.numeric[0] and " " in first and not any(rest)
