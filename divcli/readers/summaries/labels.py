"""What a row's label says of its being a summary, before its numbers are looked at."""

import re
from collections import Counter
from collections.abc import Iterable

from divcli.patterns import lazy
from divcli.readers.text import spelling

# The greatest chance of a coincidence at which a row is left out, by how its label looks. Their
# products with the share of ordinary rows that look so are all near 1 in 10,000.
STANDS_OUT, NEW, ORDINARY = 1e-2, 2e-3, 1e-4

TOTAL = r"(?:sub-?|grand )?totals?|totale|totaal|(?:gesamt|zwischen)?summe|(?:ins)?gesamt"
# Labels that are hardly ever data, and labels that can be: Max is also a name.
_SURE = (
    rf"{TOTAL}|sum|mean|average|avg|median|aggregated?|overall|mittelwert"
    r"|std?\.? ?(?:dev|err(?:or)?)\.?|standard (?:deviation|error)|[0-9]{1,2}th percentile"
    r"|geomean|(?:geometric|weighted) (?:mean|average|avg)"
    r"|durchschnitt|somme|moyenne|suma|promedio|gemiddelde|итого|всего|合計|合计|总计|平均"
)
_LIKELY = (
    r"all|min(?:imum)?|max(?:imum)?|count|n|s\.?d\.?|std|sem?|var(?:iance)?|range|mode"
    r"|(?:25|50|75)%|q[13]|p(?:5|50|9[059])"
)
SURE, LIKELY = (lazy(it, re.IGNORECASE) for it in (_SURE, _LIKELY))
# In a line: a total anywhere in a label, as in "North total", or another such word as a cell.
_FAMILIAR = lazy(
    rf'\b(?:{TOTAL})\b|(?<![^\n\t,;|" ])(?:{_SURE}|all|min|max|count|sd|std)(?=:?[\r\n\t,;|" ])',
    re.IGNORECASE,
)
_DIGITS = lazy(r"[0-9]+")
_LETTERS_ONLY = bytes(it if it > 127 or chr(it).isalpha() else 32 for it in range(256))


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


def label(cells: list[str], names: list[str], numeric: list[bool]) -> tuple[str | None, str]:
    """A summary's label and its column: the cell with a familiar word, or else the first word."""
    labels = [
        (name, cell)
        for name, cell, is_numeric in zip(names, cells, numeric, strict=True)
        if cell and not (is_numeric and spelling.marks(cell))
    ]
    return max(labels, key=lambda it: bool(_FAMILIAR.search(it[1] + "\n")), default=(None, ""))


def bar(row: list[str], others: Iterable[list[str]], numeric: list[bool]) -> float:
    """The chance that this row's numbers must beat, going by how its other cells look."""
    bars, rows = [ORDINARY], list(others)
    for j, cell in enumerate(row):
        if (numeric[j] and spelling.marks(cell)) or any(other[j] == cell for other in rows):
            continue
        # Labels that differ only in their digits, as run7 and run12 do, are of one kind.
        kind = _DIGITS.sub("0", cell)
        if not any(_DIGITS.sub("0", other[j]) == kind for other in rows):
            kinds = Counter(_DIGITS.sub("0", other[j]) for other in rows)
            # The share of labels that occur once is about the chance of a new one (Good, 1953).
            odd = numeric[j] or not cell or list(kinds.values()).count(1) <= len(rows) / 100
            bars.append(STANDS_OUT if odd else NEW)
    return max(bars)
