"""The estimate from parts of the rows: each repeat, and the start and the end of every run."""

import math
from collections.abc import Sequence

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.free_energy.coupling import Coupling
from divcli.engine.free_energy.fit import Difference, PathFit, fit_path
from divcli.engine.free_energy.trajectory import Simulations
from divcli.engine.free_energy.windows import FEWEST_ROWS, Window, has_all_energies
from divcli.engine.settings import Settings
from divcli.engine.variance import Variance

SHARES = np.arange(1, 11) / 10
MOST_REPEATS = 20  # more estimates than this are no list to read


def of_each_repeat(
    simulations: Simulations, windows: Sequence[Window], kind: BridgeKind
) -> list[float]:
    """If there are a few, and each went through all the states."""
    repeats = np.unique(np.concatenate([it.repeats for it in windows]))
    if not 1 < len(repeats) <= MOST_REPEATS:
        return []
    parts = [_part(windows, [it.repeats == repeat for it in windows]) for repeat in repeats]
    return [fit_path(simulations, it, kind).total.estimate for it in parts] if all(parts) else []


def forward_and_backward(
    simulations: Simulations, windows: Sequence[Window], kind: BridgeKind, settings: Settings
) -> dict[str, Floats]:
    """The estimate and its margin from the first, and from the last, share of each run.

    At equilibrium the two agree early. See Klimovich, Shirts and Mobley (2015).
    """

    def point(kept: list[Flags]) -> tuple[float, float]:
        if not (part := _part(windows, kept)):
            return math.nan, math.nan
        total = fit_path(simulations, part, kind).total
        variance = variance_of(total, Coupling.of(part, settings.paper), settings)
        return total.estimate, variance.margin(settings.confidence)

    elapsed = [_elapsed(it) for it in windows]
    forward = [point([it < share for it in elapsed]) for share in SHARES]
    backward = [point([it > 1 - share for it in elapsed]) for share in SHARES[:-1]]
    curves = {"forward": forward, "backward": [*backward, forward[-1]], "shares": SHARES}
    return {name: np.array(it) for name, it in curves.items()}


def variance_of(difference: Difference, coupling: Coupling, settings: Settings) -> Variance:
    published = difference.published if settings.paper else None
    return published or coupling.variance(difference.influences).variance


def overlap_matrix(simulations: Simulations, windows: Sequence[Window], fit: PathFit) -> Floats:
    """MBAR's. If only neighbours have energies for each other, that of each pair on its own."""
    if fit.mbar is None and has_all_energies(simulations, windows):
        fit = fit_path(simulations, windows, BridgeKind.MULTISTATE)
    if fit.mbar is not None:
        return fit.mbar.overlap
    matrix = np.full((len(simulations.names),) * 2, np.nan)
    for i, it in enumerate(fit.neighbours):
        sizes = np.array([dependence.kish_n for dependence in it.pair.dependences])
        matrix[i + 1, i], matrix[i, i + 1] = it.optimal.overlap * sizes / sizes.sum()
    return matrix


def _elapsed(window: Window) -> Floats:
    """The share of its run that lies before the middle of each row."""
    return np.concatenate([(np.arange(n) + 0.5) / n for n in window.lengths])


def _part(windows: Sequence[Window], kept: Sequence[Flags]) -> list[Window]:
    """Nothing, if a window would be left with too few rows."""
    if min(rows.sum() for rows in kept) < FEWEST_ROWS:
        return []
    return [it.take(rows) for it, rows in zip(windows, kept, strict=True)]
