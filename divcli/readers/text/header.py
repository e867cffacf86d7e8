"""Which line of a delimited file names its columns, and what the names are."""

import re
from collections.abc import Sequence
from itertools import pairwise

from divcli.errors import DataError
from divcli.patterns import lazy
from divcli.readers.part import BLANKS, Overrides
from divcli.readers.text import durations, spelling
from divcli.readers.text.lines import ONE_COLUMN, Line, split

_SYMBOL = (
    r"(?:[mµunk]?[sgm]|[pf]s|cm|min|h|d|K|°[CF]?|deg ?[CFK]?|rad|%|[mkMG]?(?:Pa|N|Nm|Wh?|V|Hz|J|eV)"
    r"|secs?|hrs?|m?bar|atm|psi|rpm|ppm|k?cal|[mµk]?mol|m[lLA]|dB|Å"
    r"|[$€£¥₹]|USD|EUR)(?:\^?-?[23]|[²³])?"
)
_UNIT = lazy(rf"[\[(].*[\])]|(?:{_SYMBOL}|1(?=/))(?:[/·* ](?:{_SYMBOL}|[lL]))*|")
_DASHES = lazy(r"[-–—]+")
_WIDTH = lazy(r"[0-9]{1,3}[sdn]", re.IGNORECASE)  # and type, under a USGS table's names
_RULE = lazy(r"[-=_+: ]{3,}|")


def find_header(
    lines: Sequence[Line],
    cells: Sequence[list[str]],
    delimiter: str,
    numeric: list[bool],
    fitting: list[int],
    overrides: Overrides,
    name: str,
) -> int | None:
    """The index of the header among the lines, given those that look like rows."""
    if overrides.header is False:
        return None
    if overrides.skip is None:
        fitting = _below_settings(lines, cells, numeric, fitting)
    first, rows = fitting[0], [cells[index] for index in fitting]
    above = range(first if overrides.skip is None else min(first, 1))
    headers = {
        index: names
        for index in above
        if (names := header_names(lines[index].text, delimiter, rows, len(numeric)))
    }
    worded = [index for index, names in headers.items() if _names_numbers(names, numeric)]
    if pure := [index for index in worded if not any(map(spelling.marks, headers[index]))]:
        real = [index for index in pure if not is_decoration(cells[index])] or pure[:1]
        last = _fullest(real, headers, rows)
        # In one column, a word right under a lone word may be a bad cell, which must not vanish.
        adjacent = last - 1 in real and lines[last - 1].number + 1 == lines[last].number
        doubtful = len(numeric) == 1 and adjacent and headers[last - 1][0].isidentifier()
        return last - 1 if doubtful else last
    if worded:  # such as id,2020,2021
        if not overrides.header and _is_like_the_rows(headers[worded[0]], numeric, rows):
            raise _names_or_data(headers[worded[0]], f"{name}, line {lines[worded[0]].number}")
        return worded[0]
    if overrides.header:
        return next(iter(headers), first if overrides.skip is None else 0)
    return first if _is_numbered(rows, f"{name}, line {lines[first].number}") else None


def header_names(text: str, delimiter: str, rows: list[list[str]], width: int) -> list[str] | None:
    """A line as `width` names, if it can be cut so."""
    names = _cut(text, delimiter, width)
    while len(names) > width and not names[-1]:
        names.pop()
    if len(names) == width - 1 and rows:
        if not any(row[-1] for row in rows):  # the rows end in a delimiter
            return [*names, ""]
        if _has_row_names(text, delimiter, rows):
            return ["", *names]
    return names if len(names) == width else None


def comment_names(comments: Sequence[str], delimiter: str, width: int) -> list[str]:
    """The names from a GROMACS file's legends or from the last comment; "" where there is none."""
    names = [""] * width
    for comment in comments:
        found = re.match(r'\s*@\s*(?:s([0-9]{1,6})\s+legend|xaxis\s+label)\s+"(.*)"', comment)
        column = found and (int(found[1]) + 1 if found[1] else 0)
        if found and column is not None and column < width:
            names[column] = found[2]
    if any(names):
        return names
    texts = [comment.strip().lstrip("#%!/").strip() for comment in comments]
    last = next((text for text in reversed(texts) if not _RULE.fullmatch(text)), "")
    if re.search(r" = |: ", last):  # a setting
        return names
    for separator in [BLANKS] if delimiter == ONE_COLUMN else [delimiter, BLANKS]:
        cut = header_names(last, separator, [], width)
        if cut and not any(map(spelling.marks, cut)):
            return cut
    return names


def is_decoration(cells: Sequence[str]) -> bool:
    """Whether a line under the header is a row of units or of widths, or a rule."""
    units = all(_UNIT.fullmatch(cell) or _DASHES.fullmatch(cell) for cell in cells)
    widths = len(cells) > 1 and all(map(_WIDTH.fullmatch, cells))
    return any(cells) and (units or widths or all(map(_RULE.fullmatch, cells)))


