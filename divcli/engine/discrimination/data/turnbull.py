"""The distribution function that the data give with no family at all.

It is Turnbull's (1976) estimate, of which Kaplan and Meier's (1958) is the case of right censoring
and late entry, and the empirical distribution function the case of neither.
"""

from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.data.life_table import LifeTable
from divcli.engine.discrimination.mle.condensing import logit_grid
from divcli.engine.discrimination.order_statistics import Ranks
from divcli.engine.families.base import Law
from divcli.engine.sampling.tally import Tally

Ranges: TypeAlias = tuple[Integers, Integers, Floats]  # first places, places after, and counts

# The spacing, in logits, of the points that are kept: all of them up to 2,400 failures.
SPACING = 0.005
# Under late entry the estimate starts once this many units are at risk. With fewer, one early
# failure would take all or most of the mass.
FEWEST_AT_RISK = 5
# EM stops when no mass moves by this many rows, far below the noise of one row, or after this long.
SETTLED, MOST_LEAPS = 1e-4, 50
# Beyond this many kinds of row, bounds are moved to the nearest of some of them, to spare EM time.
MOST_KINDS, GRID_STEP = 2000, 0.1


@dataclass(frozen=True)
class Turnbull:
    """Points on the estimate, which is of the lives between `start` and `end`.

    A failure's point is halfway up its own step. `sizes` says from how many complete rows each
    share would be known as well.
    """

    ages: Floats
    shares: Floats
    sizes: Floats
    outline: tuple[Floats, Floats]  # the corners of its steps, as ages and shares
    start: float = -np.inf
    end: float = np.inf

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, table: LifeTable) -> Self:
        if table.observations.complete:
            ranks, n = Ranks.spaced(len(table.exact), SPACING).ranks, len(table.exact)
            points = table.exact[ranks - 1], (ranks - 0.5) / n
            return cls(*points, np.full(len(ranks), float(n)), points)
        return cls._product_limit(table) if table.one_sided else cls._self_consistent(table)

    def seen(self, law: Law) -> tuple[float, float]:
        """The shares of this law that lie below `start` and below `end`."""
        before, through = np.exp(law.log_cdf([self.start, self.end]))
        return float(before), float(through)

    def of_all(self, law: Law) -> Floats:
        """The shares among all lives, if those that truncation hides follow this law."""
        before, through = self.seen(law)
        return before + (through - before) * self.shares

    @classmethod
    def _product_limit(cls, table: LifeTable) -> Self:
        failed, (entries, _, entering) = Tally.of(table.exact), table.windows()
        order, survivors = np.argsort(entries), table.observations.survivors
        entered = Tally(entries[order], entering[order])
        left = Tally(survivors.ends[0], survivors.counts[0]) if survivors else Tally.of(entries[:0])

        def at_risk(ages: Floats) -> Floats:
            gone = failed.searchsorted(ages) + left.searchsorted(ages)
            return entered.searchsorted(ages, "right") - gone

        early = at_risk(entered.values)
        start = entered.values[np.argmax(early >= min(FEWEST_AT_RISK, early.max()))]
        later = failed.values >= min(start, failed.values[-1])
        ages, counts = failed.values[later], failed.counts[later]
        risk = np.maximum(at_risk(ages), counts)
        after = np.cumprod(1 - counts / risk)
        before = np.append(1, after[:-1])
        # Greenwood's variance, as a number of rows. Where nobody is left, the one before it stands.
        sizes = (1 - after) / (after * np.cumsum(counts / (risk * (risk - counts))))
        known = np.maximum.accumulate(np.arange(len(ages)) * (sizes > 0))
        sizes = np.nan_to_num(sizes[known], nan=risk[0], posinf=risk[0])
        found = cls._of_steps(ages, ages, 1 - before, 1 - after, counts, sizes)
        if (last := table.last_alive) >= ages[-1] and after[-1] > 0:
            points = np.c_[
                [found.ages, found.shares, found.sizes], [last, 1 - after[-1], sizes[-1]]
            ]
            corners = np.c_[np.array(found.outline), points[:2, -1]]
            found = cls(points[0], points[1], points[2], (corners[0], corners[1]))
        return replace(found, start=float(min(start, ages[0])))

    @classmethod
    def _self_consistent(cls, table: LifeTable) -> Self:
        """By EM, on places that are in turn the gap below a bound and the bound itself."""
        (low, high, counts), (entry, exit, entering) = table.lives, table.windows()
        if len(low) > MOST_KINDS:
            low, high, counts = _on_grid(low, high, counts)
        marks = np.unique(np.concatenate([low, high, entry, exit]))
        first, after = 2 * marks.searchsorted(low) + 2, 2 * marks.searchsorted(high) + 2
        first -= low == high
        opens, closes = 2 * marks.searchsorted(entry) + 1, 2 * marks.searchsorted(exit) + 2
        # Mass goes only where a life may have begun and none has yet ended (Frydman, 1994).
        cuts = np.unique(np.concatenate([first, after, opens, closes]))
        held = np.isin(cuts[:-1], np.append(first, closes)) & np.isin(
            cuts[1:], np.append(after, opens)
        )
        starts, stops = cuts[:-1][held], cuts[1:][held]
        lives = starts.searchsorted(first), starts.searchsorted(after), counts
        windows = starts.searchsorted(opens), starts.searchsorted(closes), entering
        masses = _settled(len(starts), lives, windows, SETTLED / min(table.n, MOST_KINDS))
        through, failing = np.cumsum(masses), masses * _pull(masses, *lives)
        # Rows count where they were under watch, and their bounds say on which side they are.
        sizes = _covering(len(starts), windows[0], windows[1] - 1, entering)
        sizes = sizes - _covering(len(starts), lives[0], lives[1] - 1, counts)
        sizes = np.maximum(np.append(sizes[:-1], sizes[-2:][0]), 1)
        ends = marks[(starts - 1) // 2], marks[(stops - 1) // 2]
        kept = failing > 100 * SETTLED
        steps = (it[kept] for it in (*ends, through - masses, through, failing, sizes))
        return replace(cls._of_steps(*steps), start=float(entry.min()), end=float(exit.max()))

    @classmethod
    def _of_steps(cls, *steps: Floats) -> Self:
        """From where each step may start and end, the shares there, its failures and its size."""
        low, high, before, after, counts, sizes = steps
        half = np.where(low == high, (after - before) / np.maximum(counts, 1) / 2, 0)
        points = np.array([[low, high], [before + half, after - half], [sizes, sizes]])
        outline = np.array([[low, high], [before, after]]).transpose(0, 2, 1).reshape(2, -1)
        outline = _thinned(outline[:, np.isfinite(outline[0])])
        points[2, 0, 1:] = np.where(low[1:] == high[1:], sizes[1:], sizes[:-1])
        points = points.transpose(0, 2, 1).reshape(3, -1)
        fresh = np.append(True, (np.diff(points[0]) > 0) | (np.diff(points[1]) > 1e-12))
        points = _thinned(points[:, fresh & np.isfinite(points[0])])
        return cls(points[0], points[1].clip(0, 1), points[2], (outline[0], outline[1]))


def _settled(places: int, lives: Ranges, windows: Ranges, tolerance: float) -> Floats:
    """The masses of greatest likelihood. EM creeps, so each two steps are extrapolated in a leap
    (Varadhan and Roland, 2008).
    """

    def step(masses: Floats) -> Floats:
        moved = np.nan_to_num(masses * _pull(masses, *lives) / _pull(masses, *windows), posinf=0)
        return moved / moved.sum()

    def height(masses: Floats) -> float:
        seen, seeable = (it[2] @ np.log(_within(masses, *it[:2])) for it in (lives, windows))
        return float(seen - seeable)

    masses = np.full(places, 1 / places)
    for _ in range(MOST_LEAPS):
        twice = step(once := step(masses))
        if np.abs(twice - once).max() < tolerance:
            return twice
        slope, bend = once - masses, twice - 2 * once + masses
        stride = np.sqrt(slope @ slope / (bend @ bend))
        for size in (stride, stride / 4):
            # A mass that fell to 0 could never come back.
            leap = np.fmax(masses + 2 * size * slope + size**2 * bend, twice / 10)
            if height(leap := step(leap / leap.sum())) >= height(twice):
                twice = leap
                break
        masses = twice
    return masses


def _thinned(points: Floats) -> Floats:
    return points[:, Ranks.spaced(points.shape[1], SPACING).ranks - 1]


def _covering(places: int, first: Integers, after: Integers, weights: Floats) -> Floats:
    """For each place, the total weight of the ranges that hold it."""
    weights = weights * (after > first)
    rises, falls = (np.bincount(it.clip(0), weights, places + 1) for it in (first, after))
    return np.cumsum(rises - falls)[:places]


def _pull(masses: Floats, first: Integers, after: Integers, counts: Floats) -> Floats:
    """The derivative of Σ count·log(the mass in a range), by each mass."""
    return _covering(len(masses), first, after, counts / _within(masses, first, after))


def _within(masses: Floats, first: Integers, after: Integers) -> Floats:
    below = np.append(0, np.cumsum(masses))
    return (below[after] - below[first]).clip(1e-12)


def _on_grid(low: Floats, high: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """Bounds at the nearest of about 200 marks. A short span becomes the cell around its middle."""
    ends = np.sort(np.append(low, high))
    ends = ends[np.isfinite(ends)]
    places = logit_grid(np.log(len(ends)) + 1, GRID_STEP) * len(ends)
    grid = np.r_[-np.inf, np.unique(ends[places.astype(int)]), np.inf]
    halves = (grid[1:] + grid[:-1]) / 2
    i, j = halves.searchsorted(low, "left"), halves.searchsorted(high, "right")
    around = grid.searchsorted((low + high) / 2)
    i, j = np.where(i < j, i, around - 1), np.where(i < j, j, around)
    kinds, which = np.unique(i * len(grid) + j, return_inverse=True)
    totals = np.bincount(which, counts).astype(float)
    return grid[kinds // len(grid)], grid[kinds % len(grid)], totals
