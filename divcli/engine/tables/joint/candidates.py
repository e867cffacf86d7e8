"""Every term of a column and every product of two columns' terms, screened by its score test."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeAlias

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.tables.joint.terms import BINS, Terms

# One or two factors, each a column's number and a term's, in the order of the columns.
Product: TypeAlias = tuple[tuple[int, int], ...]

# Products are screened in one matrix, of about this many terms by this many. With more columns,
# each brings fewer of its terms; with very many, only its first.
WIDE, NARROW, MOST_PAIRED = 360, 72, 12
BLOCK_ROWS = 4096


class Candidates:
    def __init__(self, columns: Sequence[Terms], masses: Floats) -> None:
        self.columns, count = columns, len(columns)
        wide, narrow = (int(np.clip(it // count, 1, MOST_PAIRED)) for it in (WIDE, NARROW))
        factors = [(j, k) for j, it in enumerate(columns) for k in range(min(wide, len(it.table)))]
        self._factors = sorted(factors, key=lambda it: it[1] >= narrow)
        self._narrow = sum(k < narrow for _, k in factors)
        self._matrix = np.empty((len(factors), len(masses)), np.float32)
        for row, (j, k) in zip(self._matrix, self._factors, strict=True):
            row[:] = columns[j].column(k)
        self._pairs = max(count * (count - 1) // 2, 1)
        owners = np.array([j for j, _ in self._factors], int)
        priors = np.array([columns[j].priors[k] for j, k in self._factors], np.float32)
        later = np.arange(len(factors)) > np.arange(self._narrow)[:, None]
        open_ = later & (owners != owners[: self._narrow, None])
        with np.errstate(divide="ignore"):
            self._prices = -2 * np.log(open_ * np.outer(priors[: self._narrow], priors))
        self._prices += 2 * np.log(2 * self._pairs)
        self._variances = self._products(masses / masses.sum(), np.square).clip(min=1e-6)

    def column(self, product: Product) -> Floats:
        first, *other = (self.columns[j].column(k) for j, k in product)
        return first * other[0] if other else first

    def prior(self, product: Product, active: Collection[tuple[int, ...]]) -> float:
        """Half is for single columns, half for pairs, and as much again for the `active` ones."""
        among = len(self.columns) if len(product) == 1 else self._pairs
        share = 0.5 / among + (1 / len(active) if owners(product) in active else 0)
        return share * float(np.prod([self.columns[j].priors[k] for j, k in product]))

    def shortlist(
        self, residuals: Floats, weights: Floats, active: Collection[tuple[int, ...]], count: int
    ) -> list[Product]:
        """About the best by their score statistics less their prices, of each kind."""
        singles = [self._single(j, residuals, weights, active) for j in range(len(self.columns))]
        pairs = [self._pair(*it, residuals, weights, len(active)) for it in active if len(it) == 2]
        merits = self._products(residuals) ** 2 / (self._variances * weights.sum()) - self._prices
        best: Any = (
            np.argpartition(-merits.ravel(), min(count, merits.size - 1))[:count]
            if merits.size
            else []
        )
        screened = [
            (float(merits[a, b]), tuple(sorted((self._factors[a], self._factors[b]))))
            for a, b in (divmod(int(it), len(self._factors)) for it in best)
            if np.isfinite(merits[a, b])
        ]
        found = [it for each in (*singles, *pairs, screened) for it in each]
        return list(dict.fromkeys(it for _, it in sorted(found, reverse=True)))[:count]

    def _single(
        self, j: int, residuals: Floats, weights: Floats, active: Collection[tuple[int, ...]]
    ) -> list[tuple[float, Product]]:
        terms = self.columns[j]
        sums, sizes = (np.bincount(terms.bins, it, BINS) for it in (residuals, weights))
        share = 0.5 / len(self.columns) + (1 / len(active) if (j,) in active else 0)
        statistics = (terms.table @ sums) ** 2 / (terms.table**2 @ sizes).clip(min=1e-9)
        merits = statistics + 2 * np.log(share * terms.priors)
        return [(merit, ((j, k),)) for k, merit in enumerate(merits.tolist())]

    def _pair(
        self, i: int, j: int, residuals: Floats, weights: Floats, actives: int
    ) -> list[tuple[float, Product]]:
        """All the products of two columns that are in the model already."""
        left, right = (self.columns[it].columns(2 * MOST_PAIRED) for it in (i, j))
        sums = (left * residuals.astype(np.float32)) @ right.T
        variances = (left**2 * weights.astype(np.float32)) @ (right**2).T
        priors = np.outer(self.columns[i].priors[: len(left)], self.columns[j].priors[: len(right)])
        merits = sums**2 / variances.clip(min=1e-9) + 2 * np.log(priors / actives)
        return [(float(it), ((i, a), (j, b))) for (a, b), it in np.ndenumerate(merits)]

    def _products(
        self, weights: Floats, transform: Callable[[np.ndarray], np.ndarray] = lambda it: it
    ) -> Floats:
        """The weighted sum over the rows of each narrow factor times each factor."""
        total = np.zeros((self._narrow, len(self._factors)))
        for start in range(0, len(weights), BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            if (part := weights[rows].astype(np.float32)).any():
                block = transform(self._matrix[:, rows])
                total += (block[: self._narrow] * part) @ block.T
        return total


def owners(product: Product) -> tuple[int, ...]:
    """The columns of its factors."""
    return tuple(column for column, _ in product)
