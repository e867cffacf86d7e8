"""The rows of an untidy file: its body without comments, blank lines or repeated headers.

This works on arrays of bytes, so it is fast; only unusual lines are looked at one by one.
"""

import re
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Flags, Integers
from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.part import BLANKS
from divcli.readers.programs import cmdstan, plumed
from divcli.readers.text.layout import Layout
from divcli.readers.text.lines import is_comment, record_end

FEED, QUOTE, SPACE = b'\n" '


@dataclass(frozen=True)
class Body:
    text: np.ndarray  # bytes, with one row on each line
    lines: Integers  # each row's line in the file
    longest: int
    left_out: dict[str, list[int]]  # the file's lines that are neither rows nor blank, by reason
    continuing: Integers  # the lines of `text`, from 0, that go on with a quoted cell

    def rows_text(self) -> str:
        """The rows, one a line: a line break inside a quoted cell becomes a space."""
        text = self.text.copy()
        text[np.flatnonzero(text == FEED)[self.continuing - 1]] = SPACE
        return text.tobytes().decode()


def tidy(raw: bytes, layout: Layout, name: str) -> Body:
    """`raw` runs from the layout's first line to the last row."""
    raw = raw.replace("\ufeff".encode(), b"")  # joined files each bring their own mark
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n")
        raw = re.sub(rb"\r++\n?", b"\n", raw) if b"\r" in raw else raw
    raw = raw.rstrip(b"\x1a") + b"\n"
    data = np.frombuffer(raw, np.uint8)
    edges = np.concatenate([[0], np.flatnonzero(data == FEED) + 1])
    lengths = np.diff(edges)
    if lengths.max() > limits.LONGEST_LINE:
        raise limits.long_line(f"{name}, line {layout.first.number + lengths.argmax()}")

    content = ~_among(data, b" \t\n()" + layout.delimiter.encode())
    keep = np.logical_or.reduceat(content, edges[:-1])
    comments = _comments(raw, edges, layout)
    headers = _repeats(raw, edges, [layout.header.text] if layout.header else [])
    titles = _repeats(raw, edges, layout.titles)
    left_out = {"comments": list(comments), "the header again": [*headers, *titles]}
    keep[[*comments, *headers, *titles]] = False
    if fields := plumed.fields(layout.comments):
        numbered = {layout.first.number + line: text for line, text in comments.items()}
        plumed.check_restarts(fields, numbered, name)
    for what, first, last in cmdstan.other_rows(
        layout.comments, layout.names, comments, headers, keep
    ):
        left_out.setdefault(what, []).extend((first + np.flatnonzero(keep[first:last])).tolist())
        keep[first:last] = False
    starts_row = keep.copy()
    for first, last in _broken_cells(raw, edges, keep, layout, name):
        keep[first:last], starts_row[first + 1 : last] = True, False

    text = data[np.repeat(keep, lengths)]
    text = _single_spaced(text) if layout.delimiter == BLANKS else text
    top = layout.first.number
    left_out = {why: [top + it for it in lines if not keep[it]] for why, lines in left_out.items()}
    continuing = np.flatnonzero(~starts_row[keep])
    return Body(text, top + np.flatnonzero(starts_row), int(lengths.max()), left_out, continuing)


def _among(data: np.ndarray, characters: bytes) -> Flags:
    found = np.zeros(len(data), bool)
    for character in set(characters):
        found |= data == character
    return found


def _lines_with(raw: bytes, edges: Integers, needle: bytes) -> list[tuple[int, str]]:
    offsets = [found.start() for found in re.finditer(re.escape(needle) + rb".*", raw)]
    lines = np.searchsorted(edges, offsets, side="right") - 1
    return [(line, raw[edges[line] : edges[line + 1]].decode()) for line in lines.tolist()]


def _comments(raw: bytes, edges: Integers, layout: Layout) -> dict[int, str]:
    return {
        line: text
        for mark in layout.marks
        for line, text in _lines_with(raw, edges, mark.encode())
        if is_comment(text, layout.marks) and not layout.holds_row(text)
    }


def _repeats(raw: bytes, edges: Integers, texts: list[str]) -> list[int]:
    """The lines that repeat one of these, as where files were joined."""
    return [
        line
        for wanted in {text.strip() for text in texts} - {""}
        for line, text in _lines_with(raw, edges, wanted.encode())
        if text.strip() == wanted
    ]


def _broken_cells(
    raw: bytes, edges: Integers, keep: Flags, layout: Layout, name: str
) -> list[tuple[int, int]]:
    """The ranges of lines that make one row each, because a quoted cell holds a line break."""
    if b'"' not in raw:
        return []
    quotes = np.diff(np.searchsorted(np.flatnonzero(np.frombuffer(raw, np.uint8) == QUOTE), edges))
    delimiters = " \t" if layout.delimiter == BLANKS else layout.delimiter
    ranges, last = [], 0
    for first in np.flatnonzero((quotes % 2 == 1) & keep).tolist():
        if first < last:
            continue
        end = record_end(raw, int(edges[first]), int(edges[first + 1]), delimiters)
        if end is None:
            place = f"{name}, line {layout.first.number + first}"
            raise DataError("a quote is opened and never closed.", "Close it.", place=place)
        last = int(np.searchsorted(edges, end))
        ranges.append((first, last))
    return ranges


def _single_spaced(text: np.ndarray) -> np.ndarray:
    """One space between cells, and none at a line's ends. A vector's brackets count as space."""
    blank = _among(text, b" \t()")
    if QUOTE in text:
        blank &= ~np.logical_xor.accumulate(text == QUOTE)
    last_of_run = ~(blank & np.roll(blank | (text == FEED), -1))
    text, blank = text[last_of_run], blank[last_of_run]
    text[blank] = SPACE
    return text[~(blank & np.roll(text == FEED, 1))]
