"""Rows that repeat because of how they were drawn, and not because their law repeats values."""

from enum import StrEnum

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.sampling.rounding import rounding_step

# This many rows at the start show duplicates in a resample of up to some 10⁷ rows.
HEAD = 1 << 14
# Rejections repeat at least this many values and this share of them, nearly all in one stretch.
FEWEST_STALLS, STALLED, UNBROKEN = 3, 0.01, 0.9
# Fewer distinct values than this are the classes of a discrete law. And resampling repeats at
# least this share of them: a bootstrap repeats 42%, and chance next to none.
FEWEST_DISTINCT, DUPLICATED = 50, 0.1
# Measured values with up to this many digits repeat by rounding or heaping. So do ratios of whole
# numbers with a denominator up to this, of which this many are tried.
MEASURED_DIGITS, DENOMINATOR, TRIED = 5, 2000, 32
# How far storage can blur a short decimal. Single precision is allowed for in judging the sample,
# but not each row: one precise value in a hundred is that near to a short one.
SINGLE, DOUBLE = 1.2e-7, 1e-13

# Heaps, in whatever unit, are to each other as whole numbers up to this. By chance 1 pair in 60 is.
SIMPLEST = 200


class Repeats(StrEnum):
    REJECTIONS = "rejections"  # a Metropolis chain stayed where it was
    RESAMPLED = "resampled"  # copies of weighted rows, as from a resample or a bootstrap


def row_keys(values: Floats) -> Floats:
    """One number for each row, equal where the rows are."""
    if values.ndim == 1:
        return values
    with np.errstate(all="ignore"):
        varying = values.T[(values[:HEAD] != values[:1]).any(axis=0)]
        return sum((x * np.sqrt(1.0 + j) for j, x in enumerate(varying)), np.zeros(len(values)))


def are_rejections(keys: Floats) -> bool:
    """Whether values repeat in unbroken stretches, and are then not seen again."""
    head = keys[:HEAD]
    moved = np.append(True, head[1:] != head[:-1])
    stalls = head[moved & np.append(~moved[1:], False)]
    if len(stalls) < max(FEWEST_STALLS, STALLED * moved.sum()):
        return False
    visited, stalled = np.sort(head[moved]), np.unique(stalls)
    visits = visited.searchsorted(stalled, "right") - visited.searchsorted(stalled)
    return bool(len(stalled) >= FEWEST_STALLS and np.mean(visits == 1) >= UNBROKEN)


def resampled(values: Floats) -> Flags | None:
    """Which rows may be copies, if rows repeat at full precision, in any order and on no grid."""
    # Several columns that repeat together have digits enough between them.
    keys, whole_rows = (
        row_keys(values),
        np.count_nonzero((values[:HEAD] != values[0]).any(axis=0)) > 1,
    )
    head = np.sort(keys[:HEAD])
    twins = np.unique(head[1:][head[1:] == head[:-1]])
    if len(twins) < DUPLICATED * FEWEST_DISTINCT or not np.isfinite(head[[0, -1]]).all():
        return None
    if not whole_rows and _is_precise(twins, SINGLE).mean() < 0.5:
        return None
    if rounding_step(head) or _are_ratios(twins):
        return None
    distinct, counts = np.unique(keys, return_counts=True)
    if len(distinct) < FEWEST_DISTINCT or np.mean(counts > 1) < DUPLICATED or _on_a_grid(distinct):
        return None
    if not whole_rows and _are_commensurate(distinct[np.argsort(-counts, kind="stable")[:TRIED]]):
        return None
    return np.ones(len(keys), bool) if whole_rows else _is_precise(keys, DOUBLE)


def merged(keys: Floats, runs: Integers, eligible: Flags) -> tuple[Integers, Integers]:
    """The first row of each set of copies within a run, and the set that each row is in."""
    order = np.lexsort((keys, eligible, runs))
    keys, runs, eligible = keys[order], runs[order], eligible[order]
    copy = (keys[1:] == keys[:-1]) & (runs[1:] == runs[:-1]) & eligible[1:] & eligible[:-1]
    new, first = np.append(True, ~copy), np.empty(len(keys), np.int64)
    first[order] = order[new][np.cumsum(new) - 1]
    return np.unique(first, return_inverse=True)


@np.errstate(all="ignore")
def _is_precise(values: Floats, blur: float) -> Flags:
    """Whether each is further than this share from any short decimal."""
    digits = values * 10 ** (MEASURED_DIGITS - 1 - np.floor(np.log10(np.abs(values))))
    return (np.abs(digits / np.rint(digits) - 1) > blur) & (values != np.rint(values))


@np.errstate(all="ignore")
def _on_a_grid(distinct: Floats) -> bool:
    """Whether neighbouring gaps are alike, as on a transformed grid. By chance a fifth are."""
    gaps = np.diff(distinct)
    return bool(np.mean(np.abs(gaps[1:] - gaps[:-1]) < 0.2 * (gaps[1:] + gaps[:-1])) > 0.4)


@np.errstate(all="ignore")
def _is_fraction(values: Floats, denominator: int, blur: float) -> Flags:
    """Whether each is within this share of a fraction with at most this denominator."""
    multiples = np.outer(values, np.arange(1, denominator + 1))
    whole = np.abs(multiples - np.rint(multiples)) <= blur * np.abs(multiples)
    return np.asarray(whole.any(axis=1))


def _are_ratios(values: Floats) -> bool:
    tried = values[:: max(1, len(values) // TRIED)]
    return bool(_is_fraction(tried, DENOMINATOR, 1e-14).mean() > 0.5)


@np.errstate(all="ignore")
def _are_commensurate(commonest: Floats) -> bool:
    """Whether they are round numbers in another unit, as yearly pay is by the hour."""
    sizes = np.abs(commonest)
    ratios = np.minimum(sizes[1:], sizes[0]) / np.maximum(sizes[1:], sizes[0])
    telling = (ratios > 0) & (ratios < 1 - 1 / SIMPLEST)
    return bool(np.mean(telling & _is_fraction(ratios, SIMPLEST, 4 * SINGLE)) > 1 / 3)
