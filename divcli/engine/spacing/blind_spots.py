"""Stretches of X where Y has no data. There the divergence could be any size."""

import math
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Integers
from divcli.engine.result import Caution, Code

# Between equal laws, the chance that X overhangs Y's range by so much, or has so long a run
# between two neighbouring Y. Together they stay well below 2%.
OVERHANG_CHANCE, RUN_CHANCE = 0.012, 0.001
# Runs are judged against the density ratio that most of X sees, but never more than this.
LARGEST_USUAL_RATIO = 5.0
# Tails a little heavier than Y's hide about this many nats for each row of X beyond Y's range.
# The upper end allows for that, as one standard error.
NATS_PER_ROW = 2.0
# Once the share of X that Y misses is this many standard errors, the allowance is no longer safe.
MATERIAL = 0.8


@dataclass(frozen=True)
class BlindSpots:
    """Of n rows of X, against s of Y."""

    n: int
    s: int
    overhang: float  # rows beyond Y's range, on both sides together
    run: float  # the most rows between two neighbouring Y
    usual_ratio: float

    @property
    def allowance(self) -> float:
        """How much divergence may lie beyond Y's range. Equal laws leave 2n/s rows there."""
        return NATS_PER_ROW * max(self.overhang - 2 * self.n / self.s, 0) / self.n

    def warnings(self, std_error: float) -> tuple[Caution, ...]:
        """A warning, if Y misses more of X than chance explains, and enough to matter."""
        odds = self.n / self.s
        q, ratio = odds / (1 + odds), min(max(self.usual_ratio, 1), LARGEST_USUAL_RATIO)
        # Runs of X are geometric, so the two at the ends sum to a negative binomial.
        overhangs = q**self.overhang * (1 + self.overhang * (1 - q)) < OVERHANG_CHANCE
        runs = self.run * math.log1p(1 / (odds * ratio)) > math.log(self.s / RUN_CHANCE)
        rows, where = max(
            (self.overhang * overhangs, "outside the range of Y"),
            (self.run * runs, "in a stretch where Y has no values"),
        )
        if rows / self.n <= MATERIAL * std_error:
            return ()
        message = (
            f"{100 * rows / self.n:.3g}% of X lies {where}, so the divergence may be much larger "
            "than shown, even infinite. The lower end of the interval holds. To bound it from "
            "above, use a larger Y, or --against if Y's law is known."
        )
        return (Caution(Code.LOWER_BOUND, message),)


def missed_rows(rows: Integers, counts: Integers, s: int) -> tuple[int, int]:
    """The overhang and the longest inner run, from Y's counts below these rows of X."""
    starts = np.flatnonzero(counts[1:] != counts[:-1]) + 1
    first, last = np.append(0, starts), np.append(starts, len(rows)) - 1
    lengths, level = rows[last] - rows[first] + 1, counts[first]
    outside = (level == 0) | (level == s)
    return int(lengths[outside].sum()), int(lengths[~outside].max(initial=0))
