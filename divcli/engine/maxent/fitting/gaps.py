"""Empty stretches among the values. The screen for knots can't follow a density down to 0."""

import numpy as np

from divcli.engine.maxent.data.binned import BinnedSample, in_order
from divcli.engine.maxent.fitting.legendre import Knot
from divcli.engine.maxent.fitting.screen import FEWEST_BESIDE, MOST_KNOTS

EMPTY = 40  # a gap is this many times the spacing of the values on either side of it


def steps_at_gaps(sample: BinnedSample) -> tuple[Knot, ...]:
    """One just inside each edge of a gap, and as wide as the spacing there."""
    if len(sample.levels) > 1 or sample.heaping:
        return ()
    values, counts = in_order(sample.levels[0].fine, sample.atoms)
    rows, ranks = FEWEST_BESIDE * sample.ranks / sample.effective_n, sample.rank(values)
    before = values[:-1] - sample.ranked(ranks[:-1] - rows)
    after = sample.ranked(ranks[1:] + rows) - values[1:]
    spacings = np.maximum(np.array([before, after]) / FEWEST_BESIDE, sample.step)
    if not sample.step:  # a bin holds many rows
        spacings *= np.maximum([counts[:-1], counts[1:]], 1)
    inner = (ranks[:-1] >= rows) & (ranks[1:] <= sample.ranks - rows) & spacings.all(axis=0)
    empty = inner & (np.diff(values) > EMPTY * spacings.max(axis=0))
    knots: list[Knot] = []
    for at in np.flatnonzero(empty)[: MOST_KNOTS // 2]:
        (first, last), (below, above) = values[at : at + 2].tolist(), spacings[:, at].tolist()
        knots += [Knot.about(first + 0.6 * below, below), Knot.about(last - 0.6 * above, above)]
    return tuple(knots)
