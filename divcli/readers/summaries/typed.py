"""Summaries in a small Parquet, Arrow or JSON table, as pandas' margins leave there."""

import math

import numpy as np

from divcli.errors import DataError
from divcli.readers.cells import to_floats, to_seconds
from divcli.readers.part import Cells, Part, SummaryRow
from divcli.readers.summaries import labels
from divcli.readers.summaries.search import SEARCHED_COLUMNS, find_summaries

MOST_LABELS = 4  # columns


def typed_summaries(part: Part) -> list[SummaryRow]:
    """A program labels the totals that it adds, so a table without text is not searched."""
    flat = [it for it in part.columns if not part.depth(it)]
    numbers = [it for it in flat if it in part.numeric][:SEARCHED_COLUMNS]
    texts = [it for it in flat if it not in part.numeric][:MOST_LABELS]
    if not numbers or not texts:
        return []
    try:
        batches = list(part.batches(numbers, texts))
    except DataError:  # the read itself will report it, if it needs those columns
        return []
    words = [[it for batch in batches for it in _words(batch[column])] for column in texts]
    if not any(map(any, words)):
        return []
    values = np.vstack([np.column_stack([_floats(it[name]) for name in numbers]) for it in batches])
    rows = list(zip(*words, strict=True))

    def cells(row: int) -> list[str]:
        return [*rows[row], *("" if math.isnan(it) else "0" for it in values[row].tolist())]

    text = "".join("\t".join(row).replace("\n", " ") + "\n" for row in rows)
    familiar = labels.familiar_words(text) if labels.has_familiar_word(text.encode()) else {}
    numeric = [False] * len(texts) + [True] * len(numbers)
    return find_summaries(values, familiar, cells, [*texts, *numbers], numeric)


def _words(cells: Cells) -> list[str]:
    """Blanks for a column of dates or the like, which is slow to convert and holds no label."""
    if isinstance(cells, np.ndarray) or "string" not in str(cells.type):
        return [""] * len(cells)
    return [it.strip() if isinstance(it, str) else "" for it in cells.to_pylist()]


def _floats(cells: Cells) -> np.ndarray:
    return (to_seconds(cells) or to_floats(cells, lambda _: "."))[0]
