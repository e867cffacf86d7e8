"""`bridge`."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from divcli.analyses.bridge import StateLabels, StatePath, plan_bridge
from divcli.analyses.refusals import refuse_several
from divcli.analyses.simulations import are_programs_own, calculation_of
from divcli.api import inputs
from divcli.api.arguments import Seed, public
from divcli.api.draws import of_draws
from divcli.api.evidence import Bounds, Function, Simplexes
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.free_energy.tables import EnergyTable
from divcli.engine.free_energy.units import Unit
from divcli.engine.result import Results
from divcli.engine.settings import Settings


@public()
def bridge(
    *samples: ArrayLike | os.PathLike[str],
    log_q: bool = False,
    energy: bool = False,
    work: bool = False,
    state: ArrayLike | None = None,
    kt: float | None = None,
    temperature: float | None = None,
    units: Literal["kT", "kJ/mol", "kcal/mol"] | None = None,
    bridge: Literal["optimal", "geometric", "importance", "multistate"] = "optimal",
    density: Function | Sequence[Function] | None = None,
    model: Any = None,
    data: Any = None,
    warp: int | None = None,
    proposals: float | None = None,
    bounds: Bounds | None = None,
    simplex: Simplexes | None = None,
    circular: Bounds | None = None,
    log_density: Any = None,
    evaluations: int | None = None,
    run: Any = None,
    chain: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
    paper: bool = False,
    independent: bool = False,
    executor: Executor | None = None,
) -> Results:
    """A free-energy difference between states, or normalising constants, by bridge sampling.

    Say what the samples hold with one of `log_q`, `energy`, `work`, `density` and `model`.
    Nothing need be said of a simulation program's files, or of alchemlyb's `u_nk` data frames.

    Args:
        samples: A table for each state, with a column for every state; or one such table, with
            `state`; or the forward and the reverse work; or draws, as for `warp_u`. Or the paths
            of files, folders or globs from GROMACS, AMBER, NAMD or alchemlyb; or `u_nk` frames.
        log_q: The tables hold each state's log density.
        energy: The tables hold each state's energy.
        work: The two samples hold work values.
        state: For one table, the state that each row was drawn from.
        kt: kT in the energies' units. Without it, they are in units of kT.
        temperature: In kelvin, for samples that state none.
        units: Of `free_energy`: "kT", "kJ/mol" or "kcal/mol". By default, the files' own.
        bridge: "optimal", which is Bennett's acceptance ratio (BAR) between neighbours;
            "multistate", which is MBAR; "geometric"; or "importance".
        density: The draws' unnormalised log density, or a list with one for each model.
        warp: With a density, match nothing (0), the centre (1), also the spread (2), or also the
            symmetry (3, the default).

    Returns:
        For states, `log_ratio`, a `step` for each pair of neighbours, and where kT is known the
        `free_energy`. With a density, what `warp_u` returns.
    """
    arguments = dict(locals())
    sampling = inputs.sampling(arguments)
    settings = inputs.settings(confidence, seed, paper, independent, executor)
    plan = plan_bridge(
        BridgeKind(bridge),
        log_q=log_q,
        energy=energy,
        work=work,
        state=state,
        kt=kt,
        temperature=temperature,
        units=units and Unit(units),
        has_density=density is not None or model is not None,
        warp=warp,
        proposals=proposals,
        evaluations=evaluations,
        for_density={
            it: arguments[it] for it in ("data", "bounds", "simplex", "circular", "log_density")
        },
    )
    arrays: Any = samples
    if isinstance(plan, StatePath) and plan.quantity is None and are_programs_own(samples):
        return _of_programs(plan, samples, sampling, settings)
    if isinstance(plan, StatePath):
        return _of_states(plan, arrays, state, sampling, settings)
    return of_draws(plan, arrays, arguments, settings)


def _of_programs(
    path: StatePath, samples: Sequence[Any], sampling: Mapping[str, Any], settings: Settings
) -> Results:
    refuse_several({name: sampling[name] for name in ("run", "chain")})
    path.check_for_programs({name: sampling[name] for name in ("count", "weight", "log_weight")})
    run = sampling["chain"] if sampling["run"] is None else sampling["run"]
    if not isinstance(run, str | None):
        codes, labels = inputs.labels(run, "run")
        run = np.nan_to_num(codes, nan=-1).astype(int), labels
    return path.of_calculation(calculation_of(samples, run, sampling["discard"]), settings)


def _of_states(
    path: StatePath,
    samples: Sequence[ArrayLike],
    state: ArrayLike | None,
    sampling: Mapping[str, Any],
    settings: Settings,
) -> Results:
    tables = {f"sample {i}": inputs.floats(it, f"sample {i}", 2) for i, it in enumerate(samples)}
    for table in tables.values() or [np.empty((0, 0))]:
        path.check_shape(len(tables), table.shape[1])
    codes, states = (None, []) if state is None else inputs.labels(state, "state")
    passed = inputs.samples(
        tables, sampling, None if codes is None else {"state": codes}, gaps_allowed=True
    )
    labels = None if codes is None else StateLabels(passed[0].beside["state"].astype(int), states)
    names = inputs.column_names(samples[0], table.shape[1])
    columns = [EnergyTable(list(it.rows.values.T), it.rows) for it in passed]
    return inputs.analysed(lambda: path.of_tables(columns, names, labels, settings), passed)
