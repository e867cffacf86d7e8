"""The reasons to doubt a path. Each warning names all the states that it holds for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from divcli.engine.arrays import Floats
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.bridge.pair import FEWEST_SHARED
from divcli.engine.free_energy.fit import Difference, Neighbours, PathFit
from divcli.engine.free_energy.trajectory import Simulations
from divcli.engine.free_energy.windows import Window
from divcli.engine.phrases import abridged, listed
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.chains import disagree, rhat
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.sampling.order import midranks
from divcli.engine.sampling.trend import find_trend
from divcli.engine.sampling.weights import dominance
from divcli.remedies import Option

# With fewer effective draws in a state, τ comes out too short and so does the interval.
FEWEST_EFFECTIVE = 20
# The share of sound paths that get `density_mismatch`, however many steps they have.
FALSE_ALARM = 2e-3
MOST_NAMED = 4  # states or steps in one warning; each step's own warnings tell the rest


@dataclass(frozen=True)
class Doubt:
    caution: Caution
    steps: frozenset[int]  # those that it bears on


def find_doubts(
    simulations: Simulations,
    windows: Sequence[Window],
    fit: PathFit,
    sizes: Sequence[tuple[float, float]],
    kind: BridgeKind,
) -> list[Doubt]:
    """`sizes` are the effective sizes of the two sides of each step."""
    names = simulations.names
    doubts = [
        Doubt(caution, _steps_of([window.state]))
        for window in windows
        for caution in (*window.warnings, *_weights(window, names[window.state]))
    ]
    doubts += _of_states(simulations, windows, fit, sizes)
    return [*doubts, *_of_steps(names, fit, sizes, kind)]


def short_simulation() -> Caution:
    message = (
        f"the states share their configurations, and all together have fewer than "
        f"{FEWEST_EFFECTIVE} effective draws, so the interval may be too short. Run for longer."
    )
    return Caution(Code.SMALL_SAMPLE, message)


def unlike_repeats(simulations: Simulations) -> Caution:
    remedy = f"add {Option('run', 'file')}"
    if simulations.details.get("restarts"):  # each part of a run would count as a repeat
        remedy = (
            "put them in folders named rep=1, rep=2 and so on, give the folder that holds those, "
            f"and set {Option('run')} to rep"
        )
    message = (
        f"{listed(simulations.presumed_repeats)} sample the same states, and were taken as "
        "repeats, but they disagree. If they are different legs, give each on its own. If they "
        f"are repeats, {remedy}."
    )
    return Caution(Code.RUNS_DIFFER, message)


def _weights(window: Window, name: str) -> Sequence[Caution]:
    weights = window.sample.dependence.weights
    return () if weights is None else dominance(weights, f"state {name}")


def _of_states(
    simulations: Simulations,
    windows: Sequence[Window],
    fit: PathFit,
    sizes: Sequence[tuple[float, float]],
) -> Iterator[Doubt]:
    unsettled, small = set(), set()
    for step, (it, effective) in enumerate(zip(fit.neighbours, sizes, strict=True)):
        for side, works in enumerate((it.pair.first, it.pair.second)):
            if _halves_differ(works, it.pair.dependences[side]):
                unsettled.add(step + side)
            if effective[side] < FEWEST_EFFECTIVE:
                small.add(step + side)
    drifting = {it.state for it in windows if _has_trend(it, 2 * len(fit.steps))}
    remedy = _for_unsettled(simulations)
    short = f"fewer than {FEWEST_EFFECTIVE} effective draws, so the interval may be too short"
    for code, states, message in (
        (Code.TREND, drifting, f"the draws of {{}} drift, or start far from the rest. {remedy}"),
        (Code.NOT_CONVERGED, unsettled, f"early and late draws of {{}} differ. {remedy}"),
        (Code.SMALL_SAMPLE, small, f"in {{}} there are {short}. Sample for longer."),
    ):
        if states:
            named = _some("state", [simulations.names[it] for it in sorted(states)])
            yield Doubt(Caution(code, message.replace("{}", named, 1)), _steps_of(list(states)))


def _for_unsettled(simulations: Simulations) -> str:
    discard = simulations.trajectories[0].rows.discard
    if discard and discard.is_auto:  # cutting until the warning goes would only hide the drift
        remedy = "Run for longer."
    else:
        remedy = (
            f"Drop the rows before equilibrium with {Option('discard', 'auto')}, or run longer."
        )
    if simulations.clocked:
        return remedy
    return f"{remedy} If the rows are independent draws, add {Option('independent', True)}."


def _has_trend(window: Window, tests: int) -> bool:
    """Judged as one of all the path's series, or a long path would nearly always warn."""
    columns = (window.sample.values[:, side] for side in window.sides)
    return bool(window.sample.trend) and any(
        find_trend(it, window.lengths, tests) for it in columns
    )


