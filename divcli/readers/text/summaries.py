"""Rows among the data that sum up the others: totals, subtotals, means and their like.

The footer takes off those that a familiar label gives away at the end. The ones here are found
by their numbers, and the label only says how strong that evidence must be.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from divcli.engine.arrays import Floats
from divcli.readers.part import SummaryRow
from divcli.readers.text import spelling, totals
from divcli.readers.text.layout import Layout
from divcli.readers.text.lines import split

LONGEST_BLOCK = 6  # of summaries with unknown labels, under the table
FEWEST_SUMMED = 3
MOST_TESTED = 50  # rows with one familiar word; the others go as these go
# The greatest chance of a coincidence at which a row is left out, by how its label looks. Their
# products with the share of ordinary rows that look so are all near 1 in 10,000.
STANDS_OUT, NEW, ORDINARY = 1e-2, 1e-3, 1e-4
DISAGREEMENT = 3  # what each column that is no statistic multiplies the chance by

_TOTAL = r"(?:sub-?|grand )?totals?|totale|totaal|(?:gesamt|zwischen)?summe|(?:ins)?gesamt"
# Labels that are hardly ever data, and labels that can be: Max is also a name.
_SURE = (
    rf"{_TOTAL}|sum|mean|average|avg|median|std\.? ?dev|aggregated?|overall|mittelwert"
    r"|durchschnitt|somme|moyenne|suma|promedio|gemiddelde|итого|всего|合計|合计|总计|平均"
)
_LIKELY = (
    r"all|min(?:imum)?|max(?:imum)?|count|n|s\.?d\.?|std|stdev|sem?|var(?:iance)?|range|mode"
    r"|standard (?:deviation|error)|std\.? ?err(?:or)?|(?:25|50|75)%|q[13]|p(?:5|50|9[059])"
)
SURE, LIKELY = (re.compile(it, re.IGNORECASE) for it in (_SURE, _LIKELY))
# In a line: a total anywhere in a label, as in "North total", or another such word as a cell.
_FAMILIAR = re.compile(
    rf'\b(?:{_TOTAL})\b|(?<![^\n\t,;|" ])(?:{_SURE}|all|min|max|count|sd|std)(?=:?[\n\t,;|" ])',
    re.IGNORECASE,
)


_LETTERS_ONLY = bytes(it if it > 127 or chr(it).isalpha() else 32 for it in range(256))


def is_suspect(layout: Layout, last_lines: list[str], size: int) -> bool:
    """Whether the first and last rows of a body of this `size` call for a search through it."""
    rows = size * len(last_lines) / sum(map(len, last_lines))
    tail = [split(text.strip("\r\n"), layout.delimiter) for text in last_lines]
    tail = [row for row in tail if len(row) == len(layout.names)]
    head = [row for row in layout.rows if len(row) == len(layout.names)]
    if len(head) <= LONGEST_BLOCK or not tail:
        return False
    values = np.array([_floats(row, layout.numeric) for row in head + tail])
    words = familiar_words("".join("\t".join(row) + "\n" for row in head + tail))
    early = {row: word for row, word in words.items() if row < len(head)}
    if set(words.values()) - set(early.values()):
        return True
    sample = head[1:] + tail[:-LONGEST_BLOCK]
    ends = [head[0], *tail[-LONGEST_BLOCK:]]
    with np.errstate(all="ignore"):
        if early and _named(values[: len(head)], early, totals.rounding(values)):
            return True
        # A sum towers over the values: by their number, or by its root where signs are mixed.
        sizes = np.sort(np.nan_to_num(np.abs(values)), axis=0)
        usual = sizes[:-LONGEST_BLOCK].mean(0)
        least = usual * np.where((values < 0).any(0), rows**0.5 / 4, rows / 10)
        towers = (usual > 0) & (sizes[-1] > least)
    return towers.any() or any(_bar(row, sample, layout.numeric) == STANDS_OUT for row in ends)


def has_familiar_word(text: bytes) -> bool:
    """Far quicker than `familiar_words`, since it tries each run of letters once."""
    distinct = set(text.translate(_LETTERS_ONLY).split())
    return _FAMILIAR.search(b"\n".join([*distinct, b""]).decode()) is not None


def familiar_words(text: str) -> dict[int, str]:
    """The lines, from 0, whose label could be a summary's, each with the telling word."""
    words: dict[int, str] = {}
    line = counted = 0
    for found in _FAMILIAR.finditer(text):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        words.setdefault(line, found[0].lower())
    return words


