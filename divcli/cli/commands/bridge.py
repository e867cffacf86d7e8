"""`divcli bridge`."""

from dataclasses import asdict
from typing import Annotated

import typer

from divcli.cli.options import (
    Estimation,
    Output,
    Reading,
    Spreading,
    count_option,
    source_argument,
)
from divcli.cli.reading.density import DensityOptions, Proposals, SparingOptions, estimate_evidence
from divcli.cli.reading.states import StateOptions, estimate_path
from divcli.engine.bridge.choices import BridgeKind


def bridge(
    sources: Annotated[list[str], source_argument("SOURCE...", "Each state, chain or model")],
    *,
    states: StateOptions,
    kind: Annotated[
        BridgeKind, typer.Option("--bridge", help="The optimal one is BAR; multistate is MBAR.")
    ] = BridgeKind.OPTIMAL,
    given: DensityOptions,
    sparing: SparingOptions,
    warp: Annotated[
        int | None,
        count_option(
            "--warp", metavar="0|1|2|3", help="Match centre, spread, symmetry; default 3."
        ),
    ] = None,
    proposals: Proposals = None,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Estimate a free-energy difference between states, or a normalising constant or Bayes factor.

    Give the files of GROMACS, AMBER, NAMD or alchemlyb; or tables, with --log-q, --energy or
    --work; or draws with a density. For a density with several modes or an awkward shape, warp-u
    is more precise.

    \b
    Example:
      divcli bridge dhdl*.xvg --discard auto --bridge multistate
      divcli bridge forward.fepout backward.fepout --temperature 300 --units kJ/mol
      divcli bridge forward.csv reverse.csv --work --kt 2.4943
      divcli bridge table.csv --state state --energy u0,u1,u2
      divcli bridge draws.csv --density model.py:log_density --bounds sigma=0:inf
    """
    from divcli.analyses.bridge import StatePath, plan_bridge
    from divcli.cli.session import Session

    plan = plan_bridge(
        kind,
        **asdict(states),
        has_density=bool(given.density or given.density_cmd or given.model),
        warp=warp,
        proposals=proposals,
        evaluations=sparing.evaluations,
        for_density=asdict(given) | {"log_density": sparing.log_density},
    )
    with Session("bridge", reading, estimation, given.spread(spreading), output) as session:
        if isinstance(plan, StatePath):
            results = estimate_path(session, sources, states, plan)
        else:
            results = estimate_evidence(session, sources, given, sparing.log_density, plan)
        own = {"bridge": kind, "warp": warp, "proposals": proposals, "chain": reading.run}
        session.report(results, asdict(states) | asdict(given) | asdict(sparing) | own)
