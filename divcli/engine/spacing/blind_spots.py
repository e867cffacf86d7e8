"""Stretches of X where Y has no data. There the divergence could be any size."""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Integers
from divcli.engine.result import Caution, Code
from divcli.remedies import Option

# Between equal laws, the chance that X overhangs Y's range by so much, or has so long a run
# between two neighbouring Y. Together they stay well below 2%.
OVERHANG_CHANCE, RUN_CHANCE = 0.012, 0.001
# Runs are judged against the density ratio that most of X sees, but never more than this.
LARGEST_USUAL_RATIO = 5.0
# Tails a little heavier than Y's hide about this many nats for each row of X beyond Y's range.
# The upper end allows for that, as one standard error.
NATS_PER_ROW = 3.0
# The allowance is no longer safe once the share of X that Y misses is this many standard errors,
# or is this large and would have held this many rows of an equal Y.
MATERIAL_ERRORS, MATERIAL_SHARE, MATERIAL_ROWS = 1.0, 0.06, 50
_SO = ", so the divergence"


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
        """How much divergence may lie beyond Y's range. Equal laws overhang by 2n/s rows."""
        return NATS_PER_ROW * max(self.overhang / self.n - 2 / self.s, 0)

    def warnings(self, std_error: float, among: int = 1) -> tuple[Caution, ...]:
        """A warning, if Y misses more of X than chance explains, and enough to matter."""
        overhang, run = self._unlikely_overhang(among), self._unlikely_run(among)
        share = max(overhang, run) / self.n
        if not is_material(share, std_error, self.s):
            return ()
        where = "in a stretch where Y has no values" if run > overhang else "outside the range of Y"
        remedy = f"use a larger Y, or {Option('against')} if Y's law is known"
        return (lower_bound(f"{100 * share:.3g}% of X lies {where}", remedy),)

    def _unlikely_overhang(self, among: int) -> float:
        """Runs of X are geometric, so the two at the ends sum to a negative binomial."""
        q = self.n / (self.n + self.s)
        chance = q**self.overhang * (1 + self.overhang * (1 - q))
        return self.overhang if chance * among < OVERHANG_CHANCE else 0.0

    def _unlikely_run(self, among: int) -> float:
        odds = self.n / self.s * min(max(self.usual_ratio, 1), LARGEST_USUAL_RATIO)
        chance = self.s * (odds / (1 + odds)) ** self.run
        return self.run if chance * among < RUN_CHANCE else 0.0


def lower_bound(cause: str, remedy: str = "use a larger Y") -> Caution:
    return Caution(
        Code.LOWER_BOUND,
        f"{cause}{_SO} may be much larger than shown, even infinite. The lower end of the interval "
        f"holds. To bound it from above, {remedy}.",
    )


def restated(warnings: tuple[Caution, ...], cause: str = "") -> tuple[Caution, ...]:
    """For an analysis that takes no known law, and perhaps with a cause in its own words."""
    return tuple(
        lower_bound(cause or it.message.partition(_SO)[0]) if it.code is Code.LOWER_BOUND else it
        for it in warnings
    )


def is_material(share: float, std_error: float, s: int) -> bool:
    """Whether the allowance is unsafe, if s rows of Y miss this share of X."""
    return share > min(MATERIAL_ERRORS * std_error, max(MATERIAL_SHARE, MATERIAL_ROWS / s))


def missed_rows(rows: Integers, counts: Integers, s: int) -> tuple[int, int]:
    """The overhang and the longest inner run, from Y's counts below these rows of X."""
    starts = np.flatnonzero(counts[1:] != counts[:-1]) + 1
    first, last = np.append(0, starts), np.append(starts, len(rows)) - 1
    lengths, level = rows[last] - rows[first] + 1, counts[first]
    outside = (level == 0) | (level == s)
    return int(lengths[outside].sum()), int(lengths[~outside].max(initial=0))
