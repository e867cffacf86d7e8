"""Repeated values: atoms are set aside, and rounded values are spread over their cells."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from divcli.engine.arrays import Floats
from divcli.engine.autocorrelation import is_sorted
from divcli.engine.maxent.legendre import gauss
from divcli.engine.maxent.sample import Histogram, Sample
from divcli.engine.rounding import rounding_step

# An atom is this many times as frequent as the values beside it.
PROMINENCE = 3
# Its least share of the rows. Among rounded values, chance makes small spikes too.
LEAST_SHARE, LEAST_ROUNDED_SHARE = 0.001, 0.01
MOST_ATOMS = 20
# A Metropolis chain repeats a value in one run, so an atom must be visited often, or be large.
VISITS, LARGE_SHARE = 4, 0.1
# Ties on no common grid, such as the logarithms of counts, are spread once this share is tied.
MOSTLY_TIED = 0.9
# A cell with this many rows could be mistaken for a spike.
WELL_FILLED = 20


def find_atoms(pilots: list[Floats], independent: bool) -> Floats:
    """The values that repeat far more than those beside them, on every level."""
    pooled = np.concatenate(pilots)
    ordered = np.sort(pooled)
    values, counts = np.unique(ordered, return_counts=True)
    if len(values) < 2 or counts.max() <= VISITS:
        return np.empty(0)
    if rounding_step(ordered):
        beside = np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
        least = np.maximum(PROMINENCE * beside + 5 * beside**0.5, LEAST_ROUNDED_SHARE * len(pooled))
    else:
        beside = np.median(sliding_window_view(np.pad(counts, 3, constant_values=1), 7), axis=1)
        chance = 8 if np.mean((counts > 1) & (counts <= VISITS)) > 0.05 else 1
        least = np.maximum(PROMINENCE * beside + chance, LEAST_SHARE * len(pooled))
    found = np.flatnonzero(counts > least)
    found = found[np.argsort(-counts[found], kind="stable")[:MOST_ATOMS]]
    shuffled = independent or is_sorted(pooled)
    return np.sort([atom for atom in values[found] if _recurs(atom, pilots, shuffled)])


def _recurs(atom: float, pilots: list[Floats], shuffled: bool) -> bool:
    """A coarse mesh has few possible outputs, but they fade on the finer levels."""
    hits = np.concatenate(pilots) == atom
    share = hits.mean()
    if not shuffled and share < LARGE_SHARE and np.count_nonzero(hits[1:] > hits[:-1]) < VISITS:
        return False
    counts = np.array([np.count_nonzero(pilot == atom) for pilot in pilots])
    sizes = np.array([len(pilot) for pilot in pilots])
    expected = sizes * (counts / sizes).max()
    return bool(((counts > expected / 10) | (expected < 8)).all())


def spread_ties(sample: Sample, bounds: tuple[float, float]) -> Sample:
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
    histogram: Histogram, sample: Sample, bounds: tuple[float, float]
) -> tuple[Histogram, Floats, Floats]:
    """Tilting each cell by its neighbours' counts undoes the variance that spreading would add."""
    free = ~np.isin(histogram.values, sample.atoms)
    values, batches = histogram.values[free], histogram.batches[:, free]
    counts = histogram.counts[free]
    ends = np.clip(_cell_ends(values, sample.step), *bounds)
    centres, widths = ends.mean(axis=0), ends[1] - ends[0]
    tilt = np.zeros(len(values))
    if len(values) > 1 and (np.diff(centres) > 0).all() and widths.all():
        unit = widths.max()
        slopes = np.gradient(np.log(counts / widths), (centres - centres[0]) / unit)
        tilt = np.clip(slopes * widths / (2 * unit), -1.5, 1.5)
    nodes, weights = gauss(int(np.clip(4096 // len(values), 2, 12)))
    shares = weights * np.exp(tilt[:, None] * nodes)
    shares /= shares.sum(axis=1, keepdims=True)
    points = (centres[:, None] + widths[:, None] / 2 * nodes).ravel()
    portions = (batches[:, :, None] * shares).reshape(len(batches), -1)
    spread = Histogram(
        np.append(points, histogram.values[~free]),
        np.hstack([portions, histogram.batches[:, ~free]]),
    )
    return spread, ends, counts


def _cell_ends(values: Floats, step: float) -> Floats:
    """Half a step each way or, with no step, halfway to the neighbours but not across a gap."""
    if step or len(values) < 2:
        return np.array([values - step / 2, values + step / 2])
    gaps = np.pad(np.diff(values), 1, mode="edge")
    below, above = gaps[:-1], gaps[1:]
    return np.array(
        [values - np.minimum(below, 2 * above) / 2, values + np.minimum(above, 2 * below) / 2]
    )