def find_summaries(
    values: Floats, raw: bytes, text: Callable[[], str], layout: Layout, names: list[str]
) -> list[SummaryRow]:
    """Among rows with these `values`. `raw` is the body, and `text` tidies it to a row a line."""
    if len(values) <= FEWEST_SUMMED:
        return []
    lines = cache(lambda: text().split("\n"))

    def cells(row: int) -> list[str]:
        return [*split(lines()[row], layout.delimiter), *[""] * len(names)][: len(names)]

    def bar(at: int, rest: Sequence[int]) -> float:
        nearby = plain[list(rest[:: 1 + len(rest) // totals.SAMPLED])]
        return _bar(cells(plain[at]), map(cells, nearby), layout.numeric)

    has_words = (not all(layout.numeric) or np.isnan(values).any()) and has_familiar_word(raw)
    with np.errstate(all="ignore"):
        steps = totals.rounding(values)
        rows = _named(values, familiar_words(text()) if has_words else {}, steps)
        plain = np.delete(np.arange(len(values)), rows)
        if len(plain) > FEWEST_SUMMED:
            ordinary = values[plain] if rows else values
            rows += plain[_block(ordinary, steps, bar) or _lone(ordinary, steps, bar)].tolist()
    return [SummaryRow(row, *_label(cells(row), names, layout.numeric)) for row in sorted(rows)]


def _label(cells: list[str], names: list[str], numeric: list[bool]) -> tuple[str | None, str]:
    """A summary's label and its column: the cell with a familiar word, or else the first word."""
    labels = [
        (name, cell)
        for name, cell, is_numeric in zip(names, cells, numeric, strict=True)
        if cell and not (is_numeric and spelling.marks(cell))
    ]
    return max(labels, key=lambda it: bool(_FAMILIAR.search(it[1] + "\n")), default=(None, ""))


def _named(values: Floats, words: dict[int, str], steps: Floats) -> list[int]:
    """Those with a familiar word that sum up the stretch above them, or the whole table."""
    if not words:
        return []
    plain = np.delete(np.arange(len(values)), list(words))
    ordinary, rows = values[plain], defaultdict(list)
    stretch_starts = np.flatnonzero(np.diff(plain, prepend=-2) > 1)
    for row, word in words.items():
        rows[word].append(row)
    found = []
    for word, alike in rows.items():
        chances = {}
        every = not re.fullmatch(_TOTAL, word)
        for row in alike[:MOST_TESTED]:
            end = np.searchsorted(plain, row)
            start = stretch_starts[stretch_starts < end].max(initial=0)
            scopes = [ordinary[start:end], *[ordinary] * (row in (alike[0], alike[-1]))]
            matches = (totals.match(values[row], it, steps, every) for it in scopes)
            if agreeing := [it.chance for it in matches if it.agreeing]:
                chances[row] = min(agreeing) * (5 if every else 1)  # five times the statistics
        # A category that merely has such a name agrees now and then; a summary nearly always.
        share = len(chances) / len(alike[:MOST_TESTED])
        chance = math.prod(min(it, 1) for it in chances.values())
        if not every and share >= 0.5 and chance <= ORDINARY:  # a stale total is no data either
            found += alike
        elif share >= 0.8 and chance <= STANDS_OUT:
            found += [*chances, *alike[MOST_TESTED:]]
    return found


def _block(values: Floats, steps: Floats, bar: Callable[[int, range], float]) -> list[int]:
    """The summaries under the table. One must be a sum or a mean; the others can be any kind."""
    n = len(values)
    starts = np.arange(n - 1, max(n - LONGEST_BLOCK, FEWEST_SUMMED) - 1, -1)
    filled = np.isfinite(values)
    sums, counts = (np.cumsum(it, 0)[starts - 1] for it in (np.where(filled, values, 0), filled))
    near = totals.is_near(values[starts], sums[:, None], counts[:, None], steps)
    for size, start in enumerate(starts.tolist(), 1):
        rest, above = values[:start], range(start)
        proofs = [
            row
            for row in starts[:size][near[size - 1, :size]].tolist()
            if _convinces(totals.match(values[row], rest, steps), size, bar, row, above)
        ]
        members = []
        for row in range(start, n) if proofs else ():
            looks, found = bar(row, above), totals.match(values[row], rest, steps, every=True)
            likely = looks > ORDINARY or row > min(proofs) or found.chance <= STANDS_OUT
            agrees = found.is_broad and likely
            members += [row] * (row in proofs or agrees or looks == STANDS_OUT)
        if members[:1] == [start]:
            return members
    return []


def _lone(values: Floats, steps: Floats, bar: Callable[[int, list[int]], float]) -> list[int]:
    """A summary in the first row; or a total anywhere, as in a table that was sorted."""
    filled = np.isfinite(values)
    known = np.where(filled, values, 0)
    rows = sorted({0, *np.abs(known).argmax(0).tolist()})
    near = totals.is_near(values[rows], known.sum(0) - known[rows], filled.sum(0) - 1, steps)
    for row in np.array(rows)[near].tolist():
        found = totals.match(values[row], np.delete(values, row, 0), steps)
        others = [*range(row), *range(row + 1, len(values))]
        if _convinces(found, 10 if row else 1, bar, row, others):  # few tables have it there
            return [row]
    return []


def _convinces(
    found: totals.Match, rarity: int, bar: Callable[..., float], row: int, rest: Sequence[int]
) -> bool:
    chance = found.chance * rarity
    if not found.agreeing or chance > STANDS_OUT:
        return False
    limit = bar(row, rest)
    return limit == STANDS_OUT or chance * DISAGREEMENT**found.others <= limit


def _bar(row: list[str], others: Iterable[list[str]], numeric: list[bool]) -> float:
    """The chance that this row's numbers must beat, going by how its other cells look."""
    bars, rows = [ORDINARY], list(others)
    for j, cell in enumerate(row):
        if numeric[j] and spelling.marks(cell):
            continue
        # Labels that differ only in their digits, as run7 and run12 do, are of one kind.
        kinds = Counter(re.sub(r"[0-9]+", "0", other[j]) for other in rows)
        if re.sub(r"[0-9]+", "0", cell) not in kinds:
            # The share of labels that occur once is about the chance of a new one (Good, 1953).
            odd = numeric[j] or not cell or list(kinds.values()).count(1) <= len(rows) / 100
            bars.append(STANDS_OUT if odd else NEW)
    return max(bars)


def _floats(row: list[str], numeric: list[bool]) -> list[float]:
    """Roughly, which serves a screen: a comma is a decimal mark unless there is a point too."""
    values = []
    for cell in (cell for cell, wanted in zip(row, numeric, strict=True) if wanted):
        values.append(math.nan)
        with suppress(ValueError):
            values[-1] = float(cell.replace(",", "" if "." in cell else "."))
    return values
