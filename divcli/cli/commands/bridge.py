"""`divcli bridge`."""

from dataclasses import asdict
from functools import partial
from typing import Annotated

import typer

from divcli.cli.density import DensityOptions, Proposals, read_problem
from divcli.cli.options import (
    Estimation,
    Output,
    Reading,
    Spreading,
    count_option,
    source_argument,
)
from divcli.cli.states import StateOptions, estimate_path
from divcli.engine.bridge.choices import BridgeKind, refuse_unused


def bridge(
    sources: Annotated[list[str], source_argument("SOURCE...", "Each state, chain or model")],
    *,
    states: StateOptions,
    kind: Annotated[
        BridgeKind, typer.Option("--bridge", help="The optimal one is Bennett's acceptance ratio.")
    ] = BridgeKind.OPTIMAL,
    given: DensityOptions,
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

    Give evaluated states (GROMACS files, --log-q, --energy or --work), or draws with a density.
    For a density with several modes or an awkward shape, warp-u is more precise.

    \b
    Example:
      divcli bridge dhdl*.xvg
      divcli bridge forward.csv reverse.csv --work --kt 2.4943
      divcli bridge table.csv --state state --energy u0,u1,u2
      divcli bridge draws.csv --density model.py:log_density --bounds sigma=0:inf
    """
    from divcli.cli.session import Session

    for_density = asdict(given) | {"warp": warp, "proposals": proposals}
    with Session("bridge", reading, estimation, spreading, output) as session:
        if given.density or given.density_cmd:
            from divcli.engine.evidence.methods import ClassicalWarp

            refuse_unused(asdict(states), "with a density")
            method = ClassicalWarp(3 if warp is None else warp, proposals, kind)
            problem, frames = read_problem(session, sources, given)
            analyse = partial(problem.compare, method, False)
            results = session.estimate(analyse, [frames], "log_constant")
        else:
            refuse_unused(for_density, "without --density or --density-cmd")
            results = estimate_path(session, sources, states, kind)
        session.report(results, asdict(states) | {"bridge": kind} | for_density)
