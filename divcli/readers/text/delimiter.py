"""Which delimiter a file has: each is tried on the first lines, and the best table wins."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress, filterfalse

from divcli.errors import DataError
from divcli.patterns import lazy
from divcli.readers import limits
from divcli.readers.part import BLANKS, Overrides
from divcli.readers.text import censored, durations, spelling
from divcli.readers.text.header import comment_names, find_header, is_decoration
from divcli.readers.text.lines import DELIMITERS, ONE_COLUMN, Line, split

_QUANTITY = lazy(r"[-+]?[0-9]+(?:,[0-9]+)+(?:\.[0-9]+)? ?[^\W\d]{1,8}")


@dataclass(frozen=True)
class Guess:
    """The head's lines as one delimiter would cut them."""

    delimiter: str
    cells: list[list[str]]
    numeric: list[bool]
    fitting: list[int]  # the lines that look like rows
    header: int | None

    @property
    def rank(self) -> tuple[bool, int, float]:
        named = self.header is not None
        if self.delimiter == ONE_COLUMN and self.header is not None:
            named = not re.search(r"[\t;|, ]", self.cells[self.header][0])
        return named, len(self.fitting), sum(self.numeric) / len(self.numeric)


def choose(lines: list[Line], comments: list[str], overrides: Overrides, name: str) -> Guess:
    """The best way to cut these lines. `comments` are those above them."""
    for line in lines:
        if len(line.text) > limits.MOST_COLUMNS:
            widest = max(*map(line.text.count, "\t;|,"), len(line.text.split()) - 1) + 1
            limits.check_columns(widest, f"{name}, line {line.number}")
    text = "".join(line.text for line in lines) + ONE_COLUMN
    present = [it for it in DELIMITERS if it in text or (it == BLANKS and "(" in text)]
    candidates = [overrides.delimiter] if overrides.delimiter else present

    def tables(with_durations: bool) -> list[Guess]:
        found: list[Guess] = []
        for delimiter in candidates:
            named = (it.header == 0 and it.delimiter in lines[0].text for it in found)
            whole = (len(it.fitting) == len(lines) - 1 for it in found)
            if delimiter == ONE_COLUMN and not with_durations and any(map(min, named, whole)):
                break  # it can't beat a table that fits every line
            guess = _guess(lines, delimiter, with_durations, overrides, name)
            if guess and (len(guess.numeric) > 1 or delimiter == candidates[-1]):
                found.append(guess)
        return found

    # Beside numbers, 10:15:00 says nothing of the layout: it may be half of a date and a time.
    guesses = tables(days := re.search(r"[0-9] days?\b", text) is not None) or tables(True)
    if days and (timed := [it for it in guesses if _holds_durations(it)]):
        guesses = timed  # blanks would cut `0 days 00:00:01` into three columns
    if not guesses:  # no numbers: all that there is to find is the names
        cells = split(lines[0].text, candidates[0])
        header = None if overrides.header is False else 0
        return Guess(candidates[0], [cells], [False] * len(cells), [], header)
    best = max(guesses, key=lambda guess: guess.rank)
    if best.header is None and best.delimiter in (BLANKS, ",") and ONE_COLUMN in candidates:
        # Cut in two, 1.5 ms would lose its unit, and 0:00:01,5 all but its fraction.
        whole_lines = [lines[index].text.strip() for index in best.fitting]
        uncut = durations.fill(whole_lines) and _guess(lines, ONE_COLUMN, True, overrides, name)
        if uncut and (best.delimiter == BLANKS or uncut.header is not None):
            return uncut
        if best.fitting[0] == 1 and not overrides.delimiter and _cuts_quantities(best):
            return Guess(ONE_COLUMN, [[it.text.strip()] for it in lines], [False], best.fitting, 0)
    whole = (spelling.marks(lines[index].text.strip()) for index in best.fitting)
    doubtful = best.delimiter == "," and not overrides.delimiter and all("," in it for it in whole)
    named = best.header is not None or _named_in_comment(comments)
    if not doubtful or named or overrides.decimal == ".":
        return best
    line = lines[best.fitting[0]]
    others = [guess for guess in guesses if guess is not best]
    if others and (overrides.decimal == "," or any(it.header is not None for it in others)):
        return max(others, key=lambda guess: guess.rank)
    raise DataError(
        f"{line.text.strip()!r} could be one number with a decimal comma, or two numbers.",
        "Give --decimal , for one column, or --delimiter , for two.",
        place=f"{name}, line {line.number}",
    )


def _cuts_quantities(guess: Guess) -> bool:
    """Whether the cut would read 1,500 kg as 1, or 2 kg and 300 g as if of one unit."""
    rows = [guess.cells[index] for index in guess.fitting]
    if guess.delimiter == ",":
        return all(_QUANTITY.fullmatch(",".join(row)) for row in rows)
    units = sorted({row[-1] for row in rows})
    mixed = len(guess.numeric) == 2 and len(units) > 1
    return mixed and (is_decoration(units) or units == ["AM", "PM"])


def _holds_durations(guess: Guess) -> bool:
    columns = zip(*(guess.cells[index] for index in guess.fitting), strict=True)
    return guess.delimiter != BLANKS and any(map(durations.fill, columns))


def _guess(
    lines: list[Line], delimiter: str, with_durations: bool, overrides: Overrides, name: str
) -> Guess | None:
    cells = [split(line.text, delimiter) for line in lines]
    distinct = {cell for row in cells for cell in row}
    others = {
        it for it in filterfalse(spelling.PLAIN.fullmatch, distinct) if not spelling.marks(it)
    }
    others = {it for it in others if not (with_durations and durations.is_duration(it))}
    words = set(filterfalse(spelling.is_missing, others))
    words = {it for it in words if not censored.limit_of(it)[1]}  # <0.05 is no word
    counted = [i for i, row in enumerate(cells) if not others.issuperset(row)]
    # On a tie the later width wins, since titles come first.
    widths = Counter(len(cells[i]) for i in reversed(counted))
    if not widths:
        return None
    width = widths.most_common(1)[0][0]
    alike = [i for i in counted if len(cells[i]) == width]
    numeric = [
        len(it) - sum(map(others.__contains__, it)) >= max(1, sum(map(words.__contains__, it)))
        for it in zip(*(cells[i] for i in alike), strict=True)
    ]
    fitting = [i for i in alike if words.isdisjoint(compress(cells[i], numeric))] or alike
    header = find_header(lines, cells, delimiter, numeric, fitting, overrides, name)
    fitting = [i for i in fitting if header is None or i > header]
    return Guess(delimiter, cells, numeric, fitting, header)


def _named_in_comment(comments: list[str]) -> bool:
    return bool(comments) and "," in comments[-1] and any(comment_names(comments, ",", 2))
