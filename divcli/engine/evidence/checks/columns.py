"""Refuses columns that can't be the coordinates of a continuous density."""

from collections.abc import Sequence

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.phrases import listed
from divcli.errors import DataError
from divcli.remedies import Option

# A direction this much thinner than the widest is a linear relation, blurred only by the
# rounding in a file. It allows correlations up to 1 − 1e-8.
THINNEST = 1e-4
# A column of whole numbers with no more distinct values than this is a label or a count.
MOST_LABELS = 200
# A column's values must lie within this, and span more than its inverse, or powers overflow.
LARGEST = 1e60
# Rows enough to tell the rank, besides ten for each column.
ROWS = 1000


def check_continuous(draws: Floats, names: Sequence[str]) -> None:
    constant = [name for name, x in zip(names, draws.T, strict=True) if (x == x[0]).all()]
    if constant:
        raise DataError(
            f"{_columns(constant)} {'is' if len(constant) == 1 else 'are'} constant, "
            "so the draws have no density.",
            f"Choose only the free parameters with {Option('column')}.",
        )
    for name, column in zip(names, draws.T, strict=True):
        if np.abs(column).max() > LARGEST or np.ptp(column) < 1 / LARGEST:
            raise DataError(
                f"{name} runs from {column.min():g} to {column.max():g}, which is too extreme.",
                "Change its units, or give its logarithm.",
            )
        whole = (column == np.round(column)).all()
        if whole and len(np.unique(column)) <= min(MOST_LABELS, len(column) / 3):
            raise DataError(
                f"{name} holds only whole numbers, so it has no density.",
                f"If it labels chains, add {Option('run', name)}. If it is a discrete "
                "parameter, sum it out of the density and choose the other columns with "
                f"{Option('column')}.",
            )


def check_independent(draws: Floats, names: Sequence[str]) -> None:
    """Look for a linear relation in the directions between draws, which no outlier dominates."""
    dimension = draws.shape[1]
    moves = draws[np.append(True, (draws[1:] != draws[:-1]).any(axis=1))]
    rows = np.unique(moves[:: max(1, len(moves) // (ROWS + 10 * dimension))], axis=0)
    if len(rows) < 3 * (dimension + 1):
        raise DataError(
            f"too few distinct rows: {len(rows)}, for {dimension} columns.",
            "The sampler has hardly moved. Tune it, or run it for longer.",
        )
    gaps = np.diff(rows[np.argsort(np.sin(np.arange(len(rows)) * 1e3))], axis=0)  # scattered pairs
    gaps /= [np.median(np.abs(gap[gap != 0])) if gap.any() else 1 for gap in gaps.T]
    gaps /= np.linalg.norm(gaps, axis=1, keepdims=True)
    _, widths, directions = np.linalg.svd(gaps, full_matrices=False)
    thin = directions[widths < THINNEST * widths[0]]
    if len(thin):
        weights = np.linalg.norm(thin, axis=0)
        tied = [name for name, weight in zip(names, weights, strict=True) if weight > 10 * THINNEST]
        raise DataError(
            f"{_columns(tied)} determine each other, so the draws have no density.",
            f"Choose only the free parameters with {Option('column')}, or name parts that sum to "
            f"1 with {Option('simplex')}.",
        )


def _columns(names: list[str]) -> str:
    return f"column{'s' * (len(names) > 1)} {listed(names)}"
