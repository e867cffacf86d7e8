"""Which labels stand for a missing value. In a column of text, NA or None may be a name."""

from collections.abc import Collection

import numpy as np

from divcli.engine.arrays import Labels
from divcli.patterns import lazy
from divcli.readers.text import spelling

# None and missing are as often a category, such as a treatment; and Na, Nan and Nat are names.
_GAPS = {it for it in spelling.MISSING_SPELLINGS if it.lower() not in ("none", "missing", "nat")}
_CODE = lazy(r"[A-Z]{2,5}")  # among EU and APAC, NA is North America


def spells_gap(label: str) -> bool:
    """Whether a label means no value wherever it stands, unless it is a code among codes."""
    return label in _GAPS or label == "NaT"


def with_gaps(labels: Labels, named: Collection[str]) -> Labels:
    """The labels with -1 for each cell that spells a missing value, except those `named`."""
    doubtful = {it for it in labels.values if spelling.is_missing(it)}
    if not doubtful:
        return labels
    others = [it for it in labels.values if it not in doubtful]
    if not others or not all(map(spelling.marks, others)):
        doubtful = set(filter(spells_gap, doubtful))
    if others and all(map(_CODE.fullmatch, others)):
        doubtful.discard("NA")
    doubtful -= set(named) - {""}
    kept = np.array([it not in doubtful for it in labels.values])
    used = np.bincount(labels.codes + 1, minlength=len(kept) + 1)[1:] > 0
    return Labels(
        np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[labels.codes],
        [it for it in labels.values if it not in doubtful],
        tuple(labels.values[at] for at in np.flatnonzero(used & ~kept) if labels.values[at]),
    )
