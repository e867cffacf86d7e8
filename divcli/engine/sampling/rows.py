"""Rows as the user gave them, with whatever they said of how the rows were drawn."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.sampling.warm_up import Discard
from divcli.errors import DataError
from divcli.remedies import Option

# Doubles count exactly up to 9e15, and a rank must stay exact after a little arithmetic.
LARGEST_TOTAL = 1e15


@dataclass(frozen=True)
class Rows:
    """Each array has an entry for each row. At most one of counts and the weights is given."""

    values: Floats  # one column, or several
    runs: Integers | None = None  # equal labels, from 0 up, mark one independent replication
    counts: Floats | None = None  # the row stands for that many independent observations
    weights: Floats | None = None  # importance weights or multiplicities, on any scale
    log_weights: Floats | None = None
    discard: Discard | None = None
    # Other columns that the rows may be sorted by: floats for numbers, and codes for classes.
    keys: Mapping[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One part after another. Parts share no run, and one with no labels is a run."""
        if len(parts) == 1:
            return parts[0]

        def stacked(name: str, absent: float) -> Floats | None:
            pairs = [(getattr(part, name), len(part.values)) for part in parts]
            if all(column is None for column, _ in pairs):
                return None
            return np.concatenate([np.full(n, absent) if it is None else it for it, n in pairs])

        labels = [np.zeros(len(it.values), int) if it.runs is None else it.runs for it in parts]
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([runs * len(parts) + i for i, runs in enumerate(labels)]),
            stacked("counts", 1.0),
            stacked("weights", 1.0),
            stacked("log_weights", 0.0),
            parts[0].discard,
        )

    @property
    def is_plain(self) -> bool:
        """Whether nothing was said of the rows."""
        said = self.runs, self.counts, self.weights, self.log_weights, self.discard
        return all(it is None for it in said)

    def take(self, rows: Integers | Flags) -> Self:
        names = "values", "runs", "counts", "weights", "log_weights"
        taken = {name: it[rows] for name in names if (it := getattr(self, name)) is not None}
        return replace(self, **taken, keys={name: key[rows] for name, key in self.keys.items()})

    def check(self, sample: int) -> None:
        """Refuse counts and weights that can't be. `sample` numbers these rows among others."""

        def refuse(column: Floats, bad: Flags, cause: str, remedy: str) -> None:
            if bad.any():
                row = int(bad.argmax())
                raise DataError(f"{column[row]:g} {cause}", remedy, sample=sample, row=row)

        if (counts := self.counts) is not None:
            cause = "is not a count: those are whole numbers from 0 up."
            refuse(counts, (counts < 0) | np.isinf(counts), cause, "Mend it, or check the column.")
            remedy = f"If the column holds weights, give it as {Option('weight')} instead."
            refuse(counts, counts != np.floor(counts), cause, remedy)
            if counts.max(initial=0) > LARGEST_TOTAL or counts.sum() > LARGEST_TOTAL:
                cause = f"the counts add up to more than the limit of {LARGEST_TOTAL:g}."
                raise DataError(cause, remedy, sample=sample)
        if (weights := self.weights) is not None:
            cause = "is not a weight: those are finite numbers from 0 up."
            remedy = f"If the column holds their logarithms, give it as {Option('log_weight')}."
            refuse(weights, (weights < 0) | np.isinf(weights), cause, remedy)
        if (logs := self.log_weights) is not None:
            cause = "is not the logarithm of a finite weight."
            refuse(logs, logs == math.inf, cause, "Check how that weight was computed.")
