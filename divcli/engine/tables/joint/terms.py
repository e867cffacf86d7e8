"""A column as the learner sees it: each row's bin, and the value of each term in each bin."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from divcli.engine.arrays import Floats, Labels
from divcli.engine.tables.data import Values

# A byte holds the bin. The last is for missing cells, and the one before for the rarest labels.
BINS = 256
MISSING_BIN = BINS - 1
REACH = 3.7  # bins are even in the normal score, this far either way
# After the normal score and its square come this many cosines. They run over Φ(z/STRETCH), since
# over the ranks themselves they would leave both tails flat.
COSINES, STRETCH = 8, 1.5
# How likely each kind of term is to matter, before the data are seen.
LINEAR, SQUARE, WAVE, GAP = 0.4, 0.2, 0.05, 0.2
FEWEST_ROWS = 8  # of a label that gets a term


@dataclass(frozen=True)
class Terms:
    bins: NDArray[np.uint8]
    table: Floats  # a row for each term, which has mean 0 and variance 1; the likeliest first
    priors: Floats  # of the terms; they sum to 1

    @classmethod
    def of(cls, values: Values, masses: Floats) -> Self:
        """From both tables' rows together, so that nothing here tells them apart."""
        if isinstance(values, Labels):
            bins = _label_bins(values, masses)
            table, priors = _indicators(np.bincount(bins, masses, BINS).astype(float))
        else:
            bins = _number_bins(values)
            table, priors = _polynomials_and_waves(np.bincount(bins, masses, BINS).astype(float))
        return cls(bins, table, priors / max(priors.sum(), 1e-300))

    def column(self, term: int) -> Floats:
        return self.table[term].take(self.bins)

    def columns(self, count: int) -> NDArray[np.float32]:
        """The first terms, a row for each."""
        return self.table[:count].astype(np.float32).take(self.bins, axis=1)


def _label_bins(labels: Labels, masses: Floats) -> NDArray[np.uint8]:
    sizes = np.bincount(labels.codes + 1, masses, len(labels.values) + 1)[1:]
    ranks = np.argsort(np.argsort(-sizes, kind="stable")).clip(max=MISSING_BIN - 1)
    return np.append(ranks, MISSING_BIN).astype(np.uint8)[labels.codes]


def _indicators(sizes: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(-sizes, kind="stable")
    order = order[np.minimum(sizes, sizes.sum() - sizes)[order] >= FEWEST_ROWS]
    order = order[:1] if np.count_nonzero(sizes) == 2 else order  # one says it all
    shares = sizes[order, None] / sizes.sum()
    table = ((np.arange(BINS) == order[:, None]) - shares) / np.sqrt(shares * (1 - shares))
    return table, np.sqrt(shares[:, 0])


def _number_bins(values: Floats) -> NDArray[np.uint8]:
    ordered = np.sort(values)
    present = int(ordered.searchsorted(np.nan))
    edges = np.unique(ordered[(_levels() * present).astype(np.int64)]) if present else ordered[:0]
    bins = edges.searchsorted(values).astype(np.uint8)
    bins[np.isnan(values)] = MISSING_BIN
    return bins


@cache
def _levels() -> Floats:
    return ndtr(np.linspace(-REACH, REACH, MISSING_BIN - 1))


def _polynomials_and_waves(sizes: Floats) -> tuple[Floats, Floats]:
    """Made orthogonal one after another. A column with few values has as many terms, less one."""
    gap, present = np.arange(BINS) == MISSING_BIN, sizes[:MISSING_BIN]
    middles = (np.cumsum(present) - present / 2) / max(present.sum(), 1e-300)
    z = np.append(ndtri(middles.clip(1e-6, 1 - 1e-6)), 0)
    waves = np.cos(np.pi * np.arange(1, COSINES + 1)[:, None] * ndtr(z / STRETCH))
    shares = sizes / sizes.sum()
    table, priors = np.ones((1, BINS)), [0.0]
    for term, prior in [(gap, GAP), (z, LINEAR), (z * z, SQUARE), *((it, WAVE) for it in waves)]:
        rest = term - (table @ (shares * term)) @ table
        if (variance := shares @ rest**2) > 1e-9 * (shares @ term**2) > 0:
            table = np.vstack([table, rest / np.sqrt(variance)])
            priors.append(prior)
    order = np.argsort(np.negative(priors), kind="stable")[:-1]
    return table[order], np.array(priors)[order]
