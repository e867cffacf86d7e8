"""What runs and weights add to a spacing estimate, measured on a histogram of each run.

A divergence between cells, D = Σ p·log(p/q), moves with noise δ in their shares by a linear term,
Σ δp·log(p/q) − δq·p/q, and by a quadratic one, ½Σ (δp − δq·p/q)²/p. The spacing estimators allow
for both as independent rows have them. Runs that differ raise both, and the second is a bias.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.dependence import Dependence, DesignEffect
from divcli.engine.sampling.runs import DIFFERENT, MOST_RUNS, Clusters
from divcli.engine.sampling.tally import Ordered
from divcli.engine.spacing.series import Series, Subsample

# About as many cells as there are windows, up to this many: runs differ in broad features first.
MOST_CELLS = 48
# The outer cells are halved while they hold this many rows, as the log ratio grows fastest there.
FEWEST_IN_CELL, MOST_HALVINGS = 4, 8


class Excess(NamedTuple):
    """What the runs add to the quadratic term."""

    mean: float = 0.0
    variance: float = 0.0
    degrees: float = math.inf  # of freedom, with which these are known


class Influence(NamedTuple):
    """Of one row of a sample, on the divergence between the cells."""

    variance: float
    effect: DesignEffect


class Design(NamedTuple):
    influences: list[Influence | None]  # for each sample; None for one that is a plain series
    excess: Excess
    rate: float  # 1/n + 1/s, in independent rows, where the weights make the cells noisiest


def one_sample_design(
    series: Series, parts: Sequence[Subsample], measure: Callable[[Floats], Floats]
) -> Design | None:
    """`measure` gives q, a law's mass or a length, of the cells that some cuts make."""
    if series.sample.dependence.is_series:
        return None
    cuts = _cuts(series.ordered, series.kept)
    p = _shares(series.ordered, cuts)
    log_ratios = np.log(p) - np.log(np.maximum(measure(cuts), 1e-300))
    covariances, rate = _covariances(series, parts, cuts, p**-0.5), _rate([series], cuts)
    return Design(
        [_influence(series, cuts, log_ratios, rate)], _excess([covariances], [series]), rate
    )


def two_sample_design(
    samples: Sequence[Series], parts: Sequence[Sequence[Subsample]], cuts: Floats | None = None
) -> Design | None:
    """`cuts` are the upper ends of the cells, if the estimator has cells of its own."""
    if all(series.sample.dependence.is_series for series in samples):
        return None
    x, y = samples
    cuts = _cuts(x.ordered, min(x.kept, y.kept)) if cuts is None else cuts
    p, q = _shares(x.ordered, cuts), _shares(y.ordered, cuts)
    rate = _rate(samples, cuts)
    influences = [_influence(x, cuts, np.log(p / q), rate), _influence(y, cuts, -p / q, rate)]
    of_x, of_y = (
        _covariances(x, parts[0], cuts, p**-0.5),
        _covariances(y, parts[1], cuts, p**0.5 / q),
    )
    return Design(influences, _excess([of_x, of_y], samples), rate)


class _Covariances(NamedTuple):
    """Of a subsample's scaled shares: as its runs show it, and as independent rows have it."""

    between: Floats
    independent: Floats
    degrees: float
    # Of the trace. Most of that is the rows' own noise, in which long runs stand out less.
    trace_degrees: float

    @property
    def squared(self) -> float:
        """tr Σ², without the bias that a few runs leave in the square of their own estimate."""
        nu, trace = max(self.trace_degrees, 2.0), np.trace(self.between)
        return nu**2 / ((nu - 1) * (nu + 2)) * float((self.between**2).sum() - trace**2 / nu)


def _cuts(ordered: Ordered, rows: int) -> Floats:
    """The upper end of every cell but the last."""
    cells = int(np.clip(math.sqrt(rows) / 2, 2, MOST_CELLS))
    tails = 0.5 ** np.arange(1, MOST_HALVINGS + 1) / cells
    tails = tails[tails * rows >= FEWEST_IN_CELL]
    levels = np.concatenate((np.arange(1, cells) / cells, tails, 1 - tails))
    cuts = np.unique(ordered[(levels * (len(ordered) - 1)).astype(np.int64)])
    return cuts[cuts < ordered[-1]]


def _shares(ordered: Ordered, cuts: Floats) -> Floats:
    """Half a row is added to each cell, so that none is empty."""
    counts = np.diff(ordered.searchsorted(cuts, "right"), prepend=0, append=len(ordered)) + 0.5
    return counts / counts.sum()


