"""Repeated values: atoms are set aside, and rounded values are spread over their cells."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from divcli.engine.arrays import Floats, Integers
from divcli.engine.maxent.data.binned import BinnedSample, Histogram
from divcli.engine.maxent.fitting.legendre import gauss
from divcli.engine.sampling.autocorrelation import is_sorted
from divcli.engine.sampling.rounding import rounding_step

# An atom is this many times as frequent as the values beside it.
PROMINENCE = 3
# Its least share of the rows. Among rounded values, chance makes small spikes too.
LEAST_SHARE, LEAST_ROUNDED_SHARE = 0.001, 0.01
MOST_ATOMS = 20
VISITS, LARGE_SHARE = 4, 0.1  # in a chain, an atom is returned to this often, or is this large
COMMON = 0.05  # repeats among this share of the other values are no accident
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
    least = _least_on_grid(values, counts) if rounding_step(ordered) else _least_off_grid(counts)
    found = np.flatnonzero(counts > least)
    atoms = values[found[np.argsort(-counts[found], kind="stable")[:MOST_ATOMS]]]
    if not independent and not is_sorted(pooled):
        atoms = _without_stalls(atoms, pooled)
    return np.sort([atom for atom in atoms if _persists(atom, pilots)])


def _least_on_grid(values: Floats, counts: Integers) -> Floats:
    """The count that would make each rounded value an atom."""
    limits = PROMINENCE * np.maximum(np.append(counts[1:], 0.0), np.append(0.0, counts[:-1]))
    # Only half a cell rounds to a bound at 0. A fuller one, as of counts, has exact zeros.
    if values[0] == 0 and len(values) > 2:
        half = counts[1] * (counts[1] / counts[2]) ** 0.75 / 2
        limits[0] = min(limits[0], PROMINENCE / 2 * half)
    return np.maximum(limits + 3 * limits**0.5, LEAST_ROUNDED_SHARE * counts.sum())


def _least_off_grid(counts: Integers) -> Floats:
    """The same among values on no grid. Where many repeat, as after resampling, allow for luck."""
    beside = np.median(sliding_window_view(np.pad(counts, 3, constant_values=1), 7), axis=1)
    luck = 8 if np.mean((counts > 1) & (counts <= VISITS)) > COMMON else 1
    return np.maximum(PROMINENCE * beside + luck, LEAST_SHARE * counts.sum())


def _without_stalls(atoms: Floats, series: Floats) -> Floats:
    """A Metropolis chain repeats its values in runs, so there an atom must be visited often."""
    others = series[~np.isin(series, atoms)]
    if np.count_nonzero(others[1:] == others[:-1]) <= COMMON * len(others):
        return atoms
    hits = series == atoms[:, None]
    visits = np.count_nonzero(hits[:, 1:] > hits[:, :-1], axis=1)
    return atoms[(visits >= VISITS) | (hits.mean(axis=1) > LARGE_SHARE)]


def _persists(atom: float, pilots: list[Floats]) -> bool:
    """A coarse mesh has few possible outputs, but they fade on the finer levels."""
    counts = np.array([np.count_nonzero(pilot == atom) for pilot in pilots])
    sizes = np.array([len(pilot) for pilot in pilots])
    expected = sizes * (counts / sizes).max()
    return bool(((counts > expected / 10) | (expected < 8)).all())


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
    values, batches = histogram.values[free], histogram.batches[:, free]
    counts = histogram.counts[free]
    ends = np.clip(_cell_ends(values, counts, sample.step), *bounds)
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
