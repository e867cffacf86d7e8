"""Wording that several messages share."""

import unicodedata
from collections import defaultdict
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


def loose(name: str) -> str:
    """The same for names that differ only in case, spaces or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def spelt_alike(labels: Sequence[str]) -> list[list[str]]:
    """The sets of labels that are loosely the same."""
    sets = defaultdict(list)
    for label in labels:
        sets[loose(label)].append(label)
    return [it for it in sets.values() if len(it) > 1]