def _influence(series: Series, cuts: Floats, by_cell: Floats, rate: float) -> Influence | None:
    dependence = series.sample.dependence
    if dependence.is_series:
        return None
    by_row = _smoothed(by_cell, cuts.searchsorted(series.sample.values), dependence)
    variance = dependence.mean(dependence.centred(by_row) ** 2)
    variance = max(variance - len(cuts) * rate, 0)  # less what the cells' own noise adds
    return Influence(variance, dependence.design_effect(by_row, series.tau))


def _smoothed(by_cell: Floats, cells: Integers, dependence: Dependence) -> Floats:
    """Each row's influence: its cell's, continued within the cell as a parabola in normal scores.

    It grows on in the outer cells, and there the heaviest rows often lie.
    """
    z, masses = dependence.scores, dependence.masses
    sizes = np.maximum(np.bincount(cells, masses, len(by_cell)), 1e-300)
    powers = np.array([np.ones(len(z)), z, z * z])
    terms = powers if masses is None else powers * masses
    means = np.array([np.bincount(cells, it, len(by_cell)) for it in terms]) / sizes
    slopes = np.linalg.lstsq((means * sizes**0.5).T, by_cell * sizes**0.5, rcond=None)[0]
    return (by_cell - slopes @ means)[cells] + slopes @ powers


def _rate(samples: Sequence[Series], cuts: Floats) -> float:
    """The noise between equal laws is Σ λ·χ²/2 over the cells. Its skewness is that of this λ."""
    rates = np.zeros(len(cuts) + 1)
    for series in samples:
        if (weights := series.weights) is None:
            rates += 1 / series.effective_n
            continue
        cells = cuts.searchsorted(series.sample.values)
        sums, squares = (np.bincount(cells, it, len(rates)) for it in (weights, weights**2))
        rates += squares / np.maximum(sums, 1e-300) * series.tau / len(weights)
    return float(np.sum(rates**3) / np.sum(rates**2))


def _covariances(
    series: Series, parts: Sequence[Subsample], cuts: Floats, scales: Floats
) -> list[_Covariances]:
    """For each subsample. A table of counts has none, and is taken whole."""
    dependence, size = series.sample.dependence, len(cuts) + 1
    ratio = series.sample.run_effect
    cells: Integers = dependence.labels % MOST_RUNS * size + cuts.searchsorted(series.sample.values)
    runs, found = min(len(dependence.lengths), MOST_RUNS), []
    for rows in [part.rows for part in parts] or [None]:
        chosen, masses = (cells, dependence.counts) if rows is None else (cells[rows], None)
        table = np.bincount(chosen, masses, runs * size).reshape(runs, size)
        table = table[table.any(axis=1)] / (n := table.sum())
        p, shares = table.sum(axis=0), table.sum(axis=1)
        independent = (np.diag(p) - np.outer(p, p)) * np.outer(scales, scales) / n
        if not dependence.has_runs or len(table) < 2:
            found.append(_Covariances(independent, independent, 1e9, 1e9))
            continue
        clusters, totals = Clusters.of(shares, ratio), (table - np.outer(shares, p)) * scales
        between = clusters.factor * totals.T @ totals
        overall = Clusters.of(shares, np.trace(between) / max(np.trace(independent), 1e-300))
        found.append(_Covariances(between, independent, clusters.degrees, overall.degrees))
    return found


def _excess(samples: Sequence[Sequence[_Covariances]], series: Sequence[Series]) -> Excess:
    """½δᵀδ has the mean ½tr Σ and the variance ½tr Σ², where Σ is the sum over the samples."""
    means, variances, noises = [], [], []
    for index in range(max(map(len, samples))):
        sides = [each[index % len(each)] for each in samples]
        between = sum(side.between for side in sides)
        independent = sum(side.independent for side in sides)
        squared = np.sum(between**2) + sum(it.squared - np.sum(it.between**2) for it in sides)
        means.append(np.trace(between - independent) / 2)
        variances.append((squared - np.sum(independent**2)) / 2)
        noises.append([np.trace(side.between) for side in sides])
    traces = np.mean(noises, axis=0)
    degrees = np.array([np.mean([it.degrees for it in each]) for each in samples])
    joint = traces.sum() ** 2 / max((traces**2 / degrees).sum(), 1e-300)  # Satterthwaite's
    # Runs that are alike show some extra variance by chance, which would only cost width.
    variance, joint = max(float(np.mean(variances)), 0), max(joint, 1)
    chance = np.sum(independent**2) * math.sqrt(
        2 / joint**2 + 2 / joint / np.size(independent) ** 0.5
    )
    evidence = max(
        variance / max(chance, 1e-300) - 1,
        *(2 * (it.sample.run_effect - DIFFERENT) for it in series),
    )
    return Excess(max(float(np.mean(means)), 0), variance * float(np.clip(evidence, 0, 1)), joint)
