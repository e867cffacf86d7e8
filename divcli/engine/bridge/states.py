"""log(c_first/c_last) along a path of states, from draws that are already evaluated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from divcli.engine.arrays import Floats, check_sample
from divcli.engine.autocorrelation import is_sorted
from divcli.engine.bridge.chains import disagree, r_hat
from divcli.engine.bridge.equation import Bridge, Kind, fixed_bridge, optimal_bridge
from divcli.engine.bridge.pair import Pair
from divcli.engine.bridge.variance import Layout, Variance
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.settings import Settings
from divcli.errors import DataError, UsageError

FEWEST_ROWS = 2
# With fewer effective draws in a state, τ is too short and intervals cover under 92%.
FEWEST_EFFECTIVE = 25
# The share of sound paths that get `density_mismatch`, however many steps they have.
FALSE_ALARM = 2e-3


@dataclass(frozen=True)
class State:
    """One state's draws, as the reduced work log q_own − log q_other to each neighbour."""

    name: str
    backward: Floats | None
    forward: Floats | None


@dataclass(frozen=True)
class Temperature:
    kt: float
    unit: str | None = None

    def __post_init__(self) -> None:
        if not 0 < self.kt < math.inf:
            raise UsageError(
                f"a kT of {self.kt:g} is not a positive number.",
                "Give it in the energies' units: at 300 K, 2.4943 for kJ/mol.",
            )


def evaluated_state(
    name: str, sample: int, before: Floats | None, own: Floats, after: Floats | None
) -> State:
    """A state from its draws' log densities under itself and under its neighbours."""
    if not np.isfinite(own).all():
        raise DataError(
            f"this draw of state {name} is impossible in that state: its value is not finite.",
            "Check that the columns are in the states' order, or leave the row out.",
            sample=sample,
            row=int(np.argmin(np.isfinite(own))),
        )
    return State(name, *(None if other is None else own - other for other in (before, after)))


def bridge_states(
    states: Sequence[State], kind: Kind, temperature: Temperature | None, settings: Settings
) -> Results:
    """`log_ratio`, `free_energy` if the temperature is known, and each `step`."""
    works = _checked_works(states)
    layouts = [_layout(state, settings) for state in states]
    pairs = [
        Pair(forward, -backward, neighbours)
        for (forward, backward), neighbours in zip(works, pairwise(layouts), strict=True)
    ]
    optimal = [optimal_bridge(pair.first, pair.second) for pair in pairs]
    bridges = [
        fixed_bridge(p.first, p.second, kind, b) for p, b in zip(pairs, optimal, strict=True)
    ]
    variances = [_step_variance(*step, kind, settings) for step in zip(pairs, bridges, strict=True)]
    steps = []
    for i, (pair, bridge) in enumerate(zip(pairs, bridges, strict=True)):
        names = states[i].name, states[i + 1].name
        step = variances[i].result(
            "step",
            bridge.log_ratio,
            settings,
            of=f"{i}-{i + 1}",
            details={"from": names[0], "to": names[1], **_step_details(pair, optimal[i])},
            curves=pair.histograms() if settings.curves else {},
        )
        steps.append(step.warned(*_cautions(pair, optimal[i], kind, names, len(pairs))))
    variance = variances[0] if len(steps) == 1 else _path_variance(bridges, layouts)
    return Results([*_totals(steps, variance, states, kind, temperature, settings), *steps])


def _checked_works(states: Sequence[State]) -> list[tuple[Floats, Floats]]:
    if len(states) < 2:
        raise DataError("a bridge needs draws from two states or more.", "Give another state.")
    for sample, state in enumerate(states):
        for work in _works(state):
            check_sample(np.zeros(len(work)), FEWEST_ROWS, sample=sample)
            if not (work > -np.inf).all():
                raise DataError(
                    "this draw has no density in its own state, or an infinite one in the next.",
                    "Work and energy may be inf, and a log density -inf, but not the reverse.",
                    sample=sample,
                    row=int(np.argmin(work > -np.inf)),
                )
    return [(_works(first)[-1], _works(second)[0]) for first, second in pairwise(states)]


def _works(state: State) -> list[Floats]:
    return [work for work in (state.backward, state.forward) if work is not None]


