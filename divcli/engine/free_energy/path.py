"""log(c_first/c_last) along a path of states, with each of its steps."""

from collections.abc import Sequence
from typing import Any

from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.free_energy import cautions, convergence
from divcli.engine.free_energy.coupling import Coupling
from divcli.engine.free_energy.fit import PathFit, fit_path
from divcli.engine.free_energy.temperature import ThermalEnergy
from divcli.engine.free_energy.trajectory import Simulations
from divcli.engine.free_energy.windows import Window, find_windows
from divcli.engine.result import Result, Results
from divcli.engine.sampling.sample import joint_details
from divcli.engine.settings import Settings


def bridge_path(
    simulations: Simulations, kind: BridgeKind, thermal: ThermalEnergy | None, settings: Settings
) -> Results:
    """`log_ratio`, `free_energy` if kT is known, and each `step`."""
    independent = settings.independent or settings.paper
    windows = find_windows(simulations, independent, kind is BridgeKind.MULTISTATE)
    fit, coupling = fit_path(simulations, windows, kind), Coupling.of(windows, settings.paper)
    sizes = [it.pair.effective_sizes(it.optimal) for it in fit.neighbours]
    doubts = cautions.find_doubts(simulations, windows, fit, sizes, kind)
    steps = [
        _step(i, simulations.names, fit, coupling, sum(size), settings).warned(
            *(doubt.caution for doubt in doubts if i in doubt.steps)
        )
        for i, size in enumerate(sizes)
    ]

    total, coupled = fit.total, coupling.variance(fit.total.influences)
    variance = (total.published if settings.paper else None) or coupled.variance
    exchange = None if independent else _exchange(simulations, coupling.windows_depend(coupled))
    details = _path_details(steps, windows, coupled.inflation)
    details |= {"bridge": str(kind), "exchange": exchange, **simulations.details}
    if each := convergence.of_each_repeat(simulations, windows, kind):
        details["log_ratio_of_each_run"] = each
    matrix = {} if fit.mbar is None else {"overlap_matrix": fit.mbar.overlap.round(6).tolist()}
    curves = {}
    if settings.curves:
        curves = convergence.forward_and_backward(simulations, windows, kind, settings)
        curves["overlap"] = convergence.overlap_matrix(simulations, windows, fit)
    totals = [
        variance.result(
            "log_ratio", total.estimate, settings, details=details | matrix, curves=curves
        )
    ]
    if thermal:
        kt, details = thermal.kt, details | thermal.details()
        totals += [
            variance.times(kt).result("free_energy", total.estimate * kt, settings, details=details)
        ]

    warnings = [*simulations.warnings, *(doubt.caution for doubt in doubts)]
    if exchange and coupling.effective_times(total.influences) < cautions.FEWEST_EFFECTIVE:
        warnings.append(cautions.short_simulation())
    if simulations.presumed_repeats and Coupling.of(windows).repeats_differ(total.influences):
        warnings.append(cautions.unlike_repeats(simulations))
    return Results([*Results(totals).warned(*dict.fromkeys(warnings)), *steps])


def _step(
    i: int,
    names: Sequence[str],
    fit: PathFit,
    coupling: Coupling,
    effective: float,
    settings: Settings,
) -> Result:
    step, pair = fit.steps[i], fit.neighbours[i].pair
    details = {
        "from": names[i],
        "to": names[i + 1],
        "overlap": fit.neighbours[i].optimal.overlap,
        "n": sum(dependence.n for dependence in pair.dependences),
        "effective_n": effective,
    }
    curves = pair.histograms() if settings.curves else {}
    return convergence.variance_of(step, coupling, settings).result(
        "step", step.estimate, settings, of=f"{i}-{i + 1}", details=details, curves=curves
    )


def _exchange(simulations: Simulations, observed: bool) -> str | None:
    if any(it.wanders for it in simulations.trajectories):
        return "expanded ensemble"
    return "replica exchange" if simulations.exchanged else "observed" if observed else None


def _path_details(
    steps: Sequence[Result], windows: Sequence[Window], inflation: float
) -> dict[str, Any]:
    samples = [it.sample for it in windows]
    n = sum(sample.n for sample in samples)
    rows, effective = (sum(step.details[key] for step in steps) for key in ("n", "effective_n"))
    details = {
        "from": steps[0].details["from"],
        "to": steps[-1].details["to"],
        "overlap": min(step.details["overlap"] for step in steps),
        "n": n,
        "effective_n": n * effective / rows / inflation,
        "states": len(steps) + 1,
        **joint_details(samples),
    }
    if details["discarded"]:
        details["discarded_of_each_state"] = [
            sum(it.sample.discarded for it in windows if it.state == state)
            for state in range(len(steps) + 1)
        ]
    return details
