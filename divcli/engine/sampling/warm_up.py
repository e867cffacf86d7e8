"""Warm-up: how many rows to leave out at the start of each run."""

import math
import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.errors import UsageError
from divcli.remedies import Option

# MSER-5 takes means of five rows. A long series gets longer batches, to keep to this many.
BATCH, MOST_BATCHES = 5, 4096
# It sees only a transient that is larger than a batch's noise, so it is tried on this few as well.
FEW_BATCHES = 64
# MSER stops while the transient's tail is still there, only no longer worth a row. And it stops
# where the series happens to be low or high. Going this many times as far cures both.
MARGIN = 3
# The start is judged on this many stretches, so that noise in single rows can't end it early.
STRETCHES = 4


@dataclass(frozen=True)
class Discard:
    """A number of rows, or a share of each run; with neither, as many as it takes."""

    rows: int | None = None
    share: float | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        text = text.strip().lower()
        if text == "auto":
            return cls()
        found = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e\+?[0-9]{1,2})?)\s*(%?)", text[:40])
        number = float(found[1]) if found else math.nan
        if found and found[2] and number < 100:
            return cls(share=number / 100)
        if found and not found[2] and number.is_integer():
            return cls(rows=int(min(number, 2**62)))
        raise UsageError(
            f"{text[:40]!r} does not say how much to discard.",
            f"Give whole rows as {Option('discard', 500)}, a share below all as "
            f"{Option('discard', '10%')}, or {Option('discard', 'auto')}.",
        )

    @property
    def is_auto(self) -> bool:
        return self.rows is None and self.share is None

    def of_each(self, columns: list[Floats], lengths: Integers) -> Integers:
        """How many rows go from each run."""
        if self.share is not None:
            return np.floor(self.share * lengths + 1e-9).astype(np.int64)
        if self.rows is not None:
            return np.minimum(self.rows, lengths)
        rows = max((_truncation(column, lengths) for column in columns), default=0)
        return np.minimum(rows, lengths)


@np.errstate(all="ignore")
def batch_means(series: Floats, lengths: Integers, least: int = 1) -> tuple[Floats, int]:
    """The longer half of the runs side by side, one to a row, in batches; and a batch's length."""
    length = int(np.sort(lengths)[(len(lengths) - 1) // 2])
    size = max(min(least, length), -(-length // MOST_BATCHES))
    starts, used = (np.cumsum(lengths) - lengths)[lengths >= length], length // size * size
    table = series[None, :used] if len(lengths) == 1 else series[starts[:, None] + np.arange(used)]
    means = table.reshape(len(table), -1, size).mean(axis=2)
    means = np.where(np.abs(means) < 1e300, means, 0.0)
    means -= means[0, -1]
    return means / (np.abs(means).max() or 1.0), size


def mser(series: Floats) -> int:
    """White's (1997) marginal standard error rule: the cut, in the first half, of least error."""
    left = np.arange(len(series), 0, -1)
    sums, squares = (np.cumsum(it[::-1])[::-1] for it in (series, series**2))
    return int(((squares - sums**2 / left) / left**2)[: max(len(series) // 2, 1)].argmin())


def _truncation(series: Floats, lengths: Integers) -> int:
    """From the mean over the runs, in which a transient that they share stands out."""
    means, size = batch_means(series, lengths, BATCH)
    mean = means.mean(axis=0)
    width = max(len(mean) // FEW_BATCHES, 1)
    coarse = mean[: len(mean) // width * width].reshape(-1, width).mean(axis=1)
    cut = _until_settled(mean, max(mser(mean), width * mser(coarse)))
    return size * min(MARGIN * cut, (cut + len(mean)) // 2)


def _until_settled(series: Floats, cut: int) -> int:
    """The cut, drawn back to where the series first crosses its later mean.

    MSER also cuts away an excursion that comes after the warm-up, and so biases what is left.
    """
    away = series - series[len(series) // 2 :].mean()
    while cut > 1:
        width = -(-cut // STRETCHES)
        signs = np.sign(np.add.reduceat(away[:cut], np.arange(0, cut, width)))
        if (signs == signs[0]).all():
            break
        cut = width * int(np.argmax(signs != signs[0]))
    return cut
