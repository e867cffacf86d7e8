"""Finds summaries by their numbers. A row's label only says how strong that evidence must be."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from divcli.engine.arrays import Floats
from divcli.readers.part import SummaryRow
from divcli.readers.summaries import labels, subtotals, totals
from divcli.readers.summaries.labels import ORDINARY, STANDS_OUT

# Up to this size, a search of all rows takes a few milliseconds.
SEARCHED_BYTES, SEARCHED_ROWS = 1 << 18, 10_000
SEARCHED_COLUMNS = 24  # more would add time and no evidence
LONGEST_BLOCK = 6  # of summaries with unknown labels, under the table
FEWEST_SUMMED = 3
MOST_TESTED = 50  # rows with one familiar word; the others go as these go
GLANCED = 60  # first rows, beside which the last label must stand out to be looked at closely
DISAGREEMENT = 3  # what each column that is no statistic multiplies the chance by


def find_summaries(
    values: Floats,
    words: dict[int, str],
    cells: Callable[[int], list[str]],
    names: list[str],
    numeric: list[bool],
) -> list[SummaryRow]:
    """Among rows with these `values` and familiar `words`. `cells` gives a whole row as text."""
    if len(values) <= FEWEST_SUMMED:
        return []
    values = np.asfortranarray(values)  # all the work runs down the columns

    def bar(at: int, rest: Sequence[int]) -> float:
        nearby = plain[list(rest[:: 1 + len(rest) // totals.SAMPLED])]
        return labels.bar(cells(plain[at]), map(cells, nearby), numeric)

    with np.errstate(all="ignore"):
        steps = totals.rounding(values)
        rows = named(values, words, steps)
        plain = np.delete(np.arange(len(values)), rows) if rows else np.arange(len(values))
        if len(plain) > FEWEST_SUMMED:
            ordinary = values[plain] if rows else values
            found = subtotals.find(ordinary, steps) or _block(ordinary, steps, bar)
            found = found or _lone(ordinary, steps, bar)
            if not found and not all(numeric):
                found = _odd_block(ordinary, steps, bar)
            rows += plain[found].tolist()
    return [SummaryRow(row, *labels.label(cells(row), names, numeric)) for row in sorted(rows)]


def named(values: Floats, words: dict[int, str], steps: Floats) -> list[int]:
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
        every = not re.fullmatch(labels.TOTAL, word)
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
    known = totals.known(values)
    sums, counts = (
        it[: starts[-1] - 1].sum(0) + it[starts[-1] - 1 : -1].cumsum(0)[::-1]
        for it in (known, filled)
    )
    near = totals.is_near(
        values[starts], sums[:, None], counts[:, None], steps, known.std(0), STANDS_OUT
    )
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


def _odd_block(values: Floats, steps: Floats, bar: Callable[[int, range], float]) -> list[int]:
    """Last rows with no sum or mean among them. Each has an odd label and only statistics."""
    n = len(values)
    if bar(n - 1, range(min(max(n - LONGEST_BLOCK, FEWEST_SUMMED), GLANCED))) != STANDS_OUT:
        return []
    for start in range(max(n - LONGEST_BLOCK, FEWEST_SUMMED), n):
        rows = range(start, n)
        if all(bar(row, range(start)) == STANDS_OUT for row in rows):
            found = [totals.match(values[row], values[:start], steps, every=True) for row in rows]
            if all(it.agreeing and not it.others and it.chance <= STANDS_OUT for it in found):
                return list(rows)
    return []


def _lone(values: Floats, steps: Floats, bar: Callable[[int, list[int]], float]) -> list[int]:
    """A summary in the first row; or a total anywhere, as in a table that was sorted."""
    filled = np.isfinite(values)
    known = totals.known(values)
    rows = sorted({0, *np.abs(known).argmax(0).tolist()})
    sums, counts = known.sum(0) - known[rows], filled.sum(0) - 1
    near = totals.is_near(values[rows], sums, counts, steps, known.std(0), STANDS_OUT)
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
