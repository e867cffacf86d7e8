"""Where X's order statistics fall among Y's, with ties broken at random."""

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.settings import Settings


def counts_below(x: Floats, y: Floats, rows: Integers, settings: Settings, piece: int) -> Integers:
    """For these rows of sorted `x`, how many of sorted `y` come before them.

    Equal values are put in one random order, jointly over both samples. The density ratio is then
    constant across an atom, so discrete and mixed laws keep their divergence.
    """
    values = x[rows]
    below = np.searchsorted(y, values, "left")
    if not (y[np.minimum(below, len(y) - 1)] == values).any():
        return below
    # The ends of each tied run, in Y's counts and in X's rows, with a sentinel on either side.
    least, most = _framed(below, len(y)), _framed(np.searchsorted(y, values, "right"), len(y))
    before = _framed(np.searchsorted(x, values, "left") - 1, len(x), -1)
    after = _framed(np.searchsorted(x, values, "right"), len(x))
    places, counts = _framed(rows, len(x), -1), least.copy()
    rng = settings.rng("ties", piece)
    # Given the counts at two rows, the count at a row between them is beta-binomial. Halving
    # draws the order only at the rows that are needed.
    last = len(counts) - 1
    for level in reversed(range((last - 1).bit_length())):
        step = 1 << level
        middle = np.arange(step, last, 2 * step)
        middle = middle[least[middle] < most[middle]]
        left, right = middle - step, np.minimum(middle + step, last)
        low, high = np.maximum(counts[left], least[middle]), np.minimum(counts[right], most[middle])
        first = places[middle] - np.maximum(places[left], before[middle])
        second = np.minimum(places[right], after[middle]) - places[middle]
        counts[middle] = low + rng.binomial(high - low, rng.beta(first, second))
    return counts[1:-1]


def _framed(inner: Integers, end: int, start: int = 0) -> Integers:
    return np.concatenate(([start], inner, [end]))
