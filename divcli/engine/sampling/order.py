"""Whether the order of the rows is time, or only the way in which somebody sorted them."""

from collections.abc import Mapping

import numpy as np
from scipy.special import chdtrc

from divcli.engine.arrays import Floats, Integers
from divcli.patterns import lazy

# Order is judged on this many rows at the start, which settles it for nearly every sample.
HEAD = 256
# In a series, about half of the steps go each way. Sorted rows, with slips or in batches of five
# or more, have at most this share going against the rest.
AGAINST = 0.2
# Independent rows seldom look so from this many steps on, and lose nothing if they do.
FEWEST_STEPS = 15
# Up to this many long stretches are classes, each sorted, which may lie anywhere. More of them
# must each span this share of the ranks, or they may be a queue that drains between its jumps.
FEW_STRETCHES, SPAN = 6, 0.5
# With this rank correlation of value and position, the rows are one stretch with some slips.
NEARLY_SORTED = 0.9
# More blocks of a label than this are more likely replications or periods than classes.
MOST_CLASSES = 12
# A clock ticks evenly. Sorted measurements lie at least this many times further apart at one end
# than at their closest.
UNEVEN = 3.0
UNLIKE = 1e-4  # the chance that batches of one law seem to differ in level
OCTILE_ROWS = 1024  # that place the cuts, each to within a hundredth or two
LAGS = 8  # rows this close have the same key, as near as matters
_TIME = lazy(r"time|date|year|month|week|day|hour|season|period|phase|stage|step|iter|^t$")


def is_sorted(values: Floats) -> bool:
    """Whether the rows rise, or fall, throughout."""
    for part in (values[:64], values):  # the first few rows nearly always settle it
        if not ((part[1:] >= part[:-1]).all() or (part[1:] <= part[:-1]).all()):
            return False
    return True


def is_sorted_in_stretches(values: Floats, lengths: Integers) -> bool:
    """Whether the rows are sorted: wholly, in batches, or but for a few slips. So may each run."""
    if is_sorted(values):
        return bool(len(values) and values[0] != values[-1])
    rises, falls = _steps(values[:HEAD], lengths)
    if min(rises.sum(), falls.sum()) > 1.5 * AGAINST * len(rises):
        return False
    rises, falls = sorted(_steps(values, lengths), key=lambda steps: -steps.sum())
    steps = int(rises.sum() + falls.sum())
    if steps < FEWEST_STEPS or falls.sum() > AGAINST * steps:
        return False
    if falls.sum() < FEW_STRETCHES and falls.sum() <= AGAINST / 2 * steps:
        return True
    ranks = midranks(values)
    starts = np.union1d(np.flatnonzero(falls) + 1, np.cumsum(lengths) - lengths)
    spans = np.maximum.reduceat(ranks, starts) - np.minimum.reduceat(ranks, starts)
    sizes = np.diff(starts, append=len(ranks))
    if abs(_rank_trend(ranks)) > NEARLY_SORTED:
        return True
    if np.quantile(np.repeat(spans, sizes), 0.25) < SPAN:
        return False
    # Batches of one law have like levels. The teeth of a saw, such as a stock's cycles, don't.
    scatter = np.sum(np.add.reduceat(ranks - 0.5, starts) ** 2 / sizes) / ranks.var()
    return bool(len(starts) <= MOST_CLASSES or chdtrc(len(starts) - 1, scatter) > UNLIKE)


def is_sorted_by_weight(weights: Floats) -> bool:
    """Whether the weights rise to one peak and fall, as they do in a nested sampler's output."""
    sides = [it for it in np.split(weights, [weights.argmax()]) if len(it) > len(weights) / 10]
    return len(weights) > FEWEST_STEPS and all(
        abs(_rank_trend(midranks(side))) > NEARLY_SORTED for side in sides
    )


def sorting_key(values: Floats, keys: Mapping[str, np.ndarray]) -> str | None:
    """The other column, if any, that the rows are sorted by, and that explains their dependence."""
    name = next((name for name, key in keys.items() if is_sorting_key(key)), None)
    return None if name is None or _neighbours_are_alike(midranks(values)) else name


def is_sorting_key(key: np.ndarray) -> bool:
    """Whether the rows are sorted by these numbers, or by the classes that have these codes."""
    if key.dtype.kind == "f":
        return is_sorted(key) and not is_clock(key)
    blocks = 1 + int(np.count_nonzero(key[1:] != key[:-1]))
    return 1 < blocks <= MOST_CLASSES and blocks == len(np.unique(key))


def may_tell_time(name: str) -> bool:
    """Whether rows that are sorted by a column of this name may be in order of time."""
    return _TIME.search(name.casefold()) is not None


def midranks(values: Floats) -> Floats:
    """Ranks scaled to (0, 1), with ties sharing theirs."""
    _, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((np.cumsum(counts) - counts / 2) / len(values))[positions]


def octiles(values: Floats) -> Floats:
    """Rough ranks in (0, 1), from comparisons alone, which are far quicker than a sort."""
    some = np.sort(values[:: 1 + len(values) // OCTILE_ROWS])
    cuts = some[np.arange(1, 8) * len(some) // 8]
    passed = (values >= cuts[0]).view(np.int8)  # so that what lies below an atom differs from it
    for cut in cuts:
        passed += (values > cut).view(np.int8)
    return (np.maximum(np.arange(9) - 0.5, 0.4) / 8).take(passed)


def _steps(values: Floats, lengths: Integers) -> tuple[np.ndarray, np.ndarray]:
    """Which steps within a run rise, and which fall."""
    rises, falls = values[1:] > values[:-1], values[1:] < values[:-1]
    joins = np.cumsum(lengths) - 1
    joins = joins[joins < len(rises)]
    rises[joins] = falls[joins] = False
    return rises, falls


def _rank_trend(ranks: Floats) -> float:
    """Spearman's correlation with position."""
    return float(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) if np.ptp(ranks) else 0.0


@np.errstate(all="ignore")
def is_clock(key: Floats) -> bool:
    """A clock may speed up or slow down, but only a law's two tails thin out at both ends."""
    tenths = np.abs(np.diff(key[np.linspace(0, len(key) - 1, 11).astype(int)]))
    ends, closest = tenths[[0, -1]], tenths.min()
    return not (ends.max() > UNEVEN * closest > 0 and ends.min() > UNEVEN / 2 * closest)


def _neighbours_are_alike(ranks: Floats) -> bool:
    """Whether the variogram rises over the first lags, which a slowly changing key can't cause."""
    if len(ranks) <= 2 * LAGS:
        return False
    near, far = (np.mean((ranks[lag:] - ranks[:-lag]) ** 2) for lag in (1, LAGS))
    changes = 3 * LAGS / len(ranks)  # what a few changes of class add
    return bool(far - near > far * (4 / np.sqrt(len(ranks)) + changes))
