"""From rows to a `Sample`: group the runs, drop the warm-up, then judge order and repeats."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.sampling.chains import split_walkers
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.sampling.order import is_sorted_by_weight, is_sorted_in_stretches, sorting_key
from divcli.engine.sampling.repeats import Repeats, are_rejections, merged, resampled, row_keys
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.sample import Order, Sample
from divcli.engine.sampling.trend import find_trend
from divcli.engine.sampling.weights import has_weight
from divcli.errors import DataError
from divcli.remedies import Option

# Bare values are one series, and a sample is described already.
Data: TypeAlias = Floats | Rows | Sample

# Of many columns, this many are searched for a warm-up or a trend, which as a rule moves them all.
MOST_COLUMNS = 8


def describe(
    data: Data,
    independent: bool = False,
    *,
    number: int = 0,
    markov: bool = False,
    telling: Flags | None = None,
    among: int = 1,
) -> Sample:
    """How these rows were drawn, from what was said of them and what they show.

    With `independent`, nothing is read into their order or their repeats. `markov` says that the
    runs are chains with one law, which may be interleaved. `telling` marks the rows to judge by,
    where others, such as survivors, are listed apart or repeat by design. The test for a trend
    allows for this being one `among` so many columns.
    """
    if isinstance(data, Sample):
        return data
    rows = data if isinstance(data, Rows) else Rows(data)
    rows.check(number)
    inferred = not independent and rows.counts is None
    sample = _by_runs(rows, number, markov, walkers=markov and inferred)
    if not len(sample.values):
        return sample
    # Sorted rows have no start, though MSER would take their lowest values for one.
    auto = rows.discard is not None and rows.discard.is_auto
    judged = inferred or (auto and rows.counts is None)
    in_time = judged and not _is_sorted(_judged(sample, telling), rows)
    if rows.discard is not None and (in_time or not auto):
        sample = _warmed_up(sample, rows)
    sample = _with_masses(sample, rows)
    if not inferred:
        return replace(sample, order=Order.IGNORED)
    dependence = replace(sample.dependence, serial=in_time)
    sample = replace(sample, dependence=dependence, order=Order.TIME if in_time else Order.SORTED)
    sample = _with_repeats(sample, telling)
    return replace(sample, trend=_trend(_judged(sample, telling), among)) if in_time else sample


def _by_runs(rows: Rows, number: int, markov: bool, walkers: bool) -> Sample:
    """The rows of each run together, in the order that they had."""
    n, order = len(rows.values), None
    lengths = np.array([n])
    if rows.runs is not None and n:
        if (rows.runs[1:] < rows.runs[:-1]).any():
            small = rows.runs.astype(np.min_scalar_type(rows.runs.max()))  # these sort by radix
            order = np.argsort(small, kind="stable")
        labels = rows.runs if order is None else rows.runs[order]
        lengths = np.diff(np.flatnonzero(np.append(True, labels[1:] != labels[:-1])), append=n)
    if walkers and n:
        order, lengths = split_walkers(
            rows.values, np.arange(n) if order is None else order, lengths
        )
    values = rows.values if order is None else rows.values[order]
    dependence = Dependence(lengths, markov=markov, values=values)
    return Sample(values, dependence, positions=order, number=number)


def _is_sorted(sample: Sample, rows: Rows) -> bool:
    if len(sample.values) < 2:
        return False
    columns, lengths = sample.values.reshape(len(sample.values), -1).T, _series_lengths(sample)
    if any(is_sorted_in_stretches(column, lengths) for column in columns):
        return True
    weights = rows.log_weights if rows.weights is None else rows.weights
    if weights is not None and is_sorted_by_weight(sample.of_rows(weights)):
        return True
    keys = {name: sample.of_rows(key) for name, key in rows.keys.items()}
    return not sample.dependence.has_runs and sorting_key(columns[0], keys) is not None


def _warmed_up(sample: Sample, rows: Rows) -> Sample:
    assert rows.discard is not None
    lengths = _series_lengths(sample)
    gone = rows.discard.of_each(_some_columns(sample), lengths)
    if (gone == lengths).all():
        raise DataError(
            f"no row is left after the warm-up: the longest run has {lengths.max():,}.",
            f"Give {Option('discard')} fewer rows, which it leaves out of each run.",
            sample=sample.number,
        )
    kept = np.arange(len(sample.values)) >= np.repeat(np.cumsum(lengths) - lengths + gone, lengths)
    return replace(sample.take(kept), discarded=int(gone.sum()))


def _with_masses(sample: Sample, rows: Rows) -> Sample:
    """With its counts or weights, and without the rows that have none."""
    if rows.counts is not None:
        kind, masses = "count", sample.of_rows(rows.counts)
    elif rows.weights is not None:
        kind, masses = "weight", sample.of_rows(rows.weights)
        masses = masses / (masses.max() or 1.0)
    elif rows.log_weights is not None:
        kind, logs = "weight", sample.of_rows(rows.log_weights)
        with np.errstate(over="ignore"):
            masses = np.exp(logs - max(logs.max(), np.finfo(float).min))
    else:
        return sample
    if not masses.any():
        cause, remedy = f"every {kind} is 0.", f"Check that this is the column of {kind}s."
        raise DataError(cause, remedy, sample=sample.number)
    if kind == "count":
        counted = replace(sample.dependence, counts=masses)
        return replace(sample, dependence=counted).take(masses > 0)
    kept = has_weight(masses)
    weights = None if np.ptp(masses[kept]) == 0 else masses
    return replace(sample, dependence=replace(sample.dependence, weights=weights)).take(kept)


def _with_repeats(sample: Sample, telling: Flags | None) -> Sample:
    """Rejections stay, as a chain's autocorrelation. Resampled copies become weights."""
    dependence, keys = sample.dependence, row_keys(sample.values)
    if dependence.serial and are_rejections(keys):
        return replace(sample, repeats=Repeats.REJECTIONS)
    if (eligible := resampled(sample.values)) is None:
        return sample
    eligible &= True if telling is None else sample.of_rows(telling)
    runs = dependence.labels if len(_series_lengths(sample)) > 1 else np.zeros(len(keys), int)
    firsts, sets = merged(keys, runs, eligible)
    if len(firsts) == len(keys):
        return sample
    weights = np.bincount(sets, dependence.weights)
    distinct = sample.take(np.bincount(firsts, minlength=len(keys)) > 0)
    # Among shuffled copies the first of a heavy row comes early, which would pass for a trend.
    serial = dependence.serial and dependence.rank_tau(keys) > 1
    dependence = replace(distinct.dependence, weights=weights / weights.mean(), serial=serial)
    copies = len(keys) - len(firsts)
    return replace(distinct, dependence=dependence, repeats=Repeats.RESAMPLED, copies=copies)


def _trend(sample: Sample, among: int) -> str | None:
    if not sample.dependence.serial or len(sample.values) < 2:
        return None
    columns, lengths = _some_columns(sample), _series_lengths(sample)
    return next(
        filter(None, (find_trend(it, lengths, among * len(columns)) for it in columns)), None
    )


def _judged(sample: Sample, telling: Flags | None) -> Sample:
    return sample if telling is None else sample.take(sample.of_rows(telling))


def _series_lengths(sample: Sample) -> np.ndarray:
    """Runs of one row each, as where every row has its own seed, are one series of them."""
    lengths = sample.dependence.lengths
    return lengths if len(lengths) < len(sample.values) else np.array([len(sample.values)])


def _some_columns(sample: Sample) -> list[Floats]:
    columns = sample.values.reshape(len(sample.values), -1).T
    return list(columns[:: -(-len(columns) // MOST_COLUMNS)])
