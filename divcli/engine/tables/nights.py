"""The features of each night: its shares of a column's cells, and its correlations.

Cells and terms are made from all nights alike, tonight included. The test needs that.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from divcli.engine.arrays import Floats, Integers, Labels
from divcli.engine.sampling.order import midranks
from divcli.engine.sampling.sample import Sample
from divcli.engine.settings import Settings
from divcli.engine.tables.data import DataTable, Values
from divcli.engine.tables.joint.folds import described, joined
from divcli.errors import DataError
from divcli.remedies import Option

FEWEST_NIGHTS = 2  # earlier ones, since one shows no scatter
FEWEST_CELLS, MOST_CELLS, MOST_LABELS = 4, 40, 1000
CUT_ROWS = 200_000  # that place the cells
# Correlations come from this many rows of a night, which show one of 0.1, and from about this many
# terms in all. A column has at least one, and at most this many.
PAIRED_ROWS, ALL_TERMS, MOST_TERMS = 4000, 400, 8
# A term with less variance, such as a label that has under a tenth of the rows, counts for less.
AMPLE_VARIANCE, TINY = 0.09, 1e-5
DISTRUST = 4  # a power: with half of one column missing, a surprise counts a quarter


@dataclass(frozen=True)
class Nights:
    """X's rows and then Y's. Tonight is number 0."""

    samples: Sequence[Sample]
    labels: Integers  # each row's night
    masses: Floats  # which sum to 1 in each night
    sizes: Floats  # how many independent rows each night would be, were there no autocorrelation

    @classmethod
    def of(
        cls,
        tables: Sequence[DataTable],
        columns: Mapping[str, Sequence[Values]],
        settings: Settings,
    ) -> Self:
        samples = [
            described(it, [sides[i] for sides in columns.values()], settings, i)
            for i, it in enumerate(tables)
        ]
        earlier = samples[1].dependence
        if len(earlier.lengths) < FEWEST_NIGHTS:
            raise DataError(
                "the history is one table, which can't show how nights differ.",
                f"Give several, or label each night's rows with {Option('run')}.",
                sample=1,
            )
        labels = np.append(np.zeros(len(samples[0].values), np.int64), earlier.labels + 1)
        masses = np.concatenate([it.dependence.masses_or_ones for it in samples])
        totals, squares = np.bincount(labels, masses), np.bincount(labels, masses**2)
        counted = [it.dependence.counts is not None for it in samples]
        sizes = np.where(np.repeat(counted, [1, len(totals) - 1]), totals, totals**2 / squares)
        return cls(samples, labels, masses / totals[labels], sizes)

    def shares(self, sides: Sequence[Values]) -> Floats:
        """A row for each night, and a column for each cell."""
        values = joined(sides, self.samples)
        if isinstance(values, Labels):
            cells = self._label_cells(values.codes, MOST_LABELS)
            return self._tabulated(cells, int(cells.max()) + 1)
        return self._tabulated(*self._number_cells(values))

    def correlations(
        self, columns: Sequence[Sequence[Values]], rng: np.random.Generator
    ) -> Iterator[tuple[int, Integers, Floats, Floats]]:
        """For each column: the later terms' columns, the correlations, and the rows behind each.

        The last two are indexed by night, by the column's own term, and by the later term.
        """
        members = np.split(np.arange(len(self.labels)), np.flatnonzero(np.diff(self.labels)) + 1)
        kept = [
            it if len(it) <= PAIRED_ROWS else rng.choice(it, PAIRED_ROWS, False) for it in members
        ]
        sizes = self.sizes * [len(a) / len(b) for a, b in zip(kept, members, strict=True)]
        count = int(np.clip(ALL_TERMS // len(columns), 1, MOST_TERMS))
        each = [self._terms(sides, kept, count) for sides in columns]
        owners = np.repeat(np.arange(len(columns)), [len(it[0]) for it in each])
        nights = [
            NightTerms.of(np.concatenate(terms), self.masses[rows], owners)
            for terms, rows in zip(zip(*each, strict=True), kept, strict=True)
        ]
        for i in range(len(columns) - 1):
            found, evidence = np.array([it.correlations(i) for it in nights], float).swapaxes(0, 1)
            yield i, owners[owners > i], found, evidence * sizes[:, None, None]

    def _terms(
        self, sides: Sequence[Values], kept: Sequence[Integers], count: int
    ) -> list[NDArray[np.float32]]:
        """For each night, a row for each term: the commonest labels, or functions of the ranks."""
        values = joined(sides, self.samples)
        if not isinstance(values, Labels):
            return [_rank_terms(values[rows])[:count] for rows in kept]
        cells = self._label_cells(values.codes, count)
        wanted = np.arange(min(count, max(cells.max(), 1)))[:, None]
        return [(cells[rows] == wanted).astype(np.float32) for rows in kept]

    def _tabulated(self, cells: Integers, width: int) -> Floats:
        shares = np.bincount(self.labels * width + cells, self.masses, len(self.sizes) * width)
        return shares.reshape(-1, width).astype(float)

    def _label_cells(self, codes: Integers, most: int) -> Integers:
        """The commonest labels, a missing cell among them, and then all the others."""
        totals = np.bincount(codes + 1, self.masses)
        return np.argsort(np.argsort(-totals, kind="stable")).clip(max=most)[codes + 1]

    def _number_cells(self, values: Floats) -> tuple[Integers, int]:
        """Of equal mass, with the tails halved until one night could fill a cell alone.

        An atom at a cut is a cell of its own. The last cell is for missing values.
        """
        ordered = np.sort(values[:: -(-len(values) // CUT_ROWS)])
        present = int(ordered.searchsorted(np.nan))
        count = int(np.clip(math.sqrt(np.median(self.sizes)) / 2, FEWEST_CELLS, MOST_CELLS))
        tails = 0.5 ** np.arange(1, math.log2(len(self.sizes)) + 1) / count
        levels = np.concatenate([np.arange(1, count) / count, tails, 1 - tails])
        cuts = np.unique(ordered[(levels * present).astype(np.int64)]) if present else ordered[:0]
        atoms = cuts[
            ordered.searchsorted(cuts, "right") - ordered.searchsorted(cuts) > present / count / 4
        ]
        edges = np.union1d(cuts, np.nextafter(atoms, -np.inf))
        return np.where(np.isnan(values), len(edges) + 1, edges.searchsorted(values)), len(
            edges
        ) + 2


class NightTerms(NamedTuple):
    """One night's terms. A correlation is over the rows in which both columns have a value."""

    terms: NDArray[np.float32]  # 0 where missing
    present: NDArray[np.float32]  # a row for each column, with the rows' shares of the night
    owners: Integers

    @classmethod
    def of(cls, terms: NDArray[np.float32], masses: Floats, owners: Integers) -> "NightTerms":
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        present = ~np.isnan(terms[firsts]) * (masses / masses.sum())
        return cls(np.nan_to_num(terms, False), present.astype(np.float32), owners)

    def correlations(self, i: int) -> tuple[Floats, Floats]:
        """Of column i's terms with all later ones; and the share of the rows that each is worth."""
        first, after = self.owners.searchsorted([i, i + 1])
        own, later, theirs = self.terms[first:after], self.terms[after:], self.owners[after:]
        mine, each = self.present[i], self.present[i + 1 :]
        both = (each @ (mine > 0))[theirs - i - 1].clip(min=TINY)
        a, aa = ((it @ each.T)[:, theirs - i - 1] / both for it in (own, own * own))
        b, bb = later @ mine / both, np.einsum("ij,ij,j->i", later, later, mine) / both
        variances = (aa - a * a).clip(min=TINY), (bb - b * b).clip(min=TINY)
        found = ((own * mine) @ later.T / both - a * b) / np.sqrt(variances[0] * variances[1])
        # Where one column lacks rows that the other has, they have different middles.
        overlap = both / np.maximum(each.sum(axis=1)[theirs - i - 1], mine.sum()).clip(min=TINY)
        is_first = np.diff(self.owners, prepend=-1) > 0
        trust = np.where(np.outer(is_first[first:after], is_first[after:]), 1, overlap**DISTRUST)
        ample = np.minimum(np.minimum(*variances) / AMPLE_VARIANCE, 1)
        return found.clip(-1, 1), both * trust * ample


def with_tails(shares: Floats) -> Floats:
    """A numeric column's shares, and also those below and above each cut, which show a shift."""
    return np.hstack([shares, shares[:, :-1].cumsum(axis=1), shares[:, -2::-1].cumsum(axis=1)])


def _rank_terms(values: Floats) -> NDArray[np.float32]:
    """The level and the distance from the middle. No change of the night's unit moves them."""
    present, level = ~np.isnan(values), np.full(len(values), np.nan, np.float32)
    level[present] = 2 * midranks(values[present]) - 1
    return np.array([level, 2 * np.abs(level) - 1])
