"""Which column belongs to each label of a state table."""

import math
from collections.abc import Sequence

from divcli.errors import DataError


def match_states(labels: Sequence[str], columns: Sequence[str]) -> list[int]:
    """The column of each label, given in order of first appearance.

    A label goes to the column named for it, as A to `A` or `u_A`. Otherwise numbers go to the
    columns in rising order, and words too if that is also the order that they appear in.
    """
    keys = [_key(label) for label in labels]
    distinct = list(dict.fromkeys(keys))
    if len(distinct) != len(columns):
        shown = ", ".join(labels[:8]) + (" and more" if len(labels) > 8 else "")
        raise DataError(
            f"the rows come from {len(distinct)} states ({shown}), and there are "
            f"{len(columns)} columns.",
            "Give one column for each state that has draws.",
            sample=0,
        )
    numeric = all(isinstance(key, float) for key in distinct)
    endings = [_key(column.rpartition("_")[2].rpartition("=")[2]) for column in columns]
    for named in ([_key(column) for column in columns], endings):
        if set(named) == set(distinct):
            return [named.index(key) for key in keys]
    ordered = sorted(distinct, key=float if numeric else str)
    if not numeric and ordered != distinct:
        raise DataError(
            f"it is not clear which of the states {', '.join(labels[:8])} each column is for.",
            "Number the states in the columns' order, or name each column after its state.",
            sample=0,
        )
    return [ordered.index(key) for key in keys]


def _key(label: str) -> float | str:
    try:
        return float(label) if math.isfinite(float(label)) else label
    except ValueError:
        return label.strip().casefold()
