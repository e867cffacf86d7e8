"""Which of a table's rows are used, and the fold in which each is held out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from divcli.engine.arrays import Floats, Integers, Labels
from divcli.engine.sampling.order import is_sorted
from divcli.engine.sampling.sample import Sample
from divcli.engine.settings import Settings
from divcli.engine.spacing.series import checked_sample
from divcli.engine.tables.data import DataTable, Values, concatenated, taken
from divcli.engine.tables.numbers import finite

HEAD = 1000  # rows, by which the columns are told apart
MOST_TRIED = 8  # columns, for a warm-up
# A series is cut into this many blocks for each fold: few, so that neighbouring rows stay together,
# but not one, so that a table which has been sorted still has rows of every kind in each fold.
BLOCKS = 4


def described(
    table: DataTable, columns: Sequence[Values], settings: Settings, number: int
) -> Sample:
    """How the rows were drawn, going by the finest column, in which copies of rows would show."""

    def fineness(values: Values) -> tuple[bool, bool, int]:
        head = _numbers(values)[:HEAD]
        return not is_sorted(head), not isinstance(values, Labels), len(np.unique(head))

    auto = table.sampling.discard is not None and table.sampling.discard.is_auto
    tried = sorted(columns, key=fineness, reverse=True)[: MOST_TRIED if auto else 1]
    samples = (checked_sample(table.rows(finite(_numbers(it))), settings, number) for it in tried)
    return max(samples, key=lambda it: it.discarded).without_rejections()


def thinned(sample: Sample, most: int, rng: np.random.Generator) -> Sample:
    """With about that many rows at most, chosen at random."""
    rows, counts = len(sample.values), sample.dependence.counts
    if rows <= most:
        return sample
    if counts is None:
        return sample.take(rng.random(rows) < most / rows)
    counts = rng.binomial(counts.astype(np.int64), most / counts.sum()).astype(float)
    return replace(sample, dependence=replace(sample.dependence, counts=counts)).take(counts > 0)


def folded(sample: Sample, folds: int, rng: np.random.Generator) -> tuple[Sample, Integers]:
    """The sample and each row's fold. A row with a count is shared out among the folds."""
    dependence, rows = sample.dependence, len(sample.values)
    if dependence.has_runs and len(dependence.lengths) >= folds:
        ranks = np.argsort(np.argsort(-dependence.lengths, kind="stable"))
        return sample, (ranks % folds)[dependence.labels]
    if dependence.counts is None:
        blocks = np.arange(rows) * min(folds * BLOCKS, rows) // rows
        return sample, (blocks if dependence.serial else rng.permutation(rows)) % folds
    counts = rng.multinomial(dependence.counts.astype(np.int64), [1 / folds] * folds).ravel()
    index = np.repeat(np.arange(rows), folds)
    shared = replace(dependence, lengths=dependence.lengths * folds, counts=counts.astype(float))
    positions = index if sample.positions is None else sample.positions[index]
    sample = replace(sample, dependence=shared, positions=positions)
    kept = counts > 0
    return sample.with_values(sample.values[index]).take(kept), np.tile(range(folds), rows)[kept]


def joined(sides: Sequence[Values], samples: Sequence[Sample]) -> Values:
    """One column's values in the rows of these samples, X's and then Y's."""
    pairs = zip(sides, (it.positions for it in samples), strict=True)
    return concatenated([it if rows is None else taken(it, rows) for it, rows in pairs])


def _numbers(values: Values) -> Floats:
    return values.codes.astype(float) if isinstance(values, Labels) else values