def _layout(state: State, settings: Settings) -> Layout:
    works = _works(state)
    independent = settings.independent or settings.paper or any(map(_sorted, works))
    return Layout(None if independent else [len(works[0])])


def _sorted(work: Floats) -> bool:
    return is_sorted(work) and work[0] != work[-1]


def _step_variance(pair: Pair, bridge: Bridge, kind: Kind, settings: Settings) -> Variance:
    """From the draws' influences, or under `--paper` by (7)."""
    if settings.paper and kind is Kind.OPTIMAL and bridge.overlap > 0:
        return Variance((1 / len(pair.first) + 1 / len(pair.second)) * (1 / bridge.overlap - 1))
    return pair.variance(bridge.influences)


def _path_variance(bridges: list[Bridge], layouts: list[Layout]) -> Variance:
    """Neighbouring steps share a sample, so a draw's influences on both add before squaring."""
    inner = [left.influences[1] + right.influences[0] for left, right in pairwise(bridges)]
    influences = [bridges[0].influences[0], *inner, bridges[-1].influences[1]]
    return sum(map(Layout.variance, layouts, influences), Variance())


def _step_details(pair: Pair, bridge: Bridge) -> dict[str, float]:
    return {
        "overlap": bridge.overlap,
        "n": len(pair.first) + len(pair.second),
        "effective_n": sum(pair.effective_sizes(bridge)),
    }


def _totals(
    steps: list[Result],
    variance: Variance,
    states: Sequence[State],
    kind: Kind,
    temperature: Temperature | None,
    settings: Settings,
) -> list[Result]:
    n = sum(len(_works(state)[0]) for state in states)
    rows, effective = (sum(step.details[key] for step in steps) for key in ("n", "effective_n"))
    details = {
        "from": states[0].name,
        "to": states[-1].name,
        "overlap": min(step.details["overlap"] for step in steps),
        "n": n,
        "effective_n": n * effective / rows,
        "states": len(states),
        "bridge": str(kind),
    }
    total = sum(step.estimate for step in steps)
    totals = [variance.result("log_ratio", total, settings, details=details)]
    if temperature:
        kt, scaled = temperature.kt, {**details, "kt": temperature.kt, "unit": temperature.unit}
        totals.append(
            variance.times(kt).result("free_energy", total * kt, settings, details=scaled)
        )
    cautions = dict.fromkeys(caution for step in steps for caution in step.warnings)
    return [result.warned(*cautions) for result in totals]


def _cautions(
    pair: Pair, bridge: Bridge, kind: Kind, names: tuple[str, str], steps: int
) -> list[Caution]:
    both = f"states {names[0]} and {names[1]}"
    cautions = []
    sides = zip(names, (pair.first, pair.second), pair.layouts, strict=True)
    for (name, work, layout), size in zip(sides, pair.effective_sizes(bridge), strict=True):
        if layout.chains and disagree(r_hat(work, layout.chains), layout.chains):
            message = (
                f"the first and second halves of state {name} differ. Drop the rows before "
                "equilibrium with --where, or run longer. If row order means nothing, "
                "add --independent."
            )
            cautions.append(Caution(Code.NOT_CONVERGED, message))
        if size < FEWEST_EFFECTIVE:
            message = (
                f"state {name} has fewer than {FEWEST_EFFECTIVE} effective draws, so the "
                "interval may be too short. Sample it for longer."
            )
            cautions.append(Caution(Code.SMALL_SAMPLE, message))
    if math.isnan(bridge.log_ratio) or pair.overlaps_poorly(bridge):
        message = (
            f"{both} barely overlap ({bridge.overlap:.2g}), so a few draws decide the estimate "
            "and it may be far off. Add a state between them, or sample both for longer."
        )
        return [*cautions, Caution(Code.POOR_OVERLAP, message)]
    if pair.too_skewed(kind, bridge):
        message = (
            f"{both} overlap too little for the {kind} bridge, whose estimate rests on rare "
            "draws. Use --bridge optimal."
        )
        cautions.append(Caution(Code.POOR_OVERLAP, message))
    if pair.mismatch(bridge) > -ndtri(FALSE_ALARM / steps / 2):
        message = (
            f"the draws of {both} don't fit the values given for them. Check --kt, the order and "
            "sign of the columns, and that both runs had reached equilibrium."
        )
        cautions.append(Caution(Code.DENSITY_MISMATCH, message))
    return cautions
