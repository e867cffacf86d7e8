"""Cells such as <0.05, >500 and 500+: a limit, and the side of it on which the value lies."""

from divcli.patterns import lazy

# They suit both Python's `re` and Arrow. The one group is the limit.
_LIMIT = r"[-+]?[.,]?[0-9](?:[-+0-9.,'’ eE]*[0-9])?"
BELOW = rf"(?:[<≤＜]=?|=<) *({_LIMIT})"
ABOVE = rf"(?:[>≥＞]=?|=>) *({_LIMIT})"
PLUS = rf"({_LIMIT}) ?\+"
SIDES = {BELOW: -1, ABOVE: 1, PLUS: 1}
_PATTERNS = [(lazy(pattern), side) for pattern, side in SIDES.items()]


def limit_of(cell: str) -> tuple[str, int]:
    """The cell without its mark, and −1 for below, 1 for above or 0 for no mark."""
    if cell[:1] in "<>≤≥＜＞=" or cell.endswith("+"):
        for pattern, side in _PATTERNS:
            if found := pattern.fullmatch(cell):
                return found[1], side
    return cell, 0
