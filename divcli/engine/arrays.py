"""The array types that the engine speaks in."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from divcli.errors import DataError
from divcli.remedies import Keep

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True)
class Labels:
    """A column read as text. Row i holds `values[codes[i]]`; a code of -1 is a missing cell."""

    codes: Integers
    values: list[str]
    gap_spellings: tuple[str, ...] = ()  # the texts, such as NA, that were taken as missing

    def __len__(self) -> int:
        return len(self.codes)


def check_sample(values: Floats, least: int, n: int) -> None:
    """Refuse a sample of n observations if that is under `least`, or if a value is not finite."""
    if n < least:
        raise DataError(
            f"too few rows: {n} usable, and this needs at least {least}.",
            "Give a larger sample, or check that no filter or missing cells emptied it.",
        )
    finite = np.isfinite(values)
    if not finite.all():
        where = np.argwhere(~finite)[0]
        raise DataError(
            f"{values[tuple(where)]} is not a finite number.",
            unusable_rows(float(values[tuple(where)])),
            row=int(where[0]),
        )


def unusable_rows(value: float) -> str:
    """The remedy for an infinite or absurd value. Leaving it out is right only for a code."""
    return (
        f"If it is a code for a missing value, leave such rows out with {Keep('!=', value)}. If it "
        "stands for a very large one, that would bias the result: record the value itself."
    )
