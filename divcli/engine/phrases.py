"""Wording that several messages share."""

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 12) -> str:
    """`a`, `a and b`, `a, b and c`, or past `most` names `a, b and 3 more`."""
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
