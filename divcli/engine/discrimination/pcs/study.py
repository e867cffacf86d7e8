"""`pcs`: how often each criterion picks the true family, and the sample size that it needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from divcli.engine.arrays import Integers
from divcli.engine.discrimination.comparison import SAME_LAW, separation
from divcli.engine.discrimination.lifetimes import FEWEST_ROWS
from divcli.engine.discrimination.options import DEFAULT_FAMILIES, chosen_families
from divcli.engine.discrimination.pcs.sample_size import sample_sizes
from divcli.engine.discrimination.pcs.trial import CRITERIA, Trial
from divcli.engine.families import FAMILIES
from divcli.engine.families.base import Family
from divcli.engine.laws import parse_law
from divcli.engine.result import Results
from divcli.engine.settings import Settings
from divcli.errors import UsageError
from divcli.remedies import Option

# The paper's Table 1, and its sample sizes.
GRID_TRUTHS = (
    *(f"gamma({shape},1)" for shape in (2, 4, 6, 8, 10, 12)),
    *(f"lognormal(0,{sigma})" for sigma in (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.4)),
    *(f"weibull({shape},1)" for shape in (0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2)),
)
GRID_SIZES = (10, 20, 30, 50, 70, 100)  # the paper's
REPLICATIONS = 10_000  # a share is then known to within a point

# Thinned ranks stand for a sample up to this size to well within its noise.
LARGEST_SIZE = 10**8
MOST_REPLICATIONS = 10**8
# Replications in one piece of work, which has its own random stream.
PIECE = 2500
# A truth must put all but this share of its values between these, or doubles can't tell them apart.
STRAY, SMALLEST, LARGEST, LEAST_SPREAD = 1e-6, 1e-300, 1e150, 1e-9


@dataclass(frozen=True)
class Study:
    """The options of `pcs`, checked. Each trial is one truth; its size is filled in later."""

    trials: Sequence[Trial]
    sizes: Sequence[int]
    replications: int
    target: float | None

    @classmethod
    def checked(
        cls,
        truths: Sequence[str] = (),
        sizes: Sequence[float] = (),
        *,
        grid: bool = False,
        replications: int = REPLICATIONS,
        families: Sequence[str] = (),
        target: float | None = None,
        paper: bool = False,
    ) -> Self:
        if grid and (truths or sizes):
            raise UsageError(
                f"{Option('grid')} sets the truths and the sizes.",
                f"Leave out {Option('truth')} and {Option('n')}.",
            )
        if grid:
            truths, sizes = GRID_TRUTHS, GRID_SIZES
        if not truths or (not sizes and target is None):
            raise UsageError(
                "pcs needs a true law, and a sample size or a target.",
                f"Give {Option('truth', 'weibull(2,1)')} with {Option('n', 30)} or "
                f"{Option('target', 0.9)}; or {Option('grid', True)}.",
            )
        _check_counts(sizes, replications, target)
        laws = dict.fromkeys(map(_truth, truths))
        trials = [Trial(law, 0, _entrants(law, families, paper), CRITERIA, paper) for law in laws]
        return cls(trials, sorted({int(n) for n in sizes}), int(replications), target)


def pcs(study: Study, settings: Settings) -> Results:
    """For each truth: `pcs` for each size and criterion, then each criterion's `sample_size`."""
    cells = [replace(trial, n=n) for trial in study.trials for n in study.sizes]
    counted = iter(_count(cells, study.replications, settings))
    results = []
    for trial in study.trials:
        twins = [f.name for f in trial.families if _contains(f, trial.truth)]
        group = {"truth": str(trial.truth)}
        for n in study.sizes:
            for criterion, picks in zip(CRITERIA, next(counted), strict=True):
                where = {"of": criterion, "at": n, "group": group, "details": {"also": twins}}
                results.append(trial.result(picks, study.replications, settings, **where))
        if study.target is not None:
            shares = partial(_correct_shares, trial, settings)
            found = sample_sizes(shares, study.target, study.replications, trial, twins, settings)
            results += [replace(result, group=group) for result in found]
    return Results(results)


def _count(cells: Sequence[Trial], replications: int, settings: Settings) -> list[Integers]:
    """Each cell's picks. They depend on nothing but its truth, its size and the seed."""
    sizes = np.diff([*range(0, replications, PIECE), replications])
    pieces = (
        (cell, settings.rng("pcs", str(cell.truth), cell.n, i), int(size))
        for cell in cells
        for i, size in enumerate(sizes)
    )
    counts = list(settings.runner.map(_count_piece, pieces, "samples", len(cells) * len(sizes)))
    return [np.sum(counts[i : i + len(sizes)], axis=0) for i in range(0, len(counts), len(sizes))]


def _correct_shares(trial: Trial, settings: Settings, n: int, replications: int) -> list[float]:
    [picks] = _count([replace(trial, n=n)], replications, settings)
    return list(picks[:, trial.families.index(type(trial.truth))] / replications)


def _count_piece(piece: tuple[Trial, np.random.Generator, int]) -> Integers:
    trial, rng, replications = piece
    return trial.count(rng, replications)


def _contains(family: type[Family], law: Family) -> bool:
    """Whether another family has this very law, as gamma has weibull(1,1)."""
    return not isinstance(law, family) and abs(separation(law, family)[0]) < SAME_LAW


def _truth(text: str) -> Family:
    law = parse_law(text)
    if not isinstance(law, Family):
        raise UsageError(
            f"{law} is in none of the families that are fitted, so no choice would be correct.",
            f"Give a truth from {', '.join(FAMILIES)}.",
        )
    low, high = law.quantile([STRAY, 1 - STRAY])
    size = max(-low, high)
    if (
        (law.positive and low < SMALLEST)
        or not 1 / LARGEST < size < LARGEST
        or high - low < LEAST_SPREAD * size
    ):
        raise UsageError(
            f"{law} is too wide or too narrow to simulate in floating-point numbers.",
            "Check the parameters. The scale makes no difference, so 1 will do.",
        )
    return law


def _entrants(truth: Family, names: Sequence[str], paper: bool) -> list[type[Family]]:
    families = chosen_families(names or (*DEFAULT_FAMILIES, truth.name), paper)
    if type(truth) not in families:
        raise UsageError(
            f"{truth.name} is not among the families, so {truth} could never be picked.",
            f"Add {Option('family', truth.name)}.",
        )
    if len(families) == 1:
        raise UsageError(
            "with one family there is no choice to make.", f"Add another {Option('family')}."
        )
    return families


def _check_counts(sizes: Sequence[float], replications: int, target: float | None) -> None:
    limits = [("a sample size", n, FEWEST_ROWS, LARGEST_SIZE) for n in sizes]
    for what, count, least, most in [*limits, ("replications", replications, 1, MOST_REPLICATIONS)]:
        if not least <= count <= most or count != int(count):
            raise UsageError(
                f"{what} must be a whole number from {least} to {most:,}, and {count:g} is not."
            )
    if target is not None and not 0 < target < 1:
        raise UsageError(f"a target of {target:g} is not between 0 and 1.", "For 90%, give 0.9.")
