"""Wording that several messages share."""

from collections.abc import Sequence

MOST_LISTED = 12


def abridged(names: Sequence[str], most: int = MOST_LISTED, comma: str = ", ") -> str:
    """`a, b, c`, or past `most` names `a, b and 3 more`."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return comma.join(names[:most]) + more


def listed(names: Sequence[str]) -> str:
    """As `abridged`, for a sentence: `a, b and c`."""
    if 1 < len(names) <= MOST_LISTED:
        return f"{abridged(names[:-1])} and {names[-1]}"
    return abridged(names)
