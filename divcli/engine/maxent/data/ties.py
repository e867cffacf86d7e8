"""Repeated values: atoms are set aside, and rounded values are spread over their cells."""

from dataclasses import replace

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample, Histogram
from divcli.engine.maxent.data.survey import FEWEST_ROWS
from divcli.engine.maxent.fitting.legendre import gauss
from divcli.engine.sampling.rounding import cell_starts
from divcli.engine.sampling.ties import find_atoms

# Ties on no common grid, such as the logarithms of counts, are spread once this share is tied: a
# continuous law, or one with a few atoms, leaves far more than a tenth of its values single.
MOSTLY_TIED = 0.9
# A cell with this many rows stands over four standard errors above an empty stretch beside it, and
# so could be mistaken for a spike.
WELL_FILLED = 20
# An atom has faded on a level that has under a tenth of its share. That shows only where this many
# rows of it are expected, which chance leaves out once in 3,000 times.
FADED, TELLING = 0.1, 8
# Log density changes by at most this from a cell's middle to its edge: a neighbour 20 times as
# full is as often a heap as a slope.
STEEPEST = 1.5
COARSEST_CELL = 0.25  # one rounded value with more of the rest hides the density's shape
# So few values are outcomes whatever they are, such as a payoff of 0 or 9.5. Counts may have more.
FEW_OUTCOMES, MOST_OUTCOMES = 3, 200
POINTS = 4096  # for all the cells together, as many as unrounded values have bins


def lasting_atoms(pilots: list[Floats]) -> Floats:
    """The atoms that every level has."""
    atoms = find_atoms(np.sort(np.concatenate(pilots)))
    return np.array([atom for atom in atoms if _persists(atom, pilots)])


def _persists(atom: float, pilots: list[Floats]) -> bool:
    """A coarse mesh has few possible outputs, but they fade on the finer levels."""
    counts = np.array([np.count_nonzero(pilot == atom) for pilot in pilots])
    sizes = np.array([len(pilot) for pilot in pilots])
    expected = sizes * (counts / sizes).max()
    return bool(((counts > FADED * expected) | (expected < TELLING)).all())


def are_counts(distinct: Floats, pilot: Floats, atoms: Floats) -> bool:
    """Whether these are counts, or a yes and a no, too coarse for a density to stand for them."""
    if not 1 < len(distinct) <= MOST_OUTCOMES:
        return False
    if len(distinct) <= FEW_OUTCOMES:
        return True
    sizes = np.unique(pilot[~np.isin(pilot, atoms)], return_counts=True)[1]
    coarse = sizes.sum() < FEWEST_ROWS or sizes.max() > COARSEST_CELL * sizes.sum()
    return bool(coarse and distinct[0] >= 0 and (distinct == np.rint(distinct)).all())


def spread_ties(sample: BinnedSample, bounds: tuple[float, float]) -> BinnedSample:
    """The sample as it was before rounding, as near as its counts tell."""
    if not sample.step and sample.tied_share < MOSTLY_TIED:
        return sample
    levels, cells, low, high = [], [], sample.low, sample.high
    for level in sample.levels:
        spread = {}
        for name, histogram in (("fine", level.fine), ("coarse", level.coarse)):
            if histogram is not None and np.isin(histogram.values, sample.atoms, invert=True).any():
                spread[name], ends, counts = _spread(histogram, sample, bounds)
                low, high = min(low, ends.min()), max(high, ends.max())
                if level is sample.levels[-1] and name == "fine":
                    cells.append(ends[:, counts >= WELL_FILLED])
        levels.append(replace(level, **spread))  # type: ignore[arg-type]
    return replace(
        sample, levels=tuple(levels), low=low, high=high, cells=cells[0] if cells else None
    )


def _spread(
    histogram: Histogram, sample: BinnedSample, bounds: tuple[float, float]
) -> tuple[Histogram, Floats, Floats]:
    """Tilting each cell by its neighbours' counts undoes the variance that spreading would add."""
    free = ~np.isin(histogram.values, sample.atoms)
    starts = cell_starts(histogram.values[free], sample.step)
    values, counts = histogram.values[free][starts], np.add.reduceat(histogram.counts[free], starts)
    ends = np.clip(_cell_ends(values, counts, sample.step), *bounds)
    centres, widths = ends.mean(axis=0), ends[1] - ends[0]
    tilt = np.zeros(len(values))
    if len(values) > 1 and (np.diff(centres) > 0).all() and widths.all():
        unit = widths.max()
        slopes = np.gradient(np.log(counts / widths), (centres - centres[0]) / unit)
        tilt = np.clip(slopes * widths / (2 * unit), -STEEPEST, STEEPEST)
    nodes, weights = gauss(int(np.clip(POINTS // len(values), 2, 12)))
    shares = weights * np.exp(tilt[:, None] * nodes)
    shares /= shares.sum(axis=1, keepdims=True)
    points = (centres[:, None] + widths[:, None] / 2 * nodes).ravel()

    def portioned(table: Floats) -> Floats:
        portions = np.add.reduceat(table[:, free], starts, axis=1)[:, :, None] * shares
        return np.hstack([portions.reshape(len(table), len(points)), table[:, ~free]])

    spread = Histogram(np.append(points, histogram.values[~free]), *map(portioned, histogram[1:]))
    return spread, ends, counts


def _cell_ends(values: Floats, counts: Floats, step: float) -> Floats:
    """Halfway to the neighbours, but not across a gap. A rare value on a grid gets one step.

    So cells grow where the grid does, as it does for a fixed number of significant digits.
    """
    halves = np.full((2, len(values)), step / 2)
    if len(values) > 2:
        gaps = np.pad(np.diff(values), 1, mode="reflect")
        below, above = gaps[:-1], gaps[1:]
        reaches = np.minimum([below, above], [2 * above, 2 * below]) / 2
        reaches[:, [0, -1]] = np.minimum(below, above)[[0, -1]] / 2
        halves = np.where((counts >= WELL_FILLED / 2) | (step == 0), reaches, halves)
    return values + halves * [[-1], [1]]
