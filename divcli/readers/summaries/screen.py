"""Whether a large text file is worth searching for summaries, going by its two ends."""

import math
from itertools import compress

import numpy as np

from divcli.readers.summaries import subtotals, totals
from divcli.readers.summaries.labels import STANDS_OUT, bar, familiar_words, has_familiar_word
from divcli.readers.summaries.search import LONGEST_BLOCK, named
from divcli.readers.text.layout import Layout
from divcli.readers.text.lines import split


def is_suspect(layout: Layout, last_lines: list[str], size: int) -> bool:
    """Whether the first and last rows of a body of this `size` call for a search through it."""
    rows = size * len(last_lines) / sum(map(len, last_lines))
    tail = [split(text.strip("\r\n"), layout.delimiter) for text in last_lines]
    tail = [row for row in tail if len(row) == len(layout.names)]
    head = [row for row in layout.rows if len(row) == len(layout.names)]
    if len(head) <= LONGEST_BLOCK or not tail:
        return False
    values = np.array([list(map(_float, compress(row, layout.numeric))) for row in head + tail])
    text = "".join("\t".join(row) + "\n" for row in head + tail)
    words = familiar_words(text) if has_familiar_word(text.encode()) else {}
    early = {row: word for row, word in words.items() if row < len(head)}
    if set(words.values()) - set(early.values()):
        return True
    sample = head[1:] + tail[:-LONGEST_BLOCK]
    ends = [head[0], *tail[-LONGEST_BLOCK:]]
    with np.errstate(all="ignore"):
        if early and named(values[: len(head)], early, totals.rounding(values)):
            return True
        if len(subtotals.chain(values[len(head) :], totals.rounding(values))) > 1:
            return True
        # A sum towers over the values: by their number, or by its root where signs are mixed.
        sizes = np.sort(np.nan_to_num(np.abs(values)), axis=0)
        usual = sizes[:-LONGEST_BLOCK].mean(0)
        least = usual * np.where((values < 0).any(0), rows**0.5 / 4, rows / 10)
        towers = (usual > 0) & (sizes[-1] > least)
    return towers.any() or any(bar(row, sample, layout.numeric) == STANDS_OUT for row in ends)


def _float(cell: str) -> float:
    """Roughly, which serves a screen: a comma is a decimal mark unless there is a point too."""
    try:
        return float(cell.replace(",", "" if "." in cell else "."))
    except ValueError:
        return math.nan
