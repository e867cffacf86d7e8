"""How numbers and missing cells are written. The patterns suit both Python's `re` and Arrow."""

import re
from collections import Counter
from collections.abc import Sequence

from divcli.patterns import lazy

MISSING = ["", "NA", "N/A", "NaN", "-nan", "NaT", "NULL", "None", "<NA>", "missing"]
MISSING += ["#N/A", "#NV", "#N/D"]  # Excel's, in several languages
MISSING_SPELLINGS = sorted({case(it) for it in MISSING for case in (str, str.lower, str.upper)})
MISSING_PATTERN = f"(?i:{'|'.join(MISSING)})"
PADDING = ' \t\r\n\u00a0\u202f\u200e\u3000\ufeff"'
# The true minus sign, and the full-width forms that East Asian keyboards type, as ASCII.
RESPELT = {"\u2212": "-", **{chr(ord(it) + 0xFEE0): it for it in "0123456789+-.,:eE%$"}, "￥": "¥"}
NEGATIVE = r"^(?:\(([0-9][^()]*)\)|([0-9][^-]*)-)$"  # as accountants write it: (12.5) or 12.5-
# A percent or currency sign counts only where the whole column has it.
SIGNS = "%$€£¥₹"

_AS_ASCII = str.maketrans(RESPELT)
_SPACERS = "'’ \u00a0\u202f\u2009"
_FORTRAN = r"[0-9]?\.[0-9]+[+-][0-9]{3}"  # Fortran drops the E of a three-digit exponent


def grouping_marks(decimal: str) -> str:
    return _SPACERS + ("," if decimal == "." else ".")


def number_pattern(decimal: str) -> str:
    mark = re.escape(decimal)
    grouped = f"[1-9][0-9]{{0,2}}(?:[{grouping_marks(decimal)}][0-9]{{3}})+"
    if decimal == ".":
        grouped += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    plain = f"(?:[0-9]+(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
    special = "(?i:inf|infinity)" + (f"|{_FORTRAN}" if decimal == "." else "")
    return f"[+-]?(?:{plain}|(?:{grouped})(?:{mark}[0-9]*)?|{special})"


_NUMBER = {decimal: lazy(number_pattern(decimal)) for decimal in ".,"}
PLAIN = lazy(r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?(?:e[+-][0-9]{1,3})?")  # surely a number
_USUAL = lazy(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})(?:e[+-][0-9]+)?")  # a short cut
_FOREIGN = lazy(r"[:/;|_a-cg-hj-mo-su-xzA-CG-HJ-MO-SU-XZ]")  # another: in no number
_MISSING = lazy(MISSING_PATTERN)
_DAMAGED = lazy(r"[<>~=+-]* ?[.,]?[0-9]|#[A-Z/0]+[!?]|\*+$")
_LONGEST_NUMBER = 800  # a double, written out in full


def marks(cell: str) -> str:
    """The decimal marks under which a cell is a number: "", ".", "," or both."""
    if _USUAL.fullmatch(cell):
        return "."
    if len(cell) > _LONGEST_NUMBER or _FOREIGN.search(cell):
        return ""
    if not cell.isascii():
        cell = cell.translate(_AS_ASCII)
    elif cell.isdigit():
        return ".,"
    if not cell[-1:].isdigit() or not cell[:1].isdigit():
        cell = re.sub(f"[{SIGNS}]", "", cell, count=1).strip(PADDING)
        cell = re.sub(NEGATIVE, r"-\1\2", cell)
    return "".join(decimal for decimal, pattern in _NUMBER.items() if pattern.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_damaged(cell: str) -> bool:
    """Whether a cell that is no number looks more like a broken one than like a name."""
    return _DAMAGED.match(cell.translate(_AS_ASCII)) is not None


def decimals(cell: str) -> int:
    """The characters after the last decimal mark, an exponent included."""
    pieces = re.split(r"[.,]", cell)
    return len(pieces[-1]) if len(pieces) > 1 else 0


def evidence(cells: Sequence[str]) -> str:
    """The decimal mark that these cells show; "" if none has a mark.

    "?," or "?." says that every mark could as well separate thousands, as in 1,234.
    """
    if (joined := "".join(cells)).isascii() and "," not in joined:  # the usual case, quickly
        if "." not in joined:
            return ""
        if (
            "." in cells[0]
            and marks(cells[0]) == "."
            and not re.search(r"\.[0-9]{3}\.", " ".join(cells))
        ):
            return "."
    votes: Counter[str] = Counter()
    for cell in (it if it.isascii() else it.translate(_AS_ASCII) for it in cells):
        if ("." in cell or "," in cell) and (found := marks(cell)):
            votes[found if len(found) == 1 else "?," if "," in cell else "?."] += 1
    if votes["."] or votes[","]:
        return "." if votes["."] >= votes[","] else ","
    return "?," if votes["?,"] else "?." if votes["?."] else ""
