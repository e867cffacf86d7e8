"""The second pass over the rows: it fills bins so fine that no result can tell them from rows."""

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.maxent.data.binned import BinnedSample, Correction, Histogram, Level, Pairs
from divcli.engine.maxent.data.heaps import find_heaps
from divcli.engine.maxent.data.sampled import surveyed
from divcli.engine.maxent.data.survey import (
    FEWEST_ROWS,
    Block,
    Blocks,
    LevelSurvey,
    by_level,
)
from divcli.engine.maxent.data.ties import are_counts, lasting_atoms
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.sampling.repeats import Repeats
from divcli.engine.sampling.rounding import rounding_step, tied_share
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.runs import MOST_RUNS
from divcli.engine.sampling.sample import Sample
from divcli.engine.sampling.weights import GOLDEN
from divcli.errors import DataError

# Bins by rank. A bin's error falls as its width squared, so √n of them stay well ahead of the
# standard error. Up to the larger number, each distinct value has a bin of its own.
FEWEST_BINS, MOST_BINS = 1024, 4096
GRID = 384  # further bins on each of three scales, which cut up the gaps between modes
BATCHES = 256  # successive stretches of dependent rows that are counted apart
PAIRS = 6000  # rows kept of a level for its covariance: that is then good to about 2%


def summarise(
    blocks: Blocks,
    independent: bool,
    rows: Rows | None = None,
    *,
    countable: bool = False,
    paper: bool = False,
    thresholds: Floats | None = None,
) -> BinnedSample:
    """Reduce the rows, in two passes, to a summary whose size does not grow with them.

    If `countable`, small counts are kept as `outcomes`; the `paper` knows neither those nor heaps.
    The chance above a threshold stays exact.
    """
    cuts = np.empty(0) if thresholds is None else np.nextafter(thresholds, np.inf)
    blocks, surveys, samples = surveyed(blocks, rows, independent)
    base = min(surveys)
    columns = [level.fine for level in surveys.values()]
    columns += [level.coarse for number, level in surveys.items() if number > base]
    moves = [_moves(surveys[number].fine.pilot, samples[number]) for number in surveys]
    atoms, outcomes = lasting_atoms(moves), np.empty(0)
    ends = np.unique(np.concatenate([end for it in columns for end in (it.lowest, it.highest)]))
    if countable and not paper and are_counts(ends, moves[-1], atoms):
        atoms, outcomes = outcomes, ends
    heaping = 0.0
    if len(surveys) == 1 and not (paper or len(outcomes)):  # a coarse mesh repeats values too
        pilot = surveys[base].fine.pilot
        moved = _without_stalls(pilot) if samples[base].dependence.serial else pilot
        heaping, atoms = find_heaps(np.sort(moved), atoms)
    pilot = np.sort(np.concatenate([column.pilot for column in columns]))
    pilot, ends = pilot[~np.isin(pilot, atoms)], np.setdiff1d(ends, atoms)
    _check_spread(pilot, ends, atoms)
    bins = MOST_BINS if heaping else max(sum(column.n for column in columns) ** 0.5, FEWEST_BINS)
    edges = _edges(pilot, ends, atoms, int(min(bins, MOST_BINS)))
    edges = np.union1d(edges, cuts[cuts > edges[0]])
    if len(samples) == 1 and samples[base].dependence.weights is not None:
        # The weight may lie where few of the rows do.
        weighted = samples[base].ordered
        edges = np.union1d(edges, weighted[:: max(1, len(weighted) // FEWEST_BINS)])
    tallies = {
        number: _LevelTally(level, samples[number], edges, cuts, number > base, rows is not None)
        for number, level in surveys.items()
    }
    for number, block, _ in by_level(blocks):
        tallies[number].add(block)
    levels = tuple(tally.level(number) for number, tally in tallies.items())
    if not any(level.correction.kurtosis for level in levels):
        raise DataError(
            "the lowest level and every correction are constant, so their sum has no density.",
            "Check that the simulator's output depends on its random input.",
        )
    fine = np.sort(np.concatenate(moves))
    fine = fine[~np.isin(fine, atoms)]
    ties = rounding_step(fine), tied_share(fine)
    return BinnedSample(levels, atoms, ends[0], ends[-1], *ties, heaping, outcomes=outcomes)


def _moves(pilot: Floats, sample: Sample) -> Floats:
    """Without a Metropolis chain's rejections, which say nothing of the law's own repeats."""
    return _without_stalls(pilot) if sample.repeats is Repeats.REJECTIONS else pilot


def _without_stalls(pilot: Floats) -> Floats:
    return pilot[np.append(True, pilot[1:] != pilot[:-1])]


def _check_spread(pilot: Floats, ends: Floats, atoms: Floats) -> None:
    if len(atoms) and (len(pilot) < FEWEST_ROWS or len(ends) < 2):
        listed = ", ".join(f"{atom:g}" for atom in atoms)
        raise DataError(
            f"apart from {listed}, too few values are left to have a density.",
            "Tabulate such discrete values instead, or give a larger sample.",
        )
    if ends[-1] - ends[0] <= 1e-13 * np.abs(ends).max():
        raise DataError(
            f"every value is {ends[0]:g}, and constant data have no density.",
            "Check that this is the right column.",
        )


def _edges(pilot: Floats, ends: Floats, atoms: Floats, bins: int) -> Floats:
    """Each bin's lower end. A repeated value has a bin that holds nothing else."""
    marks = np.unique(pilot)
    if len(marks) > MOST_BINS:
        angles = np.linspace(0, np.pi, bins)
        marks = pilot[((1 - np.cos(angles)) / 2 * (len(pilot) - 1)).astype(int)]
    repeated = marks[np.searchsorted(pilot, marks, "right") - np.searchsorted(pilot, marks) > 1]
    alone = np.append(repeated, atoms)
    low, middle, high = ends[0], pilot[len(pilot) // 2], ends[-1]
    width = max((pilot[3 * len(pilot) // 4] - pilot[len(pilot) // 4]) / 8, (high - low) * 1e-100)
    left, right = np.arcsinh((np.array([low, high]) - middle) / width)
    grids = [np.linspace(low, high, GRID), middle + width * np.sinh(np.linspace(left, right, GRID))]
    if low > 0 or high < 0:
        grids.append(np.geomspace(low, high, GRID))
    return np.unique(np.concatenate([ends, marks, atoms, np.nextafter(alone, np.inf), *grids]))


class _Bins:
    """The counts and sums of one column, by bin. `drawn` describes every row, or is a series."""

    def __init__(self, edges: Floats, n: int, drawn: Dependence, batches: int = 1) -> None:
        self.edges, self.drawn = edges, drawn
        self.starts = np.arange(1, batches) * n // batches
        self.counts = np.zeros((batches, len(edges)))
        self.runs = np.zeros((drawn.has_runs * min(len(drawn.lengths), MOST_RUNS), len(edges)))
        self.squares = np.zeros((int(drawn.weights is not None), len(edges)))
        self.sums = np.zeros(len(edges))

    def add(self, values: Floats, start: int) -> None:
        if self.drawn.masses is not None or self.drawn.has_runs:
            self._add_by_row(values, np.arange(start, start + len(values)))
            return
        for batch, part in enumerate(np.split(values, np.maximum(self.starts - start, 0))):
            if len(part):
                part = np.sort(part)
                cuts = np.searchsorted(part, self.edges)
                counts = np.diff(cuts, append=len(part))
                self.counts[batch] += counts
                self.sums[counts > 0] += np.add.reduceat(part, cuts[counts > 0])

    def histogram(self) -> Histogram:
        counts = self.counts.sum(axis=0)
        filled = counts > 0
        tops = np.nextafter(np.append(self.edges[1:], np.inf), -np.inf)
        means = np.clip(self.sums[filled] / counts[filled], self.edges[filled], tops[filled])
        return Histogram(means, *(it[:, filled] for it in (self.counts, self.runs, self.squares)))

    def _add_by_row(self, values: Floats, rows: Integers) -> None:
        """Slower than sorting, which would part the rows from their masses and runs."""
        bins = self.edges.searchsorted(values, "right") - 1
        masses = np.ones(len(rows)) if self.drawn.masses is None else self.drawn.masses[rows]
        runs = np.cumsum(self.drawn.lengths).searchsorted(rows, "right") % MOST_RUNS
        batches = self.starts.searchsorted(rows, "right")
        self.sums += np.bincount(bins, masses * values, len(self.edges))
        tables = (
            (self.counts, batches, masses),
            (self.runs, runs, masses),
            (self.squares, 0, masses**2),
        )
        for table, line, terms in tables:
            if len(table):
                cells = line * len(self.edges) + bins
                table += np.bincount(cells, terms, table.size).reshape(table.shape)


class _LevelTally:
    """Builds one `Level`. `whole` says that the sample describes every row, not just the pilot."""

    def __init__(
        self,
        seen: LevelSurvey,
        sample: Sample,
        edges: Floats,
        cuts: Floats,
        paired: bool,
        whole: bool,
    ) -> None:
        self.seen, self.sample, self.n, self.done = seen, sample, seen.fine.n, 0
        self.cuts = cuts[:, None]
        self.drawn = drawn = sample.dependence if whole else Dependence(np.array([self.n]))
        self.serial_tau = _autocorrelation_time(seen, sample, paired, whole)
        self.tau = self.serial_tau * sample.dependence.n / sample.dependence.kish_n
        if paired and not drawn.is_series:
            self.tau = max(self.tau, drawn.design_effect(sample.values, self.serial_tau).value)
        batches = 1 if paired or self.serial_tau == 1 else min(BATCHES, self.n // 2)
        self.fine = _Bins(edges, self.n, drawn, batches)
        self.coarse = _Bins(edges, self.n, drawn) if paired else None
        steps = seen.fine.pilot - seen.coarse.pilot if paired else seen.fine.pilot
        self.centre = float(steps.mean())
        self.unit = float(np.abs(steps - self.centre).max()) or float(edges[-1] - edges[0])
        self.typical = float(np.mean(((steps - self.centre) / self.unit) ** 2)) or 1 / self.n
        self.powers = np.zeros(4)
        self.pairs: list[Floats] = []
        self.depths = np.geomspace(0.5 / len(steps), 0.5, 12)
        shares = np.r_[self.depths, 1 - self.depths[-2::-1]]
        self.marks = np.quantile(seen.fine.pilot, shares) if paired else shares

    def add(self, block: Block) -> None:
        self.fine.add(block.fine, self.done)
        steps = block.fine - self.centre
        if self.coarse is not None and block.coarse is not None:
            self.coarse.add(block.coarse, self.done)
            steps = block.fine - block.coarse - self.centre
        steps /= self.unit
        squares, masses = steps * steps, self.drawn.masses
        if masses is None:
            self.powers += steps.sum(), squares.sum(), squares @ steps, squares @ squares
        else:
            masses = masses[self.done : self.done + len(steps)]
            self.powers += np.array([steps, squares, squares * steps, squares * squares]) @ masses
        if self.coarse is not None and block.coarse is not None:
            self._keep_pairs(block.fine, block.coarse, squares, masses)
        self.done += len(steps)

    def _keep_pairs(
        self, fine: Floats, coarse: Floats, squares: Floats, masses: Floats | None
    ) -> None:
        """Favour large corrections, the tails and pairs across a cut: they make the covariance."""
        chance, masses = np.ones(len(fine)), np.ones(len(fine)) if masses is None else masses
        if self.n > PAIRS:
            depth = np.r_[self.depths, self.depths[::-1]][np.searchsorted(self.marks, fine)]
            tail = 1 / (2 * depth * np.log(self.n))
            chance = np.minimum(
                PAIRS / self.n * masses * (1 + squares / self.typical + tail) / 3, 1
            )
            across = ((fine < self.cuts) != (coarse < self.cuts)).any(axis=0)
            chance[across] = np.maximum(
                chance[across], min(PAIRS * len(fine) / (self.n * max(across.sum(), 1)), 1)
            )
        kept = np.arange(self.done, self.done + len(fine)) * GOLDEN % 1 < chance
        self.pairs.append(np.array([fine[kept], coarse[kept], masses[kept] / chance[kept]]))

    def level(self, number: int) -> Level:
        if self.done != self.drawn.lengths.sum():
            raise DataError(
                "the rows changed while they were being read.",
                "Run this again once nothing is writing to the source.",
            )
        cost = self.seen.cost / self.seen.costed if self.seen.costed else None
        drawn = self.sample, self.serial_tau, self.tau
        shared = number, self.n, *drawn, cost, self._correction(), self.fine.histogram()
        if self.coarse is None:
            return Level(*shared)
        fine, coarse, weights = np.concatenate(self.pairs, axis=1)
        return Level(*shared, self.coarse.histogram(), Pairs(fine, coarse, weights / weights.sum()))

    def _correction(self) -> Correction:
        m1, m2, m3, m4 = (self.powers / self.n).tolist()
        mean, variance = self.centre + self.unit * m1, m2 - m1**2
        # Differences of doubles scatter in their last digit, even where they should be constant.
        noise = 0 if self.coarse is None else np.spacing(np.abs(self.fine.edges).max()) / self.unit
        if variance <= 0 or variance**0.5 <= noise:
            return Correction(mean, 0.0, 0.0, 0.0)
        return Correction(
            mean,
            variance * self.unit**2 * self.n / (self.n - 1),
            (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5,
            (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2,
        )


def _autocorrelation_time(seen: LevelSurvey, sample: Sample, paired: bool, whole: bool) -> float:
    """Of a long series, from its first rows or, if τ outlasts the pilot's stride, its pilot."""
    if not sample.dependence.serial:
        return 1.0
    if whole and not sample.dependence.is_series:
        return _longest_tau(sample.values, sample.dependence)
    fine = seen.fine
    head, pilot = fine.head, fine.pilot
    if paired:
        head, pilot = head - seen.coarse.head, pilot - seen.coarse.pilot
    slow = _longest_tau(pilot, Dependence.of_chains([len(pilot)]))
    if fine.stride == 1:
        return slow
    fast = _longest_tau(head, Dependence.of_chains([len(head)]))
    return max(fast, slow * fine.stride if slow > 1.5 else 1.0)


def _longest_tau(series: Floats, dependence: Dependence) -> float:
    """Of the level or of the spread: returns that cluster in size have only the second."""
    low, high = np.quantile(series, [0.2, 0.8])
    outer = ((series < low) | (series > high)).astype(float)
    return max(dependence.rank_tau(series), dependence.tau_of(outer))
