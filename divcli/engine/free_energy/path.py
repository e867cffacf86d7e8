"""log(c_first/c_last) along a path of states: the sum of BAR between each two neighbours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from scipy.special import ndtri

from divcli.engine.bridge.bar import Bridge
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.bridge.pair import Pair
from divcli.engine.free_energy.states import State, Temperature, described
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.sampling.chains import disagree, rhat
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.sampling.sample import Sample, joint_details
from divcli.engine.settings import Settings
from divcli.engine.variance import Variance
from divcli.remedies import Option

# With fewer effective draws in a state, τ comes out too short and so does the interval.
FEWEST_EFFECTIVE = 20
# The share of sound paths that get `density_mismatch`, however many steps they have.
FALSE_ALARM = 2e-3


@dataclass(frozen=True)
class Step:
    names: tuple[str, str]
    pair: Pair
    optimal: Bridge  # judges the overlap, whichever bridge gives the estimate
    bridge: Bridge
    variance: Variance


def bridge_path(
    states: Sequence[State], kind: BridgeKind, temperature: Temperature | None, settings: Settings
) -> Results:
    """`log_ratio`, `free_energy` if the temperature is known, and each `step`."""
    samples = [described(state, settings.independent or settings.paper) for state in states]
    dependences = [sample.dependence for sample in samples]
    neighbours = zip(pairwise(state.name for state in states), pairwise(samples), strict=True)
    steps = [_step(*each, kind, settings) for each in neighbours]
    doubts = [
        (*state.warnings, *sample.cautions(f"state {state.name}"))
        for state, sample in zip(states, samples, strict=True)
    ]
    results = [
        _step_result(step, f"{i}-{i + 1}", settings).warned(
            *doubts[i], *doubts[i + 1], *_cautions(step, kind, len(steps))
        )
        for i, step in enumerate(steps)
    ]
    total = sum(step.bridge.log_ratio for step in steps)
    variance = steps[0].variance if len(steps) == 1 else _path_variance(steps, dependences)
    details = {**_path_details(results, samples), **joint_details(samples), "bridge": str(kind)}
    totals = [variance.result("log_ratio", total, settings, details=details)]
    if temperature:
        kt = temperature.kt
        details = {**details, "kt": kt, "unit": temperature.unit}
        totals += [variance.times(kt).result("free_energy", total * kt, settings, details=details)]
    cautions = dict.fromkeys(caution for result in results for caution in result.warnings)
    return Results([*Results(totals).warned(*cautions), *results])


def _step(
    names: tuple[str, str], samples: tuple[Sample, Sample], kind: BridgeKind, settings: Settings
) -> Step:
    first, second = samples
    pair = Pair(first.values[:, 1], -second.values[:, 0], (first.dependence, second.dependence))
    optimal = pair.optimal()
    bridge = pair.fixed(kind, optimal)
    variance = pair.variance(bridge.influences)
    if settings.paper and kind is BridgeKind.OPTIMAL and bridge.overlap > 0:  # equation (7)
        rate = sum(1 / dependence.kish_n for dependence in pair.dependences)
        variance = Variance(rate * (1 / bridge.overlap - 1))
    return Step(names, pair, optimal, bridge, variance)


def _path_variance(steps: list[Step], dependences: list[Dependence]) -> Variance:
    """Neighbouring steps share a sample, so a draw's influences on both add before squaring."""
    sides = [step.bridge.influences for step in steps]
    influences = [
        sides[0][0],
        *(left[1] + right[0] for left, right in pairwise(sides)),
        sides[-1][1],
    ]
    return sum(map(Dependence.variance, dependences, influences), Variance())


def _step_result(step: Step, label: str, settings: Settings) -> Result:
    details = {
        "from": step.names[0],
        "to": step.names[1],
        "overlap": step.optimal.overlap,
        "n": sum(dependence.n for dependence in step.pair.dependences),
        "effective_n": sum(step.pair.effective_sizes(step.optimal)),
    }
    curves = step.pair.histograms() if settings.curves else {}
    return step.variance.result(
        "step", step.bridge.log_ratio, settings, of=label, details=details, curves=curves
    )


def _path_details(steps: list[Result], states: Sequence[Sample]) -> dict[str, object]:
    n = sum(state.n for state in states)
    rows, effective = (sum(step.details[key] for step in steps) for key in ("n", "effective_n"))
    return {
        "from": steps[0].details["from"],
        "to": steps[-1].details["to"],
        "overlap": min(step.details["overlap"] for step in steps),
        "n": n,
        "effective_n": n * effective / rows,
        "states": len(states),
    }


def _cautions(step: Step, kind: BridgeKind, steps: int) -> list[Caution]:
    pair, bridge, cautions = step.pair, step.optimal, _sampling_cautions(step)
    both = f"states {step.names[0]} and {step.names[1]}"
    if math.isnan(bridge.log_ratio) or pair.overlaps_poorly(bridge):
        message = (
            f"{both} barely overlap ({bridge.overlap:.2g}), so a few draws decide the estimate "
            "and it may be far off. Add a state between them, or sample both for longer."
        )
        return [*cautions, Caution(Code.POOR_OVERLAP, message)]
    if pair.too_skewed(kind, bridge):
        message = (
            f"{both} overlap too little for the {kind} bridge, whose estimate rests on rare "
            f"draws. Use {Option('bridge', 'optimal')}."
        )
        cautions.append(Caution(Code.POOR_OVERLAP, message))
    if pair.mismatch(bridge) > -ndtri(FALSE_ALARM / steps / 2):
        message = (
            f"the draws of {both} don't fit the values given for them. Check {Option('kt')}, the "
            "order and sign of the columns, and that both runs had reached equilibrium."
        )
        cautions.append(Caution(Code.DENSITY_MISMATCH, message))
    return cautions


def _sampling_cautions(step: Step) -> list[Caution]:
    pair, cautions = step.pair, []
    sides = zip(step.names, (pair.first, pair.second), pair.dependences, strict=True)
    for (name, work, dependence), size in zip(
        sides, pair.effective_sizes(step.optimal), strict=True
    ):
        if dependence.serial and disagree(rhat(work, dependence.lengths), dependence.lengths):
            message = (
                f"early and late draws of state {name} differ. Drop the rows before equilibrium "
                f"with {Option('discard', 'auto')}, or run longer. If row order means nothing, add "
                f"{Option('independent', True)}."
            )
            cautions.append(Caution(Code.NOT_CONVERGED, message))
        if size < FEWEST_EFFECTIVE:
            message = (
                f"state {name} has fewer than {FEWEST_EFFECTIVE} effective draws, so the "
                "interval may be too short. Sample it for longer."
            )
            cautions.append(Caution(Code.SMALL_SAMPLE, message))
    return cautions