def _halves_differ(works: Floats, dependence: Dependence) -> bool:
    """Within the runs. If only the runs differ from each other, the interval allows for that."""
    if not dependence.serial:
        return False
    if dependence.has_runs:
        ranks, runs = midranks(works), dependence.labels
        works = ranks - (np.bincount(runs, ranks) / dependence.lengths)[runs]
    return disagree(rhat(works, dependence.lengths), dependence.lengths)


def _of_steps(
    names: Sequence[str], fit: PathFit, sizes: Sequence[tuple[float, float]], kind: BridgeKind
) -> Iterator[Doubt]:
    poor, skewed, wrong = [], [], []
    limit = -ndtri(FALSE_ALARM / len(fit.steps) / 2)
    for i, (it, step) in enumerate(zip(fit.neighbours, fit.steps, strict=True)):
        if math.isnan(it.optimal.log_ratio) or it.pair.overlaps_poorly(it.optimal, sizes[i]):
            poor += [] if _joined_through_others(it, step, sizes[i]) else [i]
            continue
        if fit.mbar is None and it.pair.too_skewed(kind, it.optimal):
            skewed.append(i)
        if it.pair.mismatch(it.optimal) > limit:
            wrong.append(i)

    def both(steps: list[int]) -> str:
        pairs = [f"{names[i]} and {names[i + 1]}" for i in steps]
        return f"states {abridged(pairs, MOST_NAMED, '; ')}"

    if poor:
        least = min(fit.neighbours[i].optimal.overlap for i in poor)
        message = (
            f"{both(poor)} have fewer than {FEWEST_SHARED:g} effective draws in common (the "
            f"overlap is {least:.2g}), so the estimate may be far off. Add a state between them, "
            "or sample both for longer."
        )
        yield Doubt(Caution(Code.POOR_OVERLAP, message), frozenset(poor))
    if skewed:
        message = (
            f"{both(skewed)} overlap too little for the {kind} bridge, whose estimate rests on "
            f"rare draws. Use {Option('bridge', 'optimal')}."
        )
        yield Doubt(Caution(Code.POOR_OVERLAP, message), frozenset(skewed))
    if wrong:
        message = (
            f"the draws of {both(wrong)} don't fit the values given for them. Check the "
            f"temperature or {Option('kt')}, and the order and sign of any columns. If those are "
            "right, the runs have not reached equilibrium: run them for longer."
        )
        yield Doubt(Caution(Code.DENSITY_MISMATCH, message), frozenset(wrong))
    if fit.mbar is not None and not fit.mbar.converged:
        message = f"MBAR's equations could not be solved. Use {Option('bridge', 'optimal')}."
        yield Doubt(Caution(Code.NOT_CONVERGED, message), frozenset(range(len(fit.steps))))


def _joined_through_others(it: Neighbours, step: Difference, sizes: tuple[float, float]) -> bool:
    """Whether MBAR has enough effective draws between two neighbours that barely overlap."""
    worth = min(size / own.kish_n for size, own in zip(sizes, it.pair.dependences, strict=True))
    return step.shared * worth >= FEWEST_SHARED


def _steps_of(states: Sequence[int]) -> frozenset[int]:
    return frozenset(step for state in states for step in (state - 1, state))


def _some(noun: str, names: Sequence[str]) -> str:
    shown = listed(names) if len(names) <= MOST_NAMED else abridged(names, MOST_NAMED)
    return f"{noun}{'s' * (len(names) > 1)} {shown}"
