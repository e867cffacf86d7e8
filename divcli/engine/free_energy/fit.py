"""The free energies along a path, by BAR between neighbours or by MBAR, with their influences."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.bridge.bar import Bridge
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.bridge.pair import Pair
from divcli.engine.free_energy.coupling import Influences
from divcli.engine.free_energy.mbar import RIDGE, Mbar, mbar
from divcli.engine.free_energy.trajectory import Simulations
from divcli.engine.free_energy.windows import AFTER, BEFORE, Window
from divcli.engine.variance import Variance

# A window with less than this share of a step's variance is left out of it. That spares most of
# the K² series, and costs at most 1% of the variance even on 100 states.
NEGLIGIBLE_SHARE = 1e-4


@dataclass(frozen=True)
class Neighbours:
    windows: tuple[int, int]
    pair: Pair
    optimal: Bridge  # judges the overlap, whichever bridge gives the estimate


@dataclass(frozen=True)
class Difference:
    """Of two states' free energies, in kT."""

    estimate: float
    influences: Influences
    published: Variance | None = None  # the paper's formula for independent draws, if it has one
    shared: float = 0.0  # under MBAR, the draws that join the two, directly or through others


@dataclass(frozen=True)
class PathFit:
    neighbours: list[Neighbours]
    steps: list[Difference]
    total: Difference
    mbar: Mbar | None = None


def fit_path(simulations: Simulations, windows: Sequence[Window], kind: BridgeKind) -> PathFit:
    place = {(it.state, side): i for i, it in enumerate(windows) for side in it.sides}
    neighbours = [
        _neighbours(windows, place[state, AFTER], place[state + 1, BEFORE])
        for state in range(len(simulations.names) - 1)
    ]
    if kind is BridgeKind.MULTISTATE:
        return _multistate(simulations, windows, neighbours)
    steps = [_step(it, kind) for it in neighbours]
    return PathFit(neighbours, steps, steps[0] if len(steps) == 1 else _sum(steps))


def _neighbours(windows: Sequence[Window], *places: int) -> Neighbours:
    first, second = (windows[it].sample for it in places)
    dependences = first.dependence, second.dependence
    pair = Pair(first.values[:, AFTER], -second.values[:, BEFORE], dependences)
    return Neighbours((places[0], places[1]), pair, pair.optimal())


def _step(neighbours: Neighbours, kind: BridgeKind) -> Difference:
    bridge, published = neighbours.pair.fixed(kind, neighbours.optimal), None
    if kind is BridgeKind.OPTIMAL and bridge.overlap > 0:  # Wang and Meng's equation (7)
        rate = sum(1 / dependence.kish_n for dependence in neighbours.pair.dependences)
        published = Variance(rate * (1 / bridge.overlap - 1))
    influences = dict(zip(neighbours.windows, bridge.influences, strict=True))
    return Difference(bridge.log_ratio, influences, published)


def _sum(steps: Sequence[Difference]) -> Difference:
    """Neighbouring steps share a window, so a draw's influences on both add before squaring."""
    influences: dict[int, Floats] = {}
    for step in steps:
        for window, influence in step.influences.items():
            influences[window] = influences.get(window, 0.0) + influence
    return Difference(sum(step.estimate for step in steps), influences)


def _multistate(
    simulations: Simulations, windows: Sequence[Window], neighbours: list[Neighbours]
) -> PathFit:
    """Every state has one window here, since every draw has all the energies."""
    dependences = [it.sample.dependence for it in windows]
    weights = [None if it.masses is None else it.masses * it.kish_n / it.n for it in dependences]
    by_bar = np.array([it.optimal.log_ratio for it in neighbours])
    samples = [it.energies(simulations) for it in windows]
    fit = mbar(samples, np.append(0, np.nan_to_num(by_bar).cumsum()), weights)

    unit = np.eye(len(windows))
    contrasts = np.vstack([np.diff(unit, axis=0), unit[-1] - unit[0]])
    sensitivities, variances = fit.sensitivities(contrasts), fit.variances(contrasts)
    influences: list[dict[int, Floats]] = [{} for _ in contrasts]
    for window, size in enumerate(fit.sizes):
        terms = fit.influences(samples.pop(0), sensitivities)  # so the copies go as these come
        matter = size * terms.var(axis=1) >= NEGLIGIBLE_SHARE * variances
        for contrast in np.flatnonzero(matter | (contrasts[:, window] != 0)):
            influences[contrast][window] = size * terms[contrast]

    shared = 1 / fit.resistances(contrasts)
    unbridged = np.append(np.isnan(by_bar), np.isnan(by_bar).any())
    unjoined = unbridged & (shared < 2 * len(windows) * RIDGE)
    estimates = np.where(unjoined, math.nan, contrasts @ fit.free_energies)
    *steps, total = (
        Difference(float(estimates[i]), own, Variance(float(variances[i])), float(shared[i]))
        for i, own in enumerate(influences)
    )
    return PathFit(neighbours, steps, total, fit)