def _cut(text: str, delimiter: str, width: int) -> list[str]:
    if delimiter != BLANKS:
        names = split(text, delimiter)
    else:  # where blanks separate, a name may hold one: before its unit, or beside wider gaps
        cuts = (
            re.findall(r'"[^"]*+"|[^ \t]+', text),
            re.findall(r"[^ \t]++(?: [\[(][^\])]{0,40}[\])])?", text),
            re.split(r"[ \t]{2,}|\t", text.strip()),
        )
        names = next((cut for cut in cuts if len(cut) == width), cuts[0])
    return [re.sub(r"^'(.*)'$", r"\1", name.strip(spelling.PADDING)) for name in names]


def _has_row_names(header: str, delimiter: str, rows: list[list[str]]) -> bool:
    """Whether a header that is one short is R's, which leaves its row names without a name."""
    if delimiter == "," and not any("." in row[-1] or _is_word(row[-1]) for row in rows):
        return False  # the extra cell may come from a decimal comma
    first = [row[0] for row in rows]
    if header.lstrip().startswith('"'):
        return len(set(first)) == len(rows)
    return len(rows[0]) > 2 and first == [str(i + 1) for i in range(len(rows))]


def _below_settings(
    lines: Sequence[Line], cells: Sequence[list[str]], numeric: list[bool], fitting: list[int]
) -> list[int]:
    """The rows, less opening lines such as `Seed,7` that a blank line and a header follow."""
    gap = next((i for i in range(1, len(lines)) if lines[i].number > lines[i - 1].number + 1), 0)
    below = [index for index in fitting if index > gap]
    opening = fitting[0] < gap and all(_is_word(row[0]) for row in cells[:gap] if row)
    names = len(cells[gap]) == len(numeric) and all(map(_is_word, cells[gap]))
    distinct = len({row[0] for row in cells[: gap + 1] if row}) == gap + 1
    return below if opening and names and distinct and len(below) >= gap else fitting


def _names_numbers(names: list[str], numeric: list[bool]) -> bool:
    """Whether a word stands over some numeric column, or odd names such as 1st over several."""
    over = [name for name, wanted in zip(names, numeric, strict=True) if wanted]
    odd = [name for name in over if not spelling.marks(name) and not spelling.is_missing(name)]
    return any(map(_is_word, over)) or len(set(odd)) == len(over) > 1


def _is_word(cell: str) -> bool:
    if spelling.marks(cell) or spelling.is_missing(cell) or durations.is_duration(cell):
        return False
    return not spelling.is_damaged(cell) or re.search(r"[^\W\d]{4}|_", cell) is not None


def _fullest(candidates: list[int], headers: dict[int, list[str]], rows: list[list[str]]) -> int:
    """The last line with the most names that are not also cells of their own columns.

    A padded title has fewer, and so has a first row whose numbers are all bad.
    """
    seen = [set(column) for column in zip(*rows, strict=True)]

    def count(index: int) -> int:
        pairs = zip(headers[index], seen, strict=True)
        return len({name for name, cells in pairs if _is_word(name) and name not in cells})

    return max(reversed(candidates), key=count)


def _is_numbered(rows: list[list[str]], place: str) -> bool:
    """Whether the first row is names such as 0,1,2 or 2020,2021, over columns of fractions."""
    first, *rest = rows
    columns = [j for j, cell in enumerate(first) if spelling.marks(cell)]
    if not rest or not all(re.fullmatch(r"[0-9]{1,4}", first[j]) for j in columns):
        return False
    if any(int(first[b]) - int(first[a]) != 1 for a, b in pairwise(columns)):
        return False
    if first[0] == "" and columns == list(range(1, len(first))) and first[1] == "0":
        return rest[0][0] != ""  # as pandas writes an unnamed table with its index
    fractions = all(2 * sum(not row[j].isdigit() for row in rest) > len(rest) for j in columns)
    if len(columns) < 2 or not fractions:
        return False
    if len(columns) > 2 and (first[columns[0]] == "0" or len(first[columns[0]]) == 4):
        return True
    raise _names_or_data(first, place)


def _is_like_the_rows(names: list[str], numeric: list[bool], rows: list[list[str]]) -> bool:
    """Whether names that are partly numbers may rather be a first row with a bad cell."""
    columns = list(zip(names, numeric, zip(*rows, strict=True), strict=True))
    if any(name and name in cells for name, is_numeric, cells in columns if not is_numeric):
        return True
    numbers = [(it, cells) for it, _, cells in columns if spelling.marks(it)]
    decimals = [
        (spelling.decimals(it), set(map(spelling.decimals, cells))) for it, cells in numbers
    ]
    return all(own > 0 and own in others for own, others in decimals)


def _names_or_data(first: list[str], place: str) -> DataError:
    return DataError(
        f"the first row ({', '.join(first[:4])}) could be the columns' names, or data.",
        "Give --header or --no-header.",
        place=place,
    )
